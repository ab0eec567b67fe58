"""Billing."""

from app.api.routing import Routes

routes = Routes("Billing")
