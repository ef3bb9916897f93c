"""What is kept of a sound: the models' inputs, so that a better model needs no decoding."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.errors import CatalogError
from timbrel_indexer.features.tempo_axis import AXIS_BPMS, CANDIDATE_BPMS

# The voice net hears at most this many windows of a sound, spread evenly.
VOICE_WINDOWS = 32
_GROUP_SIZES = {
    "spectrum": 48,
    "spread": 80,
    "covariance": 78,
    "motion": 36,
    "flux": 37,
    "modulation": 112,
    "contrast": 14,
    "onsets": 28,
    "pulse": 90,
    "pattern": 60,
    "stability": 29,
    "chords": 45,
    "tonality": 35,
}
# Where each kind of value lies in `Measurements.pooled`.
POOLED_GROUPS = {
    name: slice(end - size, end)
    for (name, size), end in zip(_GROUP_SIZES.items(), accumulate(_GROUP_SIZES.values()), strict=True)
}
POOLED_SIZE = sum(_GROUP_SIZES.values())
# Pooled values that the confidences use: the size of the onsets, and how well notes hold for 0.4 s.
ONSET_STRENGTH = POOLED_GROUPS["onsets"].start + 5
HELD_NOTES = slice(POOLED_GROUPS["stability"].start + 7, POOLED_GROUPS["stability"].start + 14)

_RECORD = np.dtype(
    [
        ("seconds", "<f4"),
        ("mfcc_mean", "<f2", 20),
        ("mfcc_std", "<f2", 20),
        ("rhythm_pattern", "<f2", (24, 60)),
        ("chroma", "<f2", 12),
        ("pooled", "<f2", POOLED_SIZE),
        ("tonal_profiles", "<f2", (57, 12)),
        ("periodicities", "i1", (3, 6, len(AXIS_BPMS))),
        ("fine_tempos", "<f2", (2, len(CANDIDATE_BPMS))),
        ("contour_periodicities", "i1", (3, 4, len(AXIS_BPMS))),
        ("voice", "<f2", VOICE_WINDOWS),
    ]
)
# Each version of the record is the start of the next. What an earlier one lacks is read as zeros.
_EARLIER_VERSIONS_BYTES = (11_532, 14_988)
_IN_STEPS = ("periodicities", "contour_periodicities")
_PERIODICITY_STEPS = 127


@dataclass(frozen=True, eq=False)
class Measurements:
    """Only `voice` is fitted to any music. Every array is all zeros when `silent`."""

    # How much sound they rest on: the body of the track, without silence, quiet intros and fades.
    seconds: float
    # Coefficients 0-19 of 40 mel bands up to 5 kHz, in dB against the track's own level.
    mfcc_mean: NDArray[np.float32]
    mfcc_std: NDArray[np.float32]
    # (24 Bark bands, 60 modulation frequencies). The five bands above 5.3 kHz are zero.
    rhythm_pattern: NDArray[np.float32]
    # The 12 pitch classes from C, the strongest being 1.
    chroma: NDArray[np.float32]
    # Statistics of timbre, rhythm and harmony, laid out as `POOLED_GROUPS` says. Their scales differ.
    pooled: NDArray[np.float32]
    # See `harmony.tonal_profiles`, `periodicity.periodicities` and `periodicity.fine_tempos`.
    tonal_profiles: NDArray[np.float32]
    periodicities: NDArray[np.float32]
    fine_tempos: NDArray[np.float32]
    # Of `periodicity.contour_envelopes`. All zeros in measurements of version 1.
    contour_periodicities: NDArray[np.float32]
    # See `voice.voice_chances`. All zeros before version 3, and for less than 3 s of sound.
    voice: NDArray[np.float32]

    @property
    def silent(self) -> bool:
        """Silence, or a sound too short to measure."""
        return self.seconds == 0

    @classmethod
    def of_silence(cls) -> "Measurements":
        return cls.from_bytes(b"")

    @classmethod
    def rounded(cls, **values: Any) -> "Measurements":
        """At the precision of storage, so that fresh and stored measurements give the same answers."""
        return cls.from_bytes(cls(**values).to_bytes())

    def to_bytes(self) -> bytes:
        if self.silent:
            return b""
        record = np.zeros((), _RECORD)
        for name in _RECORD.names or ():
            values = getattr(self, name)
            if name in _IN_STEPS:
                values = np.round(np.clip(values, -1, 1) * _PERIODICITY_STEPS)
            record[name] = values
        return record.tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Measurements":
        if len(data) not in (0, *_EARLIER_VERSIONS_BYTES, _RECORD.itemsize):
            raise CatalogError(
                "A track's stored measurements are damaged or from another version of timbrel. "
                "Run `timbrel scan` to upgrade them, or `timbrel doctor`."
            )
        record = np.frombuffer(data.ljust(_RECORD.itemsize, b"\0"), _RECORD)[0]
        values = {name: record[name].astype(np.float32) for name in _RECORD.names or ()}
        for name in _IN_STEPS:
            values[name] /= _PERIODICITY_STEPS
        return cls(seconds=float(values.pop("seconds")), **values)
