"""Standing orders."""

from app.api.routing import Routes

routes = Routes("Standing orders")
