"""From a track's band spectrograms to its `Measurements`."""

import numpy as np

from timbrel_indexer.features import harmony, periodicity, rhythm, timbre, voice
from timbrel_indexer.features.bands import MEL_FRAMES_PER_STEP, Bands, body_steps
from timbrel_indexer.features.measurements import POOLED_GROUPS, Measurements
from timbrel_indexer.features.pitch import notes_of
from timbrel_indexer.features.spectra import SHORT_FRAME_RATE, Floats, averaging

_SHORTEST_SECONDS = 0.7
_PATTERN_BAND_EDGES = (0, 2, 5, 9, 14, 18)
_PATTERN_MODULATION_EDGES = (0, 3, 6, 9, 12, 16, 20, 25, 31, 39, 49, 60)


def _pattern_values(pattern: Floats) -> Floats:
    bands = averaging(_PATTERN_BAND_EDGES, rhythm.BANDS).T @ pattern
    coarse = bands @ averaging(_PATTERN_MODULATION_EDGES, rhythm.MODULATIONS)
    return np.log(np.append(coarse, bands.max(axis=1)) + 0.01)


def measure(bands: Bands, voice_net: dict[str, Floats]) -> Measurements:
    steps = body_steps(bands)
    seconds = steps.sum() * MEL_FRAMES_PER_STEP / SHORT_FRAME_RATE
    if seconds < _SHORTEST_SECONDS:
        return Measurements.of_silence()
    body = bands.during(steps)

    # Onsets keep their places in time: cutting the pauses out would break the beat.
    counted = np.repeat(steps, MEL_FRAMES_PER_STEP)
    span = slice(counted.argmax(), len(counted) - counted[::-1].argmax())
    energy = periodicity.compressed(bands.mel[span], float(body.mel.mean()))
    envelopes = periodicity.onset_envelopes(energy) * counted[span]
    contours = periodicity.contour_envelopes(energy) * counted[span]
    periodicities = periodicity.periodicities(envelopes)

    decibels = timbre.decibels_of(body.mel)
    mfccs = timbre.mfccs_of(decibels)
    pattern = rhythm.rhythm_pattern(body.bark)
    notes = notes_of(body.pitch)
    profiles = harmony.tonal_profiles(notes)
    groups = {
        **timbre.timbre_values(decibels, mfccs),
        **periodicity.pulse_values(envelopes.compress(counted[span], axis=1), periodicities),
        **harmony.harmony_values(notes, profiles),
        "pattern": _pattern_values(pattern),
    }
    return Measurements.rounded(
        seconds=seconds,
        mfcc_mean=mfccs.mean(axis=1),
        mfcc_std=mfccs.std(axis=1),
        rhythm_pattern=pattern,
        chroma=harmony.chroma_of(notes),
        pooled=np.concatenate([groups[name] for name in POOLED_GROUPS]),
        tonal_profiles=profiles,
        periodicities=periodicities,
        fine_tempos=periodicity.fine_tempos(envelopes[-1]),
        contour_periodicities=periodicity.periodicities(contours),
        voice=voice.voice_chances(body.voice, voice_net),
    )
