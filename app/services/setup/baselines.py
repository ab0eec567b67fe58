"""Baselines: what flows at each bus whatever is traded."""

from decimal import Decimal

from sqlalchemy import BigInteger, Connection, case, cast

from app.db.bulk import upsert_rows
from app.db.locks import lock_market
from app.db.schema.baselines import baselines
from app.market.calendar import utc_text
from app.schemas.baselines import Baseline, BaselineQuery, NewBaseline
from app.services.common import audit
from app.services.common.batch import Batch
from app.services.common.errors import Conflict
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import in_range
from app.services.common.rows import Row, equal_where_given, select_as
from app.services.common.scope import Scope
from app.services.results.blocks import terms_of_cleared
from app.services.setup import markets

# A block's rows go by phase and then by bus, as one number. For `abc` it is the bus, as in older cursors.
_PHASE_RANK = cast(case({"a": 1, "b": 2, "c": 3}, value=baselines.c.phase, else_=0), BigInteger)
_PLACE = (_PHASE_RANK * 2**53 + baselines.c.bus).label("place")


def put(db: Connection, scope: Scope, batch: Batch[NewBaseline]) -> list[Row]:
    lock_market(db, scope.market.lock_key)
    starts = batch.block_starts(scope.market.calendar, [new.block_start for new in batch.items])
    _check_values(batch, markets.buses(db, scope.market))
    batch.reject_repeats([(new.bus, new.phase) for new in batch.items], starts, "phase, bus")
    batch.raise_faults()
    if not starts:
        return []
    cleared = terms_of_cleared(db, scope.market, set(starts))
    for index, start in enumerate(starts):
        if start in cleared:
            batch.reject(index, "block_start", f"the block at {utc_text(start)} is already cleared")
    batch.raise_faults(Conflict)
    rows = [
        vars(new) | {"block_start": start, "reactive_kvarh": new.reactive_kvarh or Decimal(0)}
        for new, start in zip(batch.items, starts, strict=True)
    ]
    upsert_rows(db, baselines, [row | {"market_id": scope.market.id} for row in rows])
    audit.record(db, scope.caller, scope.market.id, "baselines.put", details=audit.extent(starts))
    return [{name: float(v) if isinstance(v, Decimal) else v for name, v in row.items()} for row in rows]


def _check_values(batch: Batch[NewBaseline], buses: set[int]) -> None:
    for index, new in enumerate(batch.items):
        if new.bus not in buses:
            batch.reject(index, "bus", markets.NO_SUCH_BUS.format(new.bus))
        for quantity, (lowest, highest) in new.bounds().items():
            if lowest is not None and highest is not None and lowest > highest:
                batch.reject(index, f"min_{quantity}_kwh", f"must not exceed max_{quantity}_kwh")


def listing(scope: Scope, query: BaselineQuery) -> Listing:
    rows = select_as(Baseline, baselines).where(
        *in_range(baselines, scope.market, query),
        *equal_where_given(baselines, bus=query.bus, phase=query.phase),
    )
    return Keyset(rows.add_columns(_PLACE), [baselines.c.block_start, _PLACE], _without_place)


def _without_place(_: Connection, rows: list[Row]) -> list[Row]:
    return [{name: row[name] for name in Baseline.model_fields} for row in rows]
