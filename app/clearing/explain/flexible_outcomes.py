"""What each flexible order did in each block, its level afterwards, and why it did no more."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from app.clearing.block import BlockInput, BlockResult, FlexibleOutcome, OrderOutcome
from app.market.book import Order, Side
from app.market.flexible import FlexibleOrder

_ROUNDING_MILLIWH = 2
_SIDES: tuple[Side, Side] = "buy", "sell"


def with_flexible_outcomes(blocks: Sequence[BlockInput], results: list[BlockResult]) -> Iterator[BlockResult]:
    states: dict[str, FlexibleOrder] = {}
    for block, result in zip(blocks, results, strict=True):
        yield _with_outcomes(block, result, states) if block.flexible else result


def _with_outcomes(block: BlockInput, result: BlockResult, states: dict[str, FlexibleOrder]) -> BlockResult:
    """Also moves `states` on by this block."""
    legs: dict[str, dict[Side, int]] = defaultdict(dict)
    for index, order in enumerate(block.orders):
        if (flexible := block.flexible.get(order.id)) is not None:
            legs[flexible.id][order.side] = index
            states.setdefault(flexible.id, flexible)
    outcomes, flexible_outcomes, on_offer = list(result.orders), [], _best_prices_left(block, result)
    for name, sides in legs.items():
        bought, sold = (outcomes[sides[side]].cleared_milliwh if side in sides else 0 for side in _SIDES)
        state = states[name] = states[name].after(bought, sold) if bought or sold else states[name]
        for side, index in sides.items():
            is_turned = bool(sold if side == "buy" else bought)
            outcomes[index] = _of_leg(block.orders[index], outcomes[index], state, is_turned, on_offer)
        main = max((outcomes[index] for index in sides.values()), key=_most_telling)
        flexible_outcomes.append(
            FlexibleOutcome(name, bought, sold, state.level_milliwh, main.reason, main.limited_by)
        )
    return replace(result, orders=outcomes, flexible=flexible_outcomes)


def _of_leg(
    order: Order, outcome: OrderOutcome, after: FlexibleOrder, is_turned: bool, on_offer: dict[Side, int]
) -> OrderOutcome:
    """`flexible` where the order had no room, or passed over someone who would have traded."""
    if outcome.reason is None:
        return outcome
    if order.side == "buy":
        room, passed_over = (
            after.room_above_parts,
            on_offer.get("sell", order.price_micros + 1) <= order.price_micros,
        )
    else:
        room, passed_over = (
            after.room_below_parts,
            on_offer.get("buy", order.price_micros - 1) >= order.price_micros,
        )
    is_spent = (
        after.is_complete if after.kind == "deadline" else room < _ROUNDING_MILLIWH * after.efficiency[1]
    )
    if is_spent or is_turned or (passed_over and outcome.reason != "network"):
        return OrderOutcome(order.id, outcome.cleared_milliwh, "flexible", ())
    return outcome


def _best_prices_left(block: BlockInput, result: BlockResult) -> dict[Side, int]:
    """Of the ordinary orders that found no counterparty."""
    best: dict[Side, int] = {}
    for order, outcome in zip(block.orders, result.orders, strict=True):
        if outcome.reason not in (None, "network") and order.id not in block.flexible:
            keenest = max if order.side == "buy" else min
            best[order.side] = keenest(best.get(order.side, order.price_micros), order.price_micros)
    return best


def _most_telling(outcome: OrderOutcome) -> tuple[int, bool, bool]:
    return outcome.cleared_milliwh, outcome.reason == "network", outcome.reason != "flexible"
