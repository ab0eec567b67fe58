"""Bilateral contracts: offering, accepting, cancelling and reading them."""

from datetime import datetime
from decimal import Decimal
from typing import TypedDict

from sqlalchemy import ColumnElement, Connection, or_, update

from app.db.bulk import copy_rows
from app.db.ids import new_ids
from app.db.schema.orders import contracts
from app.market.book import Side, Unfilled
from app.schemas.contracts import Contract, ContractQuery, ContractStatus, NewContract
from app.services.common import audit, events
from app.services.common.batch import Batch
from app.services.common.errors import Conflict, Forbidden
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import in_range
from app.services.common.references import Named, resolve, whose_rows
from app.services.common.rows import Row, columns_for, equal_where_given, row_or_not_found, rows_of, select_as
from app.services.common.scope import Scope
from app.services.trading import guards, quotas
from app.services.trading.admission import Admission, admit
from app.settings import Settings


class ContractRow(TypedDict):
    id: str
    seller_id: str
    buyer_id: str
    block_start: datetime
    quantity_kwh: Decimal
    price_per_kwh: Decimal
    seller_unfilled: Unfilled
    buyer_unfilled: Unfilled
    status: ContractStatus
    offered_by: str | None
    cleared_kwh: Decimal | None
    created_at: datetime
    standing_contract_id: str | None


def _parties(contract: ContractRow) -> dict[str, Side]:
    return {contract["seller_id"]: "sell", contract["buyer_id"]: "buy"}


def _reply(contract: ContractRow) -> Row:
    cleared = contract["cleared_kwh"]
    return {
        **contract,
        "quantity_kwh": float(contract["quantity_kwh"]),
        "cleared_kwh": None if cleared is None else float(cleared),
    }


def create(db: Connection, scope: Scope, batch: Batch[NewContract], settings: Settings) -> list[Row]:
    rows = _drafts(db, scope, batch)
    if not rows:
        return []
    offerer = scope.caller.participant_id
    # An offer binds only its maker, and a refusal must not tell it the other party's position.
    bound = {offerer} if offerer else {party for row in rows for party in _parties(row)}
    admission = admit(db, scope.market, bound, {row["block_start"] for row in rows})
    quotas.use(db, scope, settings, len(rows))
    for index, row in enumerate(rows):
        for party in bound & _parties(row).keys():
            admission.require_room(party, row["block_start"], settings.max_open_orders, batch.locate(index))
        if fault := _commit(admission, row, bound):
            batch.reject(index, fault[0], *fault[1])
    batch.raise_faults(Conflict)
    copy_rows(db, contracts, [{**row, "market_id": scope.market.id} for row in rows])
    return _announce(db, scope, "offered" if offerer else "accepted", rows)


def _drafts(db: Connection, scope: Scope, batch: Batch[NewContract]) -> list[ContractRow]:
    sellers = resolve(db, scope, batch, [Named(new.seller_id, new.seller) for new in batch.items], "seller")
    buyers = resolve(db, scope, batch, [Named(new.buyer_id, new.buyer) for new in batch.items], "buyer")
    starts = batch.block_starts(scope.market.calendar, [new.block_start for new in batch.items])
    for index, (seller, buyer) in enumerate(zip(sellers, buyers, strict=True)):
        if seller and seller == buyer:
            batch.reject(index, "buyer_id", "must differ from the seller", "self_trade")
    guards.reject_out_of_bounds(scope.market, batch)
    batch.raise_faults()
    offerer = scope.caller.participant_id
    if offerer and not all(offerer in parties for parties in zip(sellers, buyers, strict=True)):
        raise Forbidden("Only the operator can make a contract between others.")
    return [
        ContractRow(
            id=contract_id,
            seller_id=seller,
            buyer_id=buyer,
            block_start=start,
            quantity_kwh=new.quantity_kwh,
            price_per_kwh=new.price_per_kwh,
            seller_unfilled=new.seller_unfilled,
            buyer_unfilled=new.buyer_unfilled,
            status="pending" if offerer else "confirmed",
            offered_by=offerer,
            cleared_kwh=None,
            created_at=scope.now,
            standing_contract_id=None,
        )
        for contract_id, seller, buyer, start, new in zip(
            new_ids(len(starts)), sellers, buyers, starts, batch.items, strict=True
        )
    ]


def _commit(
    admission: Admission, contract: ContractRow, bound: set[str]
) -> tuple[str, guards.Objection] | None:
    """Count the contract against those of its parties that it now binds, or give the field at fault."""
    start, quantity_kwh = contract["block_start"], contract["quantity_kwh"]
    sides = [(party, side) for party, side in _parties(contract).items() if party in bound]
    for participant_id, side in sides:
        if fault := admission.time_fault(participant_id, start):
            return "block_start", fault
        if fault := admission.cap_fault(participant_id, start, side, quantity_kwh):
            return "quantity_kwh", fault
    for participant_id, side in sides:
        admission.exposures[participant_id, start].add(side, quantity_kwh, None)
    return None


def accept(db: Connection, scope: Scope, contract_id: str, settings: Settings) -> Row:
    admission, contract = _lock(db, scope, contract_id)
    if scope.caller.participant_id and scope.caller.participant_id == contract["offered_by"]:
        raise Forbidden("An offer is accepted by the other party.")
    if contract["status"] == "confirmed":
        return _reply(contract)
    _require_changeable(admission, contract)
    (taker,) = (party for party in _parties(contract) if party != contract["offered_by"])
    admission.require_room(taker, contract["block_start"], settings.max_open_orders, ("contract",))
    quotas.use(db, scope, settings, 1)
    if fault := _commit(admission, contract, {taker}):
        raise Conflict(f"The contract cannot be accepted: {fault[1].message}.", code=fault[1].code)
    return _set_status(db, scope, contract, "confirmed", "accepted")


def cancel(db: Connection, scope: Scope, contract_id: str) -> Row:
    admission, contract = _lock(db, scope, contract_id)
    if contract["status"] == "cancelled":
        return _reply(contract)
    _require_changeable(admission, contract)
    if contract["status"] == "confirmed" and scope.caller.participant_id:
        raise Forbidden("Both parties are bound. Only the operator can cancel a confirmed contract.")
    return _set_status(db, scope, contract, "cancelled", "cancelled")


def cancel_where(db: Connection, scope: Scope, party: str, when: ColumnElement[bool]) -> None:
    """Cancel a party's contracts in blocks that are not cleared. The caller holds the market's lock."""
    unsettled = contracts.c.status.in_(["pending", "confirmed"]), contracts.c.cleared_kwh.is_(None)
    statement = update(contracts).where(*_with_party(party), *unsettled, when).values(status="cancelled")
    if rows := rows_of(db, statement.returning(*columns_for(ContractRow, contracts)), ContractRow):
        _announce(db, scope, "cancelled", rows)


def _lock(db: Connection, scope: Scope, contract_id: str) -> tuple[Admission, ContractRow]:
    contract = _stored(db, scope, contract_id)
    admission = admit(db, scope.market, _parties(contract), [contract["block_start"]])
    return admission, _stored(db, scope, contract_id)  # it may have changed while we waited


def _require_changeable(admission: Admission, contract: ContractRow) -> None:
    admission.require_open(contract["block_start"])
    if contract["status"] not in ("pending", "confirmed"):
        raise Conflict(f"The contract is {contract['status']}.")


def _set_status(
    db: Connection, scope: Scope, contract: ContractRow, status: ContractStatus, verb: str
) -> Row:
    db.execute(update(contracts).where(contracts.c.id == contract["id"]).values(status=status))
    return _announce(db, scope, verb, [{**contract, "status": status}])[0]


def _announce(db: Connection, scope: Scope, verb: str, rows: list[ContractRow]) -> list[Row]:
    """Returns the contracts as replies."""
    audit.record(db, scope.caller, scope.market.id, f"contract.{verb}", [row["id"] for row in rows])
    news = [events.Event(f"contract_{verb}", _reply(row), list(_parties(row))) for row in rows]
    events.publish(db, scope.market, news)
    return [event.data for event in news]


def _with_party(party: str | None) -> list[ColumnElement[bool]]:
    return [or_(contracts.c.seller_id == party, contracts.c.buyer_id == party)] if party else []


def _stored(db: Connection, scope: Scope, contract_id: str) -> ContractRow:
    query = select_as(ContractRow, contracts).where(
        contracts.c.id == contract_id,
        contracts.c.market_id == scope.market.id,
        *_with_party(scope.caller.participant_id),
    )
    return row_or_not_found(db, query, ContractRow, "contract")


def get(db: Connection, scope: Scope, contract_id: str) -> Row:
    return _reply(_stored(db, scope, contract_id))


def listing(db: Connection, scope: Scope, query: ContractQuery) -> Listing:
    rows = select_as(Contract, contracts).where(
        *in_range(contracts, scope.market, query),
        *_with_party(whose_rows(db, scope, query.participant_id)),
        *equal_where_given(contracts, status=query.status),
    )
    return Keyset(rows, [contracts.c.block_start, contracts.c.id])
