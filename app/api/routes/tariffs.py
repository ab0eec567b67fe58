"""Tariffs."""

from app.api.routing import Routes

routes = Routes("Tariffs")
