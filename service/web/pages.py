"""Serving the pages. They hold no user's data, so they need no key."""

import mimetypes
from pathlib import Path

from fastapi import FastAPI, Request, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from service.bundled import bundled_folder

_STATIC = Path(__file__).resolve().parent / "static"
_PAGES = {"/": "index.html", "/docs": "docs.html"}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# With this the browser itself refuses to parse text as HTML. Swagger UI renders Markdown, and cannot have it.
_NO_HTML_FROM_TEXT = "; require-trusted-types-for 'script'"


class _GuardedFiles(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        policy = _POLICY if path == _PAGES["/docs"] else _POLICY + _NO_HTML_FROM_TEXT
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        # Asking each time keeps the modules of two releases from meeting in one browser.
        response.headers["Cache-Control"] = "no-cache"
        return response


def add_pages(app: FastAPI) -> None:
    # Some systems call it text/plain, which browsers refuse to run.
    mimetypes.add_type("text/javascript", ".js")
    files = _GuardedFiles(directory=_STATIC)

    def add_page(path: str, filename: str) -> None:
        async def page(request: Request) -> Response:
            return await files.get_response(filename, request.scope)

        app.add_api_route(path, page, methods=["GET", "HEAD"], include_in_schema=False)

    for path, filename in _PAGES.items():
        add_page(path, filename)
    app.mount("/static/examples", _GuardedFiles(directory=bundled_folder("examples")))
    app.mount("/static", files)
