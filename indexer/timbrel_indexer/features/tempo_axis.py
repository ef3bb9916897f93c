"""The logarithmic tempo axis that periodicities are stored on."""

import numpy as np

BINS_PER_OCTAVE = 48
# From a bar of a slow song to the sixteenth notes of a fast one.
AXIS_BPMS = 18 * 2 ** (np.arange(6 * BINS_PER_OCTAVE) / BINS_PER_OCTAVE)
# The part of the axis that a track's tempo may lie in: 36 to 320 BPM.
CANDIDATES = slice(BINS_PER_OCTAVE, BINS_PER_OCTAVE + 152)
CANDIDATE_BPMS = AXIS_BPMS[CANDIDATES]
