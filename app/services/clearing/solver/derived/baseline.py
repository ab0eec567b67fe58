"""The baseline that a block's forecasts leave, once its standing orders and contracts are in its book."""

from collections.abc import Mapping, Sequence

from app.market.book import Contract
from app.market.forecasts import BusForecast, baseline_left
from app.market.positions import Stake, Trader
from app.market.standing import StandingContract, StandingOrder
from app.services.clearing.solver.derived.books import Book


def forecast_baseline(
    book: Book,
    traders: Mapping[str, Trader],
    orders: Sequence[StandingOrder],
    contracts: Sequence[StandingContract],
) -> list[BusForecast]:
    """Whoever trades its forecast trades what its contracts leave of it, so those are part of it too."""
    if not book.forecasts:
        return []
    following = [one for one in orders if one.quantity_milliwh is None]
    stakes: set[Stake] = {(one.participant_id, one.side) for one in following}
    for share in (one for one in contracts if one.quantity_milliwh is None):
        stakes |= {(share.seller_id, "sell"), (share.buyer_id, "buy")}
    origins = {one.id for one in following}
    made = {one.order.id for one in book.made_orders if one.standing_order_id in origins}
    covering = [_as_part_of_forecasts(contract, stakes) for contract in book.given.contracts]
    return baseline_left(book.forecasts, traders, book.given.orders, covering, made)


def _as_part_of_forecasts(contract: Contract, stakes: set[Stake]) -> Contract:
    """`baseline_left` takes a side that is `unfilled: grid` out of its party's forecast."""
    return contract._replace(
        seller_unfilled="grid" if (contract.seller_id, "sell") in stakes else contract.seller_unfilled,
        buyer_unfilled="grid" if (contract.buyer_id, "buy") in stakes else contract.buyer_unfilled,
    )
