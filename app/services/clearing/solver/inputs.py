"""Reading what blocks are cleared from. After a clearing these rows are frozen, so it can be replayed."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, TypeVar

from sqlalchemy import Connection, text

from app.clearing.block import Baseline, BlockInput
from app.market.book import Contract, Order
from app.market.rules import Phase
from app.services.clearing.solver.derived.restoring import restore
from app.services.common.market import Market
from app.services.common.terms import Terms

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
_SINGLE_PHASE = text("SELECT id, phase FROM participants WHERE market_id = :market_id AND phase <> 'abc'")
_BASELINE_FIGURES = _millionths(
    *("load_kwh", "generation_kwh", "reactive_kvarh"),
    *("min_load_kwh", "max_load_kwh", "min_generation_kwh", "max_generation_kwh"),
)


def load_inputs(
    db: Connection,
    market: Market,
    starts: Sequence[datetime],
    *,
    replay: bool = False,
    terms: Terms | None = None,
) -> list[BlockInput]:
    """What is stored for the blocks. A replay has all that they were cleared from, under `terms`."""

    def read(make: Callable[[Sequence[Any]], T], query: str) -> dict[int, list[T]]:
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
        lambda row: (Baseline._make(row[1:]), row[0]),
        f"""SELECT {_BLOCK}, phase, bus, {_BASELINE_FIGURES}
        FROM baselines WHERE {_IN_BLOCKS} ORDER BY block_start, bus, phase""",
    )
    phases: dict[str, Phase] = dict(db.execute(_SINGLE_PHASE, {"market_id": market.id}).all())
    then = (
        read(tuple, f"SELECT {_BLOCK}, participant_id, phase FROM schedules WHERE {_IN_BLOCKS}")
        if replay
        else {}
    )
    inputs = []
    for block in (int(start.timestamp()) for start in starts):
        rows, row_phases = zip(*baselines[block], strict=True) if baselines[block] else ((), ())
        own = phases
        if block in then:
            own = {one: phase for one, phase in (phases | dict(then[block])).items() if phase != "abc"}
        inputs.append(BlockInput(orders[block], contracts[block], rows, own, row_phases))
    return restore(db, market, starts, inputs, terms) if replay else inputs
