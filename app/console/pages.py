"""Serving the console."""

from fastapi import FastAPI
from fastapi.responses import RedirectResponse


def serve_console(app: FastAPI) -> None:
    app.add_route("/", lambda _: RedirectResponse("/docs"), include_in_schema=False)
