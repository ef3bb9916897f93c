"""Beat grids of tracks that were never heard."""

import numpy as np

from timbrel_indexer.types.beats import BeatGrid, CuePoint


def grid(path, bpm, seconds, *, first=0.1, drift=0.0):
    """In 4/4. With `drift`, the tempo rises by that share over the track."""
    count = int((seconds - first) * bpm / 60)
    beats = np.round(first + np.append(0, (60 / bpm / np.linspace(1, 1 + drift, count - 1)).cumsum()), 4)
    downbeats = tuple(beats[::4].tolist())
    return BeatGrid(
        path=path,
        bpm=bpm * (1 + drift / 2),
        meter=4,
        steady=not drift,
        confidence=0.9,
        beats=tuple(beats.tolist()),
        downbeats=downbeats,
        cues=(CuePoint("start", downbeats[0]), CuePoint("outro", downbeats[-2])),
        waveform=(200,) * 400,
    )
