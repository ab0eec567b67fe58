"""Reading what blocks are cleared from. After a clearing these rows are frozen, so it can be replayed."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import Any, TypeVar

from sqlalchemy import Connection, text

from app.clearing.block import Baseline, BlockInput
from app.market.book import Contract, Order
from app.services.common.market import Market

T = TypeVar("T")


def _millionths(*columns: str) -> str:
    return ", ".join(f"CAST({column} * 1000000 AS bigint)" for column in columns)


def _bus(participant: str, replay: bool) -> str:
    """A participant may move. A replay takes its bus from the block's own schedule."""
    now = f"(SELECT bus FROM participants WHERE id = t.{participant})"
    then = (
        f"(SELECT bus FROM schedules WHERE participant_id = t.{participant} AND block_start = t.block_start)"
    )
    return f"coalesce({then}, {now})" if replay else now


# A block's start in seconds is far quicker to read and to look up than a datetime.
_BLOCK = "CAST(date_part('epoch', block_start) AS bigint)"
_IN_BLOCKS = "market_id = :market_id AND block_start = ANY(:starts)"
_BASELINE_FIGURES = _millionths(
    *("load_kwh", "generation_kwh", "reactive_kvarh"),
    *("min_load_kwh", "max_load_kwh", "min_generation_kwh", "max_generation_kwh"),
)


def load_inputs(
    db: Connection, market: Market, starts: Sequence[datetime], *, replay: bool = False
) -> list[BlockInput]:
    def read(make: Callable[[Iterable[Any]], T], query: str) -> dict[int, list[T]]:
        by_block = defaultdict(list)
        for row in db.execute(text(query), {"market_id": market.id, "starts": list(starts)}).all():
            by_block[row[0]].append(make(row[1:]))
        return by_block

    amounts = _millionths("quantity_kwh", "price_per_kwh")
    orders = read(
        Order._make,
        f"""SELECT {_BLOCK}, id, participant_id, {_bus("participant_id", replay)}, side,
            {amounts}, unfilled
        FROM orders t WHERE {_IN_BLOCKS} AND status <> 'cancelled' ORDER BY priority""",
    )
    contracts = read(
        Contract._make,
        f"""SELECT {_BLOCK}, id, seller_id, buyer_id, {_bus("seller_id", replay)},
            {_bus("buyer_id", replay)}, {amounts}, seller_unfilled, buyer_unfilled
        FROM contracts t WHERE {_IN_BLOCKS} AND status = 'confirmed' ORDER BY id""",
    )
    baselines = read(
        Baseline._make,
        f"""SELECT {_BLOCK}, bus, {_BASELINE_FIGURES}
        FROM baselines WHERE {_IN_BLOCKS} ORDER BY block_start, bus""",
    )
    blocks = (int(start.timestamp()) for start in starts)
    return [BlockInput(orders[block], contracts[block], baselines[block]) for block in blocks]
