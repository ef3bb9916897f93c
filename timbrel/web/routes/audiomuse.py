"""The routes that AudioMuse-AI's plugins for media servers call. Unknown parameters are ignored."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from timbrel.library import Library
from timbrel.web.parameters import MOST_ITEMS
from timbrel.web.responses import JsonResponse
from timbrel.web.scheduling import quick
from timbrel_indexer import limits
from timbrel_indexer.errors import InvalidValueError

router = APIRouter(prefix="/api", include_in_schema=False)

Text = Annotated[str, Query(max_length=limits.TYPED_CHARACTERS)]
_SONGS, _STEPS, _MOST_SEEDS = 10, 25, 100


class AlchemyItem(BaseModel):
    id: str
    op: Literal["ADD", "SUBTRACT"] = "ADD"
    type: Literal["song"] = "song"


class AlchemyBody(BaseModel):
    items: list[AlchemyItem] = Field(max_length=_MOST_SEEDS)
    n: int = 0


def _count(asked: int, default: int) -> int:
    """Plugins send 0 for no wish, and leave the limit to the server."""
    return min(asked, MOST_ITEMS) if asked > 0 else default


@router.get("/health")
async def plugin_health() -> dict[str, str]:
    return {"status": "ok"}


@router.get("/similar_tracks")
@quick
def similar_tracks(
    library: Library, item_id: Text = "", title: Text = "", artist: Text = "", n: int = 0, server: Text = ""
) -> JsonResponse:
    if not item_id and not title:
        raise InvalidValueError("Give item_id, or title and artist.")
    seed = item_id or library.song_on_server(title, artist, link=server)
    return JsonResponse(library.similar_on_server(seed, n=_count(n, _SONGS), link=server))


@router.get("/find_path")
@quick
def find_path(
    library: Library, start_song_id: Text, end_song_id: Text, max_steps: int = 0, server: Text = ""
) -> JsonResponse:
    steps = max(_count(max_steps, _STEPS), 2)
    return JsonResponse({"path": library.journey_on_server(start_song_id, end_song_id, n=steps, link=server)})


@router.get("/similar_artists")
@quick
def similar_artists(
    library: Library,
    artist: Text = "",
    artist_id: Text = "",
    n: int = 0,
    include_component_matches: bool = False,
    server: Text = "",
) -> JsonResponse:
    if not artist and not artist_id:
        raise InvalidValueError("Give artist or artist_id.")
    rows = []
    for one in library.similar_artists_on_server(artist_id or artist, n=_count(n, _SONGS), link=server):
        songs = {"artist1_representative_songs": one.seed_songs, "artist2_representative_songs": one.songs}
        row = {"artist": one.name, "artist_id": one.artist_id, "divergence": one.distance}
        rows.append(row | {"component_matches": [songs] if include_component_matches else []})
    return JsonResponse(rows)


@router.post("/alchemy")
@quick
def alchemy(library: Library, mix: AlchemyBody, server: Text = "") -> JsonResponse:
    like, unlike = ([item.id for item in mix.items if item.op == op] for op in ("ADD", "SUBTRACT"))
    found = library.similar_on_server(like, unlike=unlike, n=_count(mix.n, _SONGS), link=server)
    return JsonResponse({"results": found})
