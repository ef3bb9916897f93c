"""A track's beat grid and loudness. The first request for either decodes the track."""

from fastapi import APIRouter

from timbrel.library import Library
from timbrel.web.parameters import TrackId
from timbrel.web.scheduling import slow
from timbrel_indexer.types.beats import BeatGrid, Loudness

router = APIRouter(tags=["tracks"])


@router.get("/tracks/{id}/beats")
@slow
def beats(library: Library, id: TrackId) -> BeatGrid:
    """Beats, downbeats, cues and the outline of the waveform, in seconds from the track's start."""
    return library.beats(id)[0]


@router.get("/tracks/{id}/loudness")
@slow
def loudness(library: Library, id: TrackId) -> Loudness:
    """Loudness, its range and the true peak, by EBU R 128."""
    return library.loudness(id)[0]
