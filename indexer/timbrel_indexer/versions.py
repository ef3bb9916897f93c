"""Versions of what the analysis stores. Raising one makes the next scan upgrade the library."""

# What `FeatureExtractor` keeps of a sound. A change needs the audio again.
MEASUREMENTS = 3
# Measurements from this version on still serve every model and command until their audio is analysed again.
OLDEST_USABLE_MEASUREMENTS = 1
# The fingerprint's bits. A change needs the audio again.
FINGERPRINT = 1
# The trained models and the vector's layout. A change needs only the stored measurements.
# Raise it with either of the others too: it is what starts an upgrade.
MODELS = 3
# The beat net with its decoder, and the loudness meter. After a change, a result is made again when needed.
BEATS = 2
LOUDNESS = 1
