"""The words and thresholds that go with the trained models. Importing them costs nothing."""

# What `styles` can hold, in the order of the model's outputs.
STYLES = (
    "rock", "pop", "metal", "punk", "indie", "jazz", "blues", "soul", "funk", "disco", "reggae", "hip-hop",
    "country", "folk", "classical", "electronic", "dance", "techno", "ambient", "chillout", "oldies",
    "acoustic", "piano", "guitar", "strings", "choral",
)  # fmt: skip
MOST_STYLES = 3

# `vocal` from which a track counts as sung, and up to which it counts as instrumental. In between it is
# neither, so that an instrumental playlist errs on the safe side.
VOCAL_FROM, INSTRUMENTAL_UP_TO = 0.5, 0.06
# `danceability` from which a track has a beat to dance to.
DANCEABLE_FROM = 0.6
# `energy` up to which a track is among the quietest tenth of a mixed library.
SLEEPY_UP_TO = 0.13
