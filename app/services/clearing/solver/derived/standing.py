"""Reading the standing orders and contracts that apply in each block."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import TypeVar

from sqlalchemy import Connection

from app.market.amounts import to_millionths
from app.market.standing import StandingContract, StandingOrder
from app.market.windows import Window
from app.services.clearing.solver.derived.traders import block_milliwh
from app.services.common.market import Market
from app.services.trading.guards import price_fault
from app.services.trading.standing.changes import CONTRACTS, ORDERS, Kind, Version, effective_among, versions
from app.services.trading.standing.spans import window_of
from app.services.trading.standing.terms import ContractTerms, OrderTerms


class _OrderTerms(Version, OrderTerms):
    pass


class _ContractTerms(Version, ContractTerms):
    pass


R = TypeVar("R", _OrderTerms, _ContractTerms)
T = TypeVar("T")


def orders_by_block(
    db: Connection, market: Market, starts: Sequence[datetime]
) -> dict[datetime, list[StandingOrder]]:
    def make(row: _OrderTerms) -> StandingOrder:
        amounts = block_milliwh(market, row["power_kw"]), to_millionths(row["price_per_kwh"])
        return StandingOrder(row["id"], row["participant_id"], row["side"], *amounts, row["unfilled"])

    return _by_block(db, market, starts, ORDERS, _OrderTerms, make)


def contracts_by_block(
    db: Connection, market: Market, starts: Sequence[datetime]
) -> dict[datetime, list[StandingContract]]:
    def make(row: _ContractTerms) -> StandingContract:
        return StandingContract(
            row["id"],
            row["seller_id"],
            row["buyer_id"],
            block_milliwh(market, row["power_kw"]),
            to_millionths(row["share_percent"] or Decimal(0)),
            to_millionths(row["price_per_kwh"]),
            row["seller_unfilled"],
            row["buyer_unfilled"],
        )

    return _by_block(db, market, starts, CONTRACTS, _ContractTerms, make)


def _by_block(
    db: Connection,
    market: Market,
    starts: Sequence[datetime],
    kind: Kind,
    shape: type[R],
    make: Callable[[R], T],
) -> dict[datetime, list[T]]:
    """Oldest first. One whose price the market no longer allows is left out."""

    @cache
    def covered(window: Window) -> list[datetime]:
        return [start for start in starts if window.covers(start, market.calendar.zone)]

    found = defaultdict(list)
    for row in versions(db, market, kind, starts[0], starts[-1], shape):
        if not price_fault(market, row["price_per_kwh"]):
            made = make(row)
            for start in effective_among(row, covered(window_of(row))):
                found[start].append(made)
    return found
