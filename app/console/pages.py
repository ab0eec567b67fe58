"""Serving the console's page and its files."""

from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from app.console.chart_library import send_chart_library

_FOLDER = Path(__file__).parent
# Plotly adds an empty <style> and fills it through the CSS object model. This hash is of the empty text.
_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_POLICY = {
    "default-src": "'none'",
    "script-src": "'self'",
    "style-src": f"'self' {_EMPTY_STYLE}",
    "img-src": "'self'",
    "connect-src": "'self'",
    "base-uri": "'none'",
    # Scripts send every form, so the browser can never put a key into an address.
    "form-action": "'none'",
    "frame-ancestors": "'none'",
}
_HEADERS = {
    "Content-Security-Policy": "; ".join(f"{name} {sources}" for name, sources in _POLICY.items()),
    "Referrer-Policy": "no-referrer",
    # Browsers ask before reusing a file, so an upgrade never mixes old modules with new.
    "Cache-Control": "no-cache",
}


class _ConsoleFiles(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


def serve_console(app: FastAPI) -> None:
    app.add_route("/", _send_page, include_in_schema=False)
    app.add_route("/console/plotly.min.js", send_chart_library, include_in_schema=False)
    app.mount("/console", _ConsoleFiles(directory=_FOLDER / "static"))


async def _send_page(_request: Request) -> Response:
    return FileResponse(_FOLDER / "index.html", headers=_HEADERS)
