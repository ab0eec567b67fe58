"""Flexible orders."""

from app.api.routing import Routes

routes = Routes("Flexible orders")
