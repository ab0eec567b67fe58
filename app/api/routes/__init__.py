"""One module a resource."""

from app.api.routes import (
    baselines,
    billing,
    clearings,
    communities,
    contracts,
    events,
    flexible,
    forecasts,
    markets,
    meters,
    networks,
    operations,
    orders,
    participants,
    results,
    settlement,
    standing,
    tariffs,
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
    standing,
    flexible,
    forecasts,
    meters,
    tariffs,
    communities,
    billing,
    networks,
)
ROUTERS = [module.routes.router for module in _MODULES]
