"""The public names of `timbrel`."""

from timbrel.library import Library
from timbrel.operations.analyze import analyze
from timbrel.operations.block import Block
from timbrel.operations.doctor import Checkup
from timbrel.operations.radio import Radio
from timbrel.operations.status import Failure, FolderStatus, ScanProgress, Status
from timbrel_indexer.errors import (
    AmbiguousTrackError,
    BusyError,
    CatalogError,
    EmptyLibraryError,
    InvalidValueError,
    TimbrelError,
    TimbrelWarning,
    UnknownTrackError,
    UnreadableFileError,
)
from timbrel_indexer.methods.tempo.estimate import TempoCandidate, TempoEstimate
from timbrel_indexer.sync.report import ScanReport
from timbrel_indexer.types.beats import BeatGrid, CuePoint, Loudness
from timbrel_indexer.types.track import Track
from timbrel_recommender.classify.results import Classification, ClassifiedTrack, CrossValidation, TaughtLabel
from timbrel_recommender.dj.options import GridOptions
from timbrel_recommender.duplicates.results import Duplicate, DuplicateGroup, UndoneMove
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.history.importing import HistoryImport
from timbrel_recommender.history.mixes import Mix
from timbrel_recommender.history.plays import Play
from timbrel_recommender.identify.results import Identification, Match
from timbrel_recommender.links.results import (
    Link,
    LinkedArtist,
    LinkedSong,
    LinkSync,
    PushedPlaylist,
    UnmatchedSongs,
)
from timbrel_recommender.links.server import LinkError
from timbrel_recommender.map.results import LibraryMap, MapPlace, MapRegion
from timbrel_recommender.media.streaming import Audio
from timbrel_recommender.media.write_tags import TagChange
from timbrel_recommender.playlist.saved import SavedPlaylist
from timbrel_recommender.playlist.words.options import PlaylistOptions
from timbrel_recommender.playlist.workout import TimedTrack
from timbrel_recommender.similar.groups import SimilarAlbum, SimilarArtist
from timbrel_recommender.similar.search import SimilarTrack
from timbrel_recommender.stats import Stats, TempoBin

__all__ = [
    "AmbiguousTrackError",
    "Audio",
    "BeatGrid",
    "Block",
    "BusyError",
    "CatalogError",
    "Checkup",
    "Classification",
    "ClassifiedTrack",
    "CrossValidation",
    "CuePoint",
    "Duplicate",
    "DuplicateGroup",
    "EmptyLibraryError",
    "Failure",
    "FilterOptions",
    "FolderStatus",
    "GridOptions",
    "HistoryImport",
    "Identification",
    "InvalidValueError",
    "Library",
    "LibraryMap",
    "Link",
    "LinkError",
    "LinkSync",
    "LinkedArtist",
    "LinkedSong",
    "Loudness",
    "MapPlace",
    "MapRegion",
    "Match",
    "Mix",
    "PathStyle",
    "Play",
    "PlaylistOptions",
    "PushedPlaylist",
    "Radio",
    "SavedPlaylist",
    "ScanProgress",
    "ScanReport",
    "SimilarAlbum",
    "SimilarArtist",
    "SimilarTrack",
    "Stats",
    "Status",
    "TagChange",
    "TaughtLabel",
    "TempoBin",
    "TempoCandidate",
    "TempoEstimate",
    "TimbrelError",
    "TimbrelWarning",
    "TimedTrack",
    "Track",
    "UndoneMove",
    "UnknownTrackError",
    "UnmatchedSongs",
    "UnreadableFileError",
    "analyze",
]
