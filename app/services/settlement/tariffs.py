"""Putting, removing and listing tariffs."""

from datetime import datetime

from sqlalchemy import Connection, func, or_, select

from app.db.schema.columns import Instant
from app.db.schema.tariffs import tariffs
from app.market.amounts import from_millionths, to_millionths
from app.market.calendar import TimeError
from app.market.timeline import FOREVER
from app.schemas.common import ParticipantRangeQuery
from app.schemas.tariffs import PRICE_NAMES, NewTariff, Tariff, TariffRemoval
from app.services.common import audit
from app.services.common.batch import Batch
from app.services.common.errors import Invalid
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import Span, span_of
from app.services.common.references import Named, resolve, whose_rows
from app.services.common.rows import Row
from app.services.common.scope import Scope
from app.services.settlement import tariff_edits
from app.services.settlement.tariff_edits import Change, Edit


def put(db: Connection, scope: Scope, batch: Batch[NewTariff]) -> list[Row]:
    owners = _owners(db, scope, batch)
    edits = [_edit(scope, batch, index, owners.get(index)) for index in range(len(batch.items))]
    batch.raise_faults()
    if edits:
        _record(db, scope, "tariffs.put", tariff_edits.apply(db, scope.market, edits))
    return [_present(edit) for edit in edits]


def _owners(db: Connection, scope: Scope, batch: Batch[NewTariff]) -> dict[int, str]:
    named = {
        index: Named(new.participant_id, new.participant)
        for index, new in enumerate(batch.items)
        if new.participant_id is not None or new.participant is not None
    }
    indices = list(named)
    own_rows = Batch(indices, lambda position: batch.locate(indices[position]), batch.faults)
    return dict(zip(indices, resolve(db, scope, own_rows, list(named.values())), strict=True))


def _edit(scope: Scope, batch: Batch[NewTariff], index: int, owner: str | None) -> Edit:
    def block_start(field: str, given: datetime) -> datetime | None:
        try:
            return scope.market.calendar.block_start(given)
        except TimeError as error:
            batch.reject(index, field, str(error), "not_a_block_start")
            return None

    new = batch.items[index]
    start, end = block_start("start", new.start), block_start("end", new.end) if new.end else FOREVER
    if start and end and end <= start:
        batch.reject(index, "end", "must be after `start`: it is the first block that is left out")
    given = enumerate(getattr(new, name) for name in PRICE_NAMES)
    micros: dict[int, int | None] = {at: to_millionths(price) for at, price in given if price is not None}
    if not micros:
        batch.reject(index, PRICE_NAMES[0], f"give at least one of `{'`, `'.join(PRICE_NAMES)}`")
    return Edit(
        owner, start or FOREVER, end or FOREVER, micros, (*batch.locate(index), "network_fee_per_kwh")
    )


def _present(edit: Edit) -> Row:
    micros = {name: edit.micros.get(position) for position, name in enumerate(PRICE_NAMES)}
    prices = {name: None if value is None else from_millionths(value) for name, value in micros.items()}
    return {
        "start": edit.start,
        "end": None if edit.end == FOREVER else edit.end,
        "participant_id": edit.owner,
        **prices,
    }


def remove(db: Connection, scope: Scope, query: TariffRemoval) -> Row:
    start, end = span_of(scope.market.calendar, query)
    if not start:
        raise Invalid.at(("query", "start"), "give `start`, or `day`")
    unset: dict[int, int | None] = {
        at: None for at, name in enumerate(PRICE_NAMES) if query.price in (None, name)
    }
    edit = Edit(whose_rows(db, scope, query.participant_id), start, end or FOREVER, unset, ("query", "price"))
    changes = tariff_edits.apply(db, scope.market, [edit])
    _record(db, scope, "tariffs.removed", changes)
    return {"removed": len(changes)}


def _record(db: Connection, scope: Scope, action: str, changes: list[Change]) -> None:
    if changes:
        end = max(change.end for change in changes)
        extent = {"start": min(change.start for change in changes), "end": None if end == FOREVER else end}
        owners = sorted({change.owner for change in changes if change.owner})
        audit.record(db, scope.caller, scope.market.id, action, owners, {"rows": len(changes), **extent})


def listing(db: Connection, scope: Scope, query: ParticipantRangeQuery) -> Listing:
    row, (start, end) = tariffs.c, span_of(scope.market.calendar, query)
    bounds = row.start_at.label("start"), func.nullif(row.end_at, FOREVER, type_=Instant).label("end")
    rows = select(row.id, *bounds, row.participant_id, *row[PRICE_NAMES]).filter_by(market_id=scope.market.id)
    rows = rows.where(*([row.end_at > start] if start else []), *Span(None, end).on(row.start_at))
    if owner := whose_rows(db, scope, query.participant_id):
        rows = rows.where(or_(row.participant_id == owner, row.participant_id.is_(None)))
    return Keyset[Row](
        rows,
        [bounds[0], row.id],
        lambda _, page: [{name: one[name] for name in Tariff.model_fields} for one in page],
    )
