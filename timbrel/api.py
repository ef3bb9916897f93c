"""The public names of `timbrel`."""

from recommender.formats.streaming import Audio

from indexer.errors import (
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
from indexer.methods.candidates import TempoCandidate
from indexer.methods.tempo import TempoEstimate
from indexer.sync.report import ScanReport
from indexer.track import Track
from recommender.classify.results import Classification, ClassifiedTrack, CrossValidation, TaughtLabel
from recommender.filters import FilterOptions
from recommender.formats.paths import PathStyle
from recommender.formats.tags import TagChange
from recommender.map.results import LibraryMap, MapPlace, MapRegion
from recommender.playlist.saved import SavedPlaylist
from recommender.similar import SimilarTrack
from recommender.stats import Stats, TempoBin
from timbrel.analysis import analyze
from timbrel.library import Library
from timbrel.library.indexing import Failure, FolderStatus, ScanProgress, Status
from timbrel.library.upkeep import Checkup

__all__ = [
    "AmbiguousTrackError",
    "Audio",
    "BusyError",
    "CatalogError",
    "Checkup",
    "Classification",
    "ClassifiedTrack",
    "CrossValidation",
    "EmptyLibraryError",
    "Failure",
    "FilterOptions",
    "FolderStatus",
    "InvalidValueError",
    "Library",
    "LibraryMap",
    "MapPlace",
    "MapRegion",
    "PathStyle",
    "SavedPlaylist",
    "ScanProgress",
    "ScanReport",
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
    "Track",
    "UnknownTrackError",
    "UnreadableFileError",
    "analyze",
]
