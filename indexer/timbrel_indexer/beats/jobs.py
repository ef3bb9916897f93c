"""The two jobs that decode a track again. They keep no state, so a worker process can run them.

Each imports the decoder itself, because reading a stored result needs none. A path stands for a whole file.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from timbrel_indexer.analysis.music_file import Heartbeat, analyze_file, no_heartbeat
from timbrel_indexer.types.beats import BeatGrid, Loudness, whole_bpm
from timbrel_indexer.types.track import Track

if TYPE_CHECKING:
    from timbrel_indexer.audio.decoder import Samples

# A track without a tempo is still listened to for its waveform, and any tempo serves for that.
_ANY_BPM = 60


def place_of(track: Track | Path) -> tuple[Path, float | None, float | None]:
    return (track, None, None) if isinstance(track, Path) else (track.path, track.start, track.end)


@contextmanager
def _channel_blocks(track: Track | Path, heartbeat: Heartbeat) -> Iterator[tuple[Iterator["Samples"], int]]:
    from timbrel_indexer.audio.decode import open_between, path_in_errors
    from timbrel_indexer.audio.decoder import undamaged

    def checked(block: "Samples") -> "Samples":
        heartbeat()
        return undamaged(block)

    path, start, end = place_of(track)
    with path_in_errors(path), open_between(path, start or 0, end) as (blocks, rate):
        yield map(checked, blocks), rate


def find_beats(
    track: Track | Path, heartbeat: Heartbeat = no_heartbeat, *, prefer_tags: bool = True
) -> BeatGrid:
    """The grid near the track's `bpm`, which also decides the octave. A path is analysed for that first."""
    from timbrel_indexer.audio.decode import resampled
    from timbrel_indexer.audio.downmix import downmix
    from timbrel_indexer.beats.evidence import gather_evidence
    from timbrel_indexer.beats.grid import decode_grid, without_beats
    from timbrel_indexer.beats.net import load_beat_net
    from timbrel_indexer.features.spectra import RATE

    if isinstance(track, Path):
        [(track, _)] = analyze_file(track, split=False, prefer_tags=prefer_tags, heartbeat=heartbeat)
    with _channel_blocks(track, heartbeat) as (blocks, rate):
        mono = resampled(map(downmix, blocks), rate, RATE)
        evidence = gather_evidence(mono, whole_bpm(track.bpm) or _ANY_BPM, load_beat_net())
    if not track.bpm:
        return replace(without_beats(evidence, track.path), start=track.start)
    grid = decode_grid(evidence, track.path, tempo_heard=track.bpm_analyzed is not None)
    return replace(grid, start=track.start)


def measure_loudness(track: Track | Path, heartbeat: Heartbeat = no_heartbeat) -> Loudness:
    from timbrel_indexer.features.loudness import LoudnessMeter

    with _channel_blocks(track, heartbeat) as (blocks, rate):
        meter = LoudnessMeter(rate)
        for block in blocks:
            meter.feed(block)
    path, start, _ = place_of(track)
    return Loudness(
        path=path,
        start=start,
        lufs=meter.lufs(),
        range_lu=meter.range_lu(),
        true_peak_dbtp=meter.true_peak_dbtp(),
        histogram=meter.histogram(),
    )
