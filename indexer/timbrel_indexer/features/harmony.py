"""Which notes and chords a track dwells on.

`tonal_profiles` turn with a transposition and tell the key; `harmony_values` do not, and tell the style.
"""

from functools import cache

import numpy as np

from timbrel_indexer.features.pitch import BINS, NOTES, Notes
from timbrel_indexer.features.spectra import Floats, averaging, triangles

_REGISTER_CENTRES = range(30, 103, 12)
# Lowest, strongest and highest MIDI note.
_BASS, _TREBLE = (24, 38, 56), (44, 66, 100)
# Major, minor, bare fifth, dominant seventh, diminished, suspended, single note.
_CHORDS = ((0, 4, 7), (0, 3, 7), (0, 7), (0, 4, 7, 10), (0, 3, 6), (0, 5, 7), (0,))
_CHORD_SHARPNESS = 12.0
# In frames of 0.186 s: a chord is heard over three, and a change is looked for across four.
_CHORD_FRAMES, _CHANGE_FRAMES = 3, 4
_EDGE_FRAMES = 16
# Krumhansl and Kessler's probe-tone ratings, major and minor.
_KEY_RATINGS = (
    (6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88),
    (6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17),
)
_OCTAVE_EDGES = (0, 39, 75, 111, 147, 183, 207, BINS)
_STABILITY_LAGS = (1, 2, 4, 12)
_CHROMA_LAGS = (1, 2, 4, 8, 16, 32)
_TINY = np.float32(1e-9)

# Rows of `tonal_profiles`, each over the 12 pitch classes from C.
PROFILE_ROWS = {
    "registers": slice(0, 14),
    "bass notes": slice(14, 15),
    "chords": slice(15, 22),
    "intervals": slice(22, 29),
    "over bass": slice(29, 41),
    "changes": slice(41, 53),
    "edges": slice(53, 57),
}
# (from minor?, to minor?, semitones up): the commonest moves between triads.
_CHANGES = (
    (0, 0, 5), (0, 0, 7), (0, 0, 2), (0, 0, 10), (0, 1, 5), (0, 1, 2),
    (0, 1, 9), (1, 0, 5), (1, 0, 7), (1, 0, 10), (1, 0, 8), (1, 1, 5),
)  # fmt: skip
_ABOVE = (np.arange(12) + np.arange(12)[:, None]) % 12


def _folding(lower: int, centre: int, upper: int) -> Floats:
    """(notes, 12): sums a triangular register into pitch classes."""
    weights = triangles(NOTES, np.array([lower]), np.array([centre]), np.array([upper]))
    return weights * (NOTES[:, None] % 12 == np.arange(12))


@cache
def _registers() -> Floats:
    return np.hstack([_folding(centre - 12, centre, centre + 12) for centre in _REGISTER_CENTRES])


def _unit(rows: Floats) -> Floats:
    return rows / (np.sqrt(np.einsum("...i,...i", rows, rows))[..., None] + _TINY)


def _centred(rows: Floats) -> Floats:
    return rows - rows.mean(axis=-1, keepdims=True)


def _rotations(shapes: Floats) -> Floats:
    """(12, shapes x 12): each shape on each root, ready to correlate with."""
    turned = np.stack([np.roll(shapes, root, axis=1) for root in range(12)], axis=1)
    return _unit(_centred(turned)).reshape(-1, 12).T


@cache
def _chord_templates() -> Floats:
    return _rotations(np.array([np.isin(np.arange(12), chord) for chord in _CHORDS], np.float32))


@cache
def _key_templates() -> Floats:
    return _rotations(np.array(_KEY_RATINGS, np.float32))


def _held(chroma: Floats, frames: int) -> Floats:
    """Sums over `frames` consecutive frames."""
    sums = np.cumsum(np.pad(chroma, ((1, 0), (0, 0))), axis=0, dtype=np.float64)
    frames = min(frames, len(chroma))
    return (sums[frames:] - sums[:-frames]).astype(np.float32)


def _shares(scores: Floats) -> Floats:
    odds = np.exp(_CHORD_SHARPNESS * scores)
    return odds / odds.sum(axis=1, keepdims=True)


def _pairs(first: Floats, second: Floats) -> Floats:
    """(interval, pitch class): the mean of `first` on a pitch class times `second` an interval above."""
    return (first.T @ second / max(len(first), 1))[np.arange(12), _ABOVE]


def _likeness(rows: Floats, lag: int) -> Floats:
    lag = min(lag, len(rows) - 1)
    return np.einsum("ij,ij->i", rows[lag:], rows[: len(rows) - lag])


def _voices(notes: Notes) -> tuple[Floats, Floats]:
    """Bass and treble chroma of unit length, frame by frame."""
    bass = _held(notes.root @ _folding(*_BASS), _CHORD_FRAMES)
    treble = _held(notes.root @ _folding(*_TREBLE), _CHORD_FRAMES)
    return _unit(bass), _unit(treble)


def chroma_of(notes: Notes) -> Floats:
    """The 12 pitch classes from C, the strongest being 1."""
    chroma = np.bincount(NOTES % 12, np.square(notes.root).mean(axis=0))
    return (chroma / (chroma.max() + _TINY)).astype(np.float32)


def tonal_profiles(notes: Notes) -> Floats:
    """(57, 12), laid out as `PROFILE_ROWS` says."""
    means = np.stack([notes.root.mean(axis=0), notes.log.mean(axis=0)])
    registers = (means / (means.mean(axis=1, keepdims=True) + _TINY)) @ _registers()
    bass, treble = _voices(notes)
    chords = _shares(_unit(_centred(treble + 0.4 * bass)) @ _chord_templates()).reshape(len(bass), -1, 12)
    triads = (chords[:, 0] + chords[:, 3], chords[:, 1])
    moves = [[_pairs(old[:-_CHANGE_FRAMES], new[_CHANGE_FRAMES:]) for new in triads] for old in triads]
    edges = [voice[part].mean(axis=0) for part in (np.s_[:_EDGE_FRAMES], np.s_[-_EDGE_FRAMES:])
             for voice in (bass, treble)]  # fmt: skip
    return np.vstack(
        [
            registers.reshape(-1, 12),
            np.sqrt(_shares(bass).mean(axis=0)),
            np.sqrt(chords.mean(axis=0)),
            _pairs(_centred(treble), _centred(treble))[:7],
            _pairs(_centred(bass), _centred(treble)),
            np.sqrt([moves[old][new][step] for old, new, step in _CHANGES]),
            edges,
        ]
    )


def _key_values(chroma: Floats) -> list[float]:
    """How clearly major or minor the whole is, and each few seconds of it."""
    values = []
    for frames in (_EDGE_FRAMES, 4 * _EDGE_FRAMES):
        fits = _unit(_centred(_held(chroma, frames)[::2])) @ _key_templates()
        major, minor = fits[:, :12].max(axis=1), fits[:, 12:].max(axis=1)
        values += [major.mean(), minor.mean(), (major - minor).mean(), np.tanh(10 * (major - minor)).mean()]
    return values


def _stability(notes: Notes) -> Floats:
    """(lags, octaves): how alike the spectral peaks are a moment later. Near 0 for noise and speech."""
    octaves = averaging(_OCTAVE_EDGES, BINS)
    peaks = notes.peaks
    mean = peaks @ octaves
    rows = []
    for lag in (0, *_STABILITY_LAGS):
        lag = min(lag, len(peaks) - 1)
        products = np.einsum("ij,ij->j", peaks[lag:], peaks[: len(peaks) - lag]) @ octaves
        rows.append(products - np.einsum("ij,ij->j", mean[lag:], mean[: len(peaks) - lag]))
    return np.array(rows[1:]) / (rows[0] + _TINY)


def harmony_values(notes: Notes, profiles: Floats) -> dict[str, Floats]:
    bass, treble = _voices(notes)
    shapes = _unit(_centred(treble))
    fit = (shapes @ _chord_templates()).reshape(len(shapes), -1, 12).max(axis=2)
    contrast = notes.peaks @ averaging(_OCTAVE_EDGES, BINS)
    rows = {name: profiles[where] for name, where in PROFILE_ROWS.items()}
    values = {
        "contrast": [np.log(contrast.mean(axis=0) + 0.01), np.log(contrast.std(axis=0) + 0.01)],
        "stability": [_stability(notes), [notes.in_tune]],
        "chords": [
            fit.mean(axis=0),
            np.square(rows["chords"]).sum(axis=1) ** 0.5,
            rows["intervals"].sum(axis=1),
            rows["over bass"].sum(axis=1),
            np.square(rows["changes"]).sum(axis=1) ** 0.5,
        ],
        "tonality": [
            _key_values(treble + 0.4 * bass),
            np.sort(treble.mean(axis=0))[::2],
            np.abs(np.fft.rfft(treble.mean(axis=0)))[1:],
            np.abs(np.fft.rfft(bass.mean(axis=0)))[1:],
            [_likeness(shapes, lag).mean() for lag in _CHROMA_LAGS],
            [_likeness(_unit(_centred(bass)), lag).mean() for lag in _CHROMA_LAGS[::2]],
        ],
    }
    return {name: np.concatenate(parts, axis=None, dtype=np.float32) for name, parts in values.items()}
