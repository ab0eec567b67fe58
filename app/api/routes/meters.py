"""Meters."""

from app.api.routing import Routes

routes = Routes("Meters")
