"""One module a resource."""

from app.api.routes import (
    baselines,
    clearings,
    contracts,
    events,
    markets,
    networks,
    operations,
    orders,
    participants,
    results,
    settlement,
)

# Requests are matched in this order, so the busiest come first.
_MODULES = (
    orders,
    results,
    contracts,
    settlement,
    events,
    operations,
    participants,
    markets,
    clearings,
    baselines,
    networks,
)
ROUTERS = [module.routes.router for module in _MODULES]
