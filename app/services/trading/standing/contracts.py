"""Standing contracts: offering, accepting, changing, cancelling and reading them."""

from datetime import datetime
from typing import TypedDict

from sqlalchemy import ColumnElement, Connection, case, or_

from app.db.schema.standing import standing_contracts
from app.schemas.standing import (
    NewStandingContract,
    StandingContract,
    StandingContractChange,
    StandingContractQuery,
    StandingContractStatus,
)
from app.services.common import audit, events
from app.services.common.batch import Batch
from app.services.common.errors import Forbidden
from app.services.common.paging import Keyset, Listing
from app.services.common.references import Named, resolve, whose_rows
from app.services.common.rows import Query, Row, row_or_not_found, select_as
from app.services.common.scope import Scope
from app.services.trading.standing import changes, checks, stored
from app.services.trading.standing.changes import CONTRACTS
from app.services.trading.standing.checks import Faults
from app.services.trading.standing.terms import ContractTerms, usual_unfilled


class _ContractRow(TypedDict):
    """Of a reply's fields, those that the service reads."""

    seller_id: str
    buyer_id: str
    offered_by: str | None
    status: StandingContractStatus
    start: datetime
    end: datetime | None


def _parties(contract: _ContractRow | ContractTerms) -> dict[str, str]:
    return {"seller_id": contract["seller_id"], "buyer_id": contract["buyer_id"]}


def create(db: Connection, scope: Scope, batch: Batch[NewStandingContract]) -> list[Row]:
    checks.require_room(db, scope, CONTRACTS, len(batch.items))
    drafts, offerer = _drafts(db, scope, batch), scope.caller.participant_id
    if not drafts:
        return []
    if offerer and not all(offerer in (draft["seller_id"], draft["buyer_id"]) for draft in drafts):
        raise Forbidden("Only the operator can make a contract between others.")
    moment = changes.lock(db, scope.market)
    # A refusal must not tell the maker of an offer when the other party takes part.
    bound = [
        {name: party for name, party in _parties(one).items() if offerer in (None, party)} for one in drafts
    ]
    checks.require_open_blocks(db, moment, batch, [(one["start"], one["end"]) for one in drafts], bound)
    checks.require_room(db, scope, CONTRACTS, len(drafts))
    made = {"offered_by": offerer, "status": "pending" if offerer else "confirmed"}
    ids = stored.add(db, scope, moment, CONTRACTS, [{**one, **made} for one in drafts])
    verb = "offered" if offerer else "accepted"
    audit.record(db, scope.caller, scope.market.id, f"standing_contract.{verb}", ids)
    return announce(db, scope, verb, ids)


def _drafts(db: Connection, scope: Scope, batch: Batch[NewStandingContract]) -> list[ContractTerms]:
    sellers = resolve(db, scope, batch, [Named(new.seller_id, new.seller) for new in batch.items], "seller")
    buyers = resolve(db, scope, batch, [Named(new.buyer_id, new.buyer) for new in batch.items], "buyer")
    drafts = []
    for index, (new, seller, buyer) in enumerate(zip(batch.items, sellers, buyers, strict=True)):
        unfilled = new.unfilled or usual_unfilled(new.power_kw)
        draft: ContractTerms = {
            **checks.window_row(scope, new),
            "seller_id": seller,
            "buyer_id": buyer,
            "power_kw": new.power_kw,
            "share_percent": new.share_percent,
            "price_per_kwh": new.price_per_kwh,
            "seller_unfilled": new.seller_unfilled or unfilled,
            "buyer_unfilled": new.buyer_unfilled or unfilled,
        }
        checks.reject(batch, index, _faults(scope, draft), checks.bound_faults(scope.market, new))
        drafts.append(draft)
    batch.raise_faults()
    return drafts


def _faults(scope: Scope, draft: ContractTerms) -> Faults:
    if draft["seller_id"] and draft["seller_id"] == draft["buyer_id"]:
        yield "buyer_id", "must differ from the seller", "self_trade"
    if (draft["power_kw"] is None) == (draft["share_percent"] is None):
        yield "power_kw", "give either `power_kw` or `share_percent`", None
    if draft["share_percent"] == 0:
        yield "share_percent", "must be greater than 0", None
    yield from checks.window_faults(scope, draft)


def accept(db: Connection, scope: Scope, contract_id: str) -> Row:
    moment, contract = changes.lock(db, scope.market), get(db, scope, contract_id)
    if scope.caller.participant_id and scope.caller.participant_id == contract["offered_by"]:
        raise Forbidden("An offer is accepted by the other party.")
    if contract["status"] in ("confirmed", "ended"):
        return contract
    checks.require_changeable(db, moment, CONTRACTS, contract_id, contract["status"])
    taker = {name: party for name, party in _parties(contract).items() if party != contract["offered_by"]}
    as_batch = Batch([contract], lambda _: ("contract",))
    checks.require_open_blocks(db, moment, as_batch, [(contract["start"], contract["end"])], [taker])
    changes.change(db, moment, CONTRACTS, contract_id, {"status": "confirmed"})
    audit.record(db, scope.caller, scope.market.id, "standing_contract.accepted", [contract_id])
    return announce(db, scope, "accepted", [contract_id])[0]


def amend(db: Connection, scope: Scope, contract_id: str, given: StandingContractChange) -> Row:
    moment, contract = changes.lock(db, scope.market), get(db, scope, contract_id)
    checks.require_changeable(db, moment, CONTRACTS, contract_id, contract["status"])
    after = stored.terms_after(db, scope, CONTRACTS, contract_id, given, ContractTerms)
    checks.refuse(_faults(scope, after), checks.bound_faults(moment.market, given))
    if stored.amend(db, scope, moment, CONTRACTS, contract_id, after):
        return announce(db, scope, "changed", [contract_id])[0]
    return contract


def cancel(db: Connection, scope: Scope, contract_id: str) -> Row:
    moment, contract = changes.lock(db, scope.market), get(db, scope, contract_id)
    if contract["status"] == "cancelled":
        return contract
    checks.require_changeable(db, moment, CONTRACTS, contract_id, contract["status"])
    if contract["status"] != "pending" and scope.caller.participant_id:
        raise Forbidden("Both parties are bound. Only the operator can cancel a confirmed contract.")
    stored.cancel(db, scope, moment, CONTRACTS, contract_id)
    return announce(db, scope, "cancelled", [contract_id])[0]


def announce(db: Connection, scope: Scope, verb: str, ids: list[str]) -> list[Row]:
    """Returns the contracts as replies."""
    rows = stored.in_order(db, _visible(scope), CONTRACTS, ids, _ContractRow)
    news = [events.Event(f"standing_contract_{verb}", row, list(_parties(row).values())) for row in rows]
    events.publish(db, scope.market, news)
    return list(rows)


def with_party(party: str | None) -> list[ColumnElement[bool]]:
    return (
        [or_(standing_contracts.c.seller_id == party, standing_contracts.c.buyer_id == party)]
        if party
        else []
    )


def _visible(scope: Scope) -> Query:
    own = standing_contracts.c
    over = case({"pending": "expired", "confirmed": "ended"}, value=own.status, else_=own.status)
    return select_as(
        StandingContract,
        standing_contracts,
        status=case((CONTRACTS.has_ended(scope.market), over), else_=own.status),
        unfilled=case((own.seller_unfilled == own.buyer_unfilled, own.seller_unfilled)),
    ).where(own.market_id == scope.market.id, *with_party(scope.caller.participant_id))


def get(db: Connection, scope: Scope, contract_id: str) -> _ContractRow:
    query = _visible(scope).where(standing_contracts.c.id == contract_id)
    return row_or_not_found(db, query, _ContractRow, CONTRACTS.noun)


def listing(db: Connection, scope: Scope, query: StandingContractQuery) -> Listing:
    rows = _visible(scope).where(*with_party(whose_rows(db, scope, query.participant_id)))
    return Keyset(stored.with_status(rows, query.status), [standing_contracts.c.id])
