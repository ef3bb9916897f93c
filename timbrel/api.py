"""The public names of `timbrel`."""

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
from recommender.duplicates.results import Duplicate, DuplicateGroup, UndoneMove
from recommender.filters import FilterOptions
from recommender.formats.paths import PathStyle
from recommender.formats.streaming import Audio
from recommender.formats.tags import TagChange
from recommender.identify.results import Identification, Match
from recommender.map.results import LibraryMap, MapPlace, MapRegion
from recommender.playlist.saved import SavedPlaylist
from recommender.similar import SimilarTrack
from recommender.stats import Stats, TempoBin
from timbrel.analysis import analyze
from timbrel.library.overview import Failure, FolderStatus, ScanProgress, Status
from timbrel.library.upkeep import Checkup
from timbrel.library.whole import Library

__all__ = [
    "AmbiguousTrackError",
    "Audio",
    "BusyError",
    "CatalogError",
    "Checkup",
    "Classification",
    "ClassifiedTrack",
    "CrossValidation",
    "Duplicate",
    "DuplicateGroup",
    "EmptyLibraryError",
    "Failure",
    "FilterOptions",
    "FolderStatus",
    "Identification",
    "InvalidValueError",
    "Library",
    "LibraryMap",
    "MapPlace",
    "MapRegion",
    "Match",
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
    "UndoneMove",
    "UnknownTrackError",
    "UnreadableFileError",
    "analyze",
]
