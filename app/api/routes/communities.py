"""Communities."""

from app.api.routing import Routes

routes = Routes("Communities")
