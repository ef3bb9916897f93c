"""The 15 values of Rai, Gupta and Agarwal: MFCC 2 to 13, tempo, tonic and mode of the excerpt."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.audio.source import is_silent
from timbrel_indexer.methods.excerpt import RATE, Excerpt
from timbrel_indexer.methods.frames import magnitudes, mfccs
from timbrel_indexer.methods.tempo.onset_envelope import HOP, WINDOW
from timbrel_indexer.methods.tempo.onsets import onset_tempo

# Long enough to part the semitones of the fourth octave, which lie 15 Hz apart.
_NOTE_WINDOW = 8192
_NOTE_HOP = 3000
# MIDI numbers of the fourth to sixth octave.
_NOTES = range(60, 96)
# A note's spike stands this far above the middle of its frame, and not far below the frame's top.
_SPIKE_OVER_MEDIAN = 5
_SPIKE_UNDER_TOP = 0.2
_FEWEST_NOTES = 20
# How well listeners felt each degree to fit its scale, as measured by Krumhansl and Kessler.
_MAJOR = (6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88)
_MINOR = (6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17)
_SCALES = np.array([np.roll(mode, tonic) for mode in (_MAJOR, _MINOR) for tonic in range(12)])


@dataclass(frozen=True)
class Summary:
    """`key` is 0-11 for C to B major and 12-23 for minor. `None` is what the excerpt does not show."""

    mfcc: tuple[float, ...] | None = None
    bpm: float | None = None
    key: int | None = None


def summarize(excerpt: Excerpt) -> Summary:
    if len(excerpt.samples) < WINDOW or is_silent(excerpt.samples):
        return Summary()
    cepstrum = mfccs(magnitudes(excerpt.samples, WINDOW, HOP), RATE).mean(axis=0)
    candidates = onset_tempo(excerpt).candidates
    return Summary(
        mfcc=tuple(cepstrum.tolist()),
        bpm=candidates[0].bpm if candidates else None,
        key=_closest_scale(_count_notes(excerpt)),
    )


def _count_notes(excerpt: Excerpt) -> NDArray[np.intp]:
    """For each pitch class, how often the spectrum has a spike at one of its notes."""
    spectra = magnitudes(excerpt.samples, _NOTE_WINDOW, _NOTE_HOP)[:, 1:]
    notes = np.round(69 + 12 * np.log2(np.fft.rfftfreq(_NOTE_WINDOW, 1 / RATE)[1:] / 440)).astype(int)
    heard = (notes >= _NOTES.start) & (notes < _NOTES.stop)
    spectra, notes = spectra[:, heard], notes[heard]
    least = np.maximum(
        _SPIKE_OVER_MEDIAN * np.median(spectra, axis=1), _SPIKE_UNDER_TOP * spectra.max(axis=1)
    )
    middle = spectra[:, 1:-1]
    spikes = (middle > spectra[:, :-2]) & (middle >= spectra[:, 2:]) & (middle > least[:, None])
    return np.bincount(notes[1:-1][np.nonzero(spikes)[1]] % 12, minlength=12)


def _closest_scale(counts: NDArray[np.intp]) -> int | None:
    if counts.sum() < _FEWEST_NOTES or not counts.std():
        return None
    return int(np.corrcoef(counts, _SCALES)[0, 1:].argmax())
