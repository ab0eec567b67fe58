"""Markets."""

from typing import Annotated

from fastapi import Query, Response

from app.api.calls import Call
from app.api.routing import Routes
from app.schemas.blocks import Overview
from app.schemas.common import Paging
from app.schemas.markets import Market, MarketChange, NewMarket
from app.services.results.overview import overview
from app.services.setup import markets

routes = Routes("Markets", "/v1/markets")


@routes.add("POST", Market, status=201, operator=True, role="admin")
def create_market(call: Call, new: NewMarket) -> Response:
    """Open a market.

    Only `name` and `network_id` are required. Its block length, time zone and currency never change.
    """
    return call.write(lambda db: markets.create(db, call.identity.caller, new, call.identity.now), 201)


@routes.add_list("", Market, role="viewer")
def list_markets(call: Call, paging: Annotated[Paging, Query()]) -> Response:
    """List markets."""
    return call.list(lambda _: markets.listing(call.identity.caller, call.identity.now), paging, Market)


@routes.add("GET /{market_id}", Market)
def get_market(call: Call) -> Response:
    """Read a market's rules and its next gate."""
    return call.read(lambda db: markets.present(db, call.scope.market, call.scope.now))


@routes.add("PATCH /{market_id}", Market, operator=True, errors=[409], lane="bulk")
def change_market(call: Call, change: MarketChange) -> Response:
    """Change rules, limits, tariffs or the network.

    The change applies to every block that is not yet cleared. A cleared block keeps its own.
    """
    return call.write(lambda db: markets.change(db, call.scope, change))


@routes.add("GET /{market_id}/overview", Overview, operator=True)
def get_market_overview(call: Call) -> Response:
    """See what needs attention.

    The blocks that failed to clear or break a limit, and where in time the market has been active.
    """
    return call.read(lambda db: overview(db, call.scope))
