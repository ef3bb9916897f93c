"""From a track's band spectrograms to its `Measurements`."""

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.features import harmony, periodicity, rhythm, timbre, voice
from timbrel_indexer.features.bands import (
    BARK_FRAMES_PER_STEP,
    MEL_FRAMES_PER_STEP,
    Bands,
    body_steps,
    frames_during,
)
from timbrel_indexer.features.measurements import POOLED_GROUPS, Measurements
from timbrel_indexer.features.pitch import notes_of
from timbrel_indexer.features.spectra import SHORT_FRAME_RATE, Floats, averaging

Values = dict[str, Floats]

_SHORTEST_SECONDS = 0.7
_PATTERN_BAND_EDGES = (0, 2, 5, 9, 14, 18)
_PATTERN_MODULATION_EDGES = (0, 3, 6, 9, 12, 16, 20, 25, 31, 39, 49, 60)


def _pattern_values(pattern: Floats) -> Floats:
    bands = averaging(_PATTERN_BAND_EDGES, rhythm.BANDS).T @ pattern
    coarse = bands @ averaging(_PATTERN_MODULATION_EDGES, rhythm.MODULATIONS)
    return np.log(np.append(coarse, bands.max(axis=1)) + 0.01)


def _timbre(mel: Floats) -> tuple[Values, Values]:
    decibels = timbre.decibels_of(mel)
    mfccs = timbre.mfccs_of(decibels)
    return {"mfcc_mean": mfccs.mean(axis=1), "mfcc_std": mfccs.std(axis=1)}, timbre.timbre_values(
        decibels, mfccs
    )


def _pulse(mel: Floats, counted: NDArray[np.bool_]) -> tuple[Values, Values]:
    """Onsets keep their places in time: cutting the pauses out would break the beat."""
    span = slice(counted.argmax(), len(counted) - counted[::-1].argmax())
    energy = periodicity.compressed(mel[span], float(mel[span].compress(counted[span], axis=0).mean()))
    envelopes = periodicity.onset_envelopes(energy) * counted[span]
    contours = periodicity.contour_envelopes(energy) * counted[span]
    periodicities = periodicity.periodicities(envelopes)
    fields = {
        "periodicities": periodicities,
        "fine_tempos": periodicity.fine_tempos(envelopes[-1]),
        "contour_periodicities": periodicity.periodicities(contours),
    }
    return fields, periodicity.pulse_values(envelopes.compress(counted[span], axis=1), periodicities)


def _rhythm(bark: Floats) -> tuple[Values, Values]:
    pattern = rhythm.rhythm_pattern(bark)
    return {"rhythm_pattern": pattern}, {"pattern": _pattern_values(pattern)}


def _harmony(pitch: Floats) -> tuple[Values, Values]:
    notes = notes_of(pitch)
    profiles = harmony.tonal_profiles(notes)
    fields = {"chroma": harmony.chroma_of(notes), "tonal_profiles": profiles}
    return fields, harmony.harmony_values(notes, profiles)


def measure(bands: Bands, voice_net: dict[str, Floats]) -> Measurements:
    steps = body_steps(bands)
    seconds = steps.sum() * MEL_FRAMES_PER_STEP / SHORT_FRAME_RATE
    if seconds < _SHORTEST_SECONDS:
        return Measurements.of_silence()
    body = frames_during(steps, MEL_FRAMES_PER_STEP)
    fields: Values = {"voice": voice.voice_chances(bands.voice, voice_net, body)}
    groups: Values = {}
    # Each gives fields of `Measurements` and pooled groups, and frees its large arrays before the next.
    for more_fields, more_groups in (
        _timbre(bands.mel.take(body, axis=0)),
        _pulse(bands.mel, np.repeat(steps, MEL_FRAMES_PER_STEP)),
        _rhythm(bands.bark.take(frames_during(steps, BARK_FRAMES_PER_STEP), axis=0)),
        _harmony(bands.pitch[steps]),
    ):
        fields |= more_fields
        groups |= more_groups
    pooled = np.concatenate([groups[name] for name in POOLED_GROUPS])
    return Measurements.rounded(seconds=seconds, pooled=pooled, **fields)
