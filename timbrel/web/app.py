"""The application: the API, the page, and the guards around both."""

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi.middleware import Middleware
from starlette.exceptions import HTTPException

import timbrel
from timbrel.library import Library
from timbrel.web import page
from timbrel.web.answer_cache import AnswerCache
from timbrel.web.errors import error_response
from timbrel.web.guard import STATIC_PATH, Guard
from timbrel.web.responses import ErrorDocument, JsonResponse
from timbrel.web.routes import (
    audiomuse,
    beats,
    blocks,
    duplicates,
    history,
    identify,
    links,
    map,
    mix,
    mixes,
    playlist,
    radio,
    saved,
    similar,
    similar_sets,
    stats,
    status,
    tracks,
)
from timbrel.web.scheduling import QUEUE_THREADS, RequestQueue
from timbrel.web.sizes import SizeLimit
from timbrel_indexer.errors import TimbrelError

API_PATH = "/api/v1"


def create_app(library: Library, *, token: str | None) -> FastAPI:
    app = FastAPI(
        title="timbrel",
        summary="Tracks, playlists, similar songs, duplicates and clips from one music library.",
        version=timbrel.__version__,
        openapi_url=f"{API_PATH}/openapi.json",
        # These two pages would load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        default_response_class=JsonResponse,
        responses={"default": {"model": ErrorDocument, "description": "What went wrong."}},
        generate_unique_id_function=lambda route: route.name,
        middleware=[Middleware(Guard, token=token), Middleware(SizeLimit)],
        exception_handlers=dict.fromkeys(
            (TimbrelError, HTTPException, RequestValidationError), error_response
        ),
    )
    app.state.library = library
    app.state.queues = {name: RequestQueue(library.home, threads) for name, threads in QUEUE_THREADS.items()}
    app.state.answers = AnswerCache()
    # Routes are tried in order, and these need none of the others to be set up.
    app.add_route("/", page.index, include_in_schema=False)
    app.add_route(STATIC_PATH + "{name:path}", page.static_file, include_in_schema=False)
    for module in (
        tracks,
        beats,
        similar,
        similar_sets,
        playlist,
        radio,
        saved,
        mixes,
        history,
        blocks,
        links,
        duplicates,
        identify,
        status,
        stats,
        map,
        mix,
    ):
        app.include_router(module.router, prefix=API_PATH)
    app.include_router(audiomuse.router)
    return app
