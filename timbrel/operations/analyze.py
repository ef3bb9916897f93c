"""Analysis of files, with no index."""

import os
import warnings
from collections.abc import Sequence

from timbrel.settings import Settings
from timbrel_indexer.analysis.music_file import analyze_file
from timbrel_indexer.errors import TimbrelWarning, UnreadableFileError
from timbrel_indexer.progress import Progress
from timbrel_indexer.types.track import Track
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path
from timbrel_recommender.tracks.lookup import with_folded_tempo


def _tracks(path: str | os.PathLike[str], prefer: str, *, split: bool) -> list[Track]:
    prefer_tags = values.choice("prefer", prefer, ("tags", "analysis")) == "tags"
    return [track for track, _ in analyze_file(real_path(path), split=split, prefer_tags=prefer_tags)]


def analyze(path: str | os.PathLike[str], *, prefer: str = "tags") -> Track:
    """The features of one whole file. With `prefer="analysis"`, BPM and key tags do not count."""
    return _tracks(path, prefer, split=False)[0]


def analyze_all(
    paths: Sequence[str | os.PathLike[str]], *, settings: Settings, progress: Progress
) -> list[Track]:
    """A track for each file or cue entry. An unreadable file is a warning, unless none can be read."""
    tracks: list[Track] = []
    errors = []
    for done, path in enumerate(paths):
        progress(done, len(paths))
        try:
            tracks += _tracks(path, settings.prefer, split=True)
        except UnreadableFileError as error:
            errors.append(error)
    for failure in errors if tracks else errors[:-1]:
        warnings.warn(str(failure), TimbrelWarning, stacklevel=2)
    if errors and not tracks:
        raise errors[-1]
    return [with_folded_tempo(track, settings.tempo_range) for track in tracks]
