"""Puts routes, page and guard together into one ASGI application."""

import mimetypes
from collections.abc import Callable, Collection
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from tuz_host.console.access.attempts import Attempts
from tuz_host.console.access.doors import Door
from tuz_host.console.access.guard import Guard
from tuz_host.console.api import acting, boards, books, live, runs, session
from tuz_host.console.api.desk import Desk
from tuz_host.console.problems import Denied, Problem
from tuz_host.errors import TuzError
from tuz_host.words import quote

API = "/api/v1"
STATIC = Path(__file__).with_name("static")
_BY_STATUS = {404: "not_found", 405: "wrong_method"}


def build_app(
    desk: Desk,
    door: Door,
    *,
    page: bool,
    names: Collection[str] = (),
    demo: Callable[[FastAPI], None] | None = None,
) -> ASGIApp:
    app = FastAPI(
        title="TuZ console",
        version="1",
        openapi_url=f"{API}/openapi.json",
        docs_url=None,  # both load their scripts from a CDN
        redoc_url=None,
        redirect_slashes=False,
        responses={"4XX": {"model": Problem}},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.desk, app.state.door = desk, door
    app.state.attempts, app.state.demo = Attempts(), demo is not None
    for part in (live, session, acting, books, runs, boards):
        app.include_router(part.router, prefix=API)
    for kind in (Denied, RequestValidationError, HTTPException, TuzError):
        app.add_exception_handler(kind, _as_problem)
    if demo:
        demo(app)
    if page:
        # The Windows registry may call them plain text, and browsers then refuse to run them.
        mimetypes.add_type("text/javascript", ".js")
        app.mount("/static", StaticFiles(directory=STATIC))
        app.add_api_route("/", _page, include_in_schema=False)
    return Guard(app, names)


async def _page() -> FileResponse:
    return FileResponse(STATIC / "index.html")


async def _as_problem(_request: Request, error: Exception) -> Response:
    match error:
        case Denied():
            denied = error
        case RequestValidationError():
            first = error.errors()[0]  # its input is not repeated: it may be a password
            denied = Denied("bad_input", f"{quote(first['loc'][-1])}: {first['msg']}")
        case HTTPException():
            denied = Denied(_BY_STATUS.get(error.status_code, "bad_input"), error.detail)
        case _:
            denied = Denied("unavailable", str(error))
    return denied.response()
