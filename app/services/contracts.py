"""Bilateral contracts: offering, accepting, cancelling and reading them."""

from datetime import datetime
from decimal import Decimal

from sqlalchemy import ColumnElement, Connection, or_, select, update

from app.db.bulk import copy_rows
from app.db.ids import new_ids
from app.db.tables import contracts
from app.market.amounts import rounded
from app.market.book import Side
from app.schemas.contracts import Contract, ContractQuery, NewContract
from app.services import audit, events
from app.services.admission import Admission, admit
from app.services.batch import Batch
from app.services.errors import Conflict, Forbidden
from app.services.paging import Keyset, equal_where_given, row_or_not_found
from app.services.ranges import in_range
from app.services.references import Named, resolve, whose_rows
from app.services.scope import Row, Scope

_COLUMNS = [contracts.c[name] for name in Contract.model_fields]
_PARTIES: dict[str, Side] = {"seller_id": "sell", "buyer_id": "buy"}


def create(db: Connection, scope: Scope, batch: Batch[NewContract], max_open_orders: int) -> list[Row]:
    rows = _drafts(db, scope, batch)
    if not rows:
        return []
    offerer = scope.caller.participant_id
    # An offer binds only its maker, and a refusal must not tell it the other party's position.
    bound = {offerer} if offerer else {row[party] for row in rows for party in _PARTIES}
    admission = admit(db, scope.market, bound, {row["block_start"] for row in rows})
    for index, row in enumerate(rows):
        for party in bound & {row["seller_id"], row["buyer_id"]}:
            admission.require_room(party, row["block_start"], max_open_orders, batch.locate(index))
        if closed := admission.closed.get(row["block_start"]):
            batch.reject(index, "block_start", closed)
        elif over_cap := _commit(admission, row, bound):
            batch.reject(index, "quantity_kwh", over_cap)
    batch.raise_faults(Conflict)
    copy_rows(db, contracts, [row | {"market_id": scope.market.id} for row in rows])
    made = [row | {"quantity_kwh": float(row["quantity_kwh"])} for row in rows]
    _announce(db, scope, "offered" if offerer else "accepted", made)
    return made


def _drafts(db: Connection, scope: Scope, batch: Batch[NewContract]) -> list[Row]:
    sellers = resolve(db, scope, batch, [Named(new.seller_id, new.seller) for new in batch.items], "seller")
    buyers = resolve(db, scope, batch, [Named(new.buyer_id, new.buyer) for new in batch.items], "buyer")
    starts = batch.block_starts(scope.market.calendar, [new.block_start for new in batch.items])
    for index, (seller, buyer) in enumerate(zip(sellers, buyers, strict=True)):
        if seller and seller == buyer:
            batch.reject(index, "buyer_id", "must differ from the seller")
    batch.raise_faults()
    offerer = scope.caller.participant_id
    if offerer and not all(offerer in parties for parties in zip(sellers, buyers, strict=True)):
        raise Forbidden("Only the operator can make a contract between others.")
    state = {"status": "pending" if offerer else "confirmed", "offered_by": offerer, "cleared_kwh": None}
    return [
        {"id": contract_id, "seller_id": seller, "buyer_id": buyer, "block_start": start}
        | new.model_dump(include={"quantity_kwh", "price_per_kwh", "seller_unfilled", "buyer_unfilled"})
        | state
        | {"created_at": scope.now}
        for contract_id, seller, buyer, start, new in zip(
            new_ids(len(starts)), sellers, buyers, starts, batch.items, strict=True
        )
    ]


def _commit(admission: Admission, contract: Row, bound: set[str]) -> str | None:
    """Count the contract against those of its parties that it now binds, or say whose cap it breaks."""
    start: datetime = contract["block_start"]
    quantity_kwh = rounded(Decimal(contract["quantity_kwh"]))
    sides = [(contract[party], side) for party, side in _PARTIES.items() if contract[party] in bound]
    for participant_id, side in sides:
        if fault := admission.cap_fault(participant_id, start, side, quantity_kwh):
            return fault
    for participant_id, side in sides:
        admission.exposures[participant_id, start].add(side, quantity_kwh, None)
    return None


def accept(db: Connection, scope: Scope, contract_id: str, max_open_orders: int) -> Row:
    admission, contract = _lock(db, scope, contract_id)
    if scope.caller.participant_id and scope.caller.participant_id == contract["offered_by"]:
        raise Forbidden("An offer is accepted by the other party.")
    if contract["status"] == "confirmed":
        return contract
    _require_changeable(admission, contract)
    (taker,) = {contract[party] for party in _PARTIES} - {contract["offered_by"]}
    admission.require_room(taker, contract["block_start"], max_open_orders, ("contract",))
    if over_cap := _commit(admission, contract, {taker}):
        raise Conflict(f"The contract cannot be accepted: {over_cap}.")
    return _set_status(db, scope, contract, "confirmed", "accepted")


def cancel(db: Connection, scope: Scope, contract_id: str) -> Row:
    admission, contract = _lock(db, scope, contract_id)
    if contract["status"] == "cancelled":
        return contract
    _require_changeable(admission, contract)
    if contract["status"] == "confirmed" and scope.caller.participant_id:
        raise Forbidden("Both parties are bound. Only the operator can cancel a confirmed contract.")
    return _set_status(db, scope, contract, "cancelled", "cancelled")


def _lock(db: Connection, scope: Scope, contract_id: str) -> tuple[Admission, Row]:
    contract = get(db, scope, contract_id)
    admission = admit(db, scope.market, [contract[party] for party in _PARTIES], [contract["block_start"]])
    return admission, get(db, scope, contract_id)  # it may have changed while we waited


def _require_changeable(admission: Admission, contract: Row) -> None:
    admission.require_open(contract["block_start"])
    if contract["status"] not in ("pending", "confirmed"):
        raise Conflict(f"The contract is {contract['status']}.")


def _set_status(db: Connection, scope: Scope, contract: Row, status: str, verb: str) -> Row:
    db.execute(update(contracts).where(contracts.c.id == contract["id"]).values(status=status))
    changed = contract | {"status": status}
    _announce(db, scope, verb, [changed])
    return changed


def _announce(db: Connection, scope: Scope, verb: str, rows: list[Row]) -> None:
    audit.record(db, scope.caller, scope.market.id, f"contract.{verb}", [row["id"] for row in rows])
    news = [events.Event(f"contract_{verb}", row, [row[party] for party in _PARTIES]) for row in rows]
    events.publish(db, scope.market, news)


def _with_party(participant_id: str | None) -> list[ColumnElement[bool]]:
    return [or_(*(contracts.c[party] == participant_id for party in _PARTIES))] if participant_id else []


def get(db: Connection, scope: Scope, contract_id: str) -> Row:
    query = select(*_COLUMNS).where(contracts.c.id == contract_id, contracts.c.market_id == scope.market.id)
    return row_or_not_found(db, query.where(*_with_party(scope.caller.participant_id)), "contract")


def listing(db: Connection, scope: Scope, query: ContractQuery) -> Keyset:
    rows = select(*_COLUMNS).where(
        *in_range(contracts, scope.market, query),
        *_with_party(whose_rows(db, scope, query.participant_id)),
        *equal_where_given(contracts, status=query.status),
    )
    return Keyset(rows, [contracts.c.block_start, contracts.c.id])
