"""Forecasts."""

from app.api.routing import Routes

routes = Routes("Forecasts")
