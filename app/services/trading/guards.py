"""What a market and a participant's membership allow, whatever else the participant has in a block."""

from collections.abc import Collection, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import Connection, Select, any_, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

from app.db.schema.columns import Id
from app.db.schema.markets import participants
from app.market.book import Side
from app.market.calendar import utc_text
from app.schemas.contracts import NewContract
from app.schemas.orders import NewOrder
from app.services.common.batch import Batch
from app.services.common.errors import Fault, Invalid
from app.services.common.market import Market


class Objection(NamedTuple):
    message: str
    code: str


class Member(NamedTuple):
    max_load_kw: Decimal | None
    max_generation_kw: Decimal | None
    active_from: datetime | None
    active_until: datetime | None

    def under(self, market: Market) -> "Member":
        """With the market's default in place of each cap that it lacks."""
        load, generation = self.max_load_kw, self.max_generation_kw
        return self._replace(
            max_load_kw=market.row["default_max_load_kw"] if load is None else load,
            max_generation_kw=market.row["default_max_generation_kw"] if generation is None else generation,
        )

    def cap_kw(self, side: Side) -> Decimal | None:
        return self.max_load_kw if side == "buy" else self.max_generation_kw

    def is_active(self, start: datetime) -> bool:
        return self.absence(start) is None

    def absence(self, start: datetime) -> Objection | None:
        if self.active_from and start < self.active_from:
            why = f"takes part from {utc_text(self.active_from)}"
        elif self.active_until and start >= self.active_until:
            why = f"takes part until {utc_text(self.active_until)}"
        else:
            return None
        return Objection(f"the participant only {why}", "participant_inactive")


def member_query(market: Market, ids: Collection[str] | None) -> Select[*tuple[object, ...]]:
    query = select(participants.c.id, *participants.c[Member._fields]).where(
        participants.c.market_id == market.id
    )
    return query if ids is None else query.where(participants.c.id == any_(literal(list(ids), ARRAY(Id))))


def members(db: Connection, market: Market, ids: Collection[str] | None = None) -> dict[str, Member]:
    return {row.id: Member._make(row[1:]).under(market) for row in db.execute(member_query(market, ids))}


def price_fault(market: Market, price: Decimal) -> Objection | None:
    lowest, highest = market.row["min_price_per_kwh"], market.row["max_price_per_kwh"]
    if lowest is not None and price < lowest:
        bound = f"at least {lowest.normalize():f}"
    elif highest is not None and price > highest:
        bound = f"at most {highest.normalize():f}"
    else:
        return None
    return Objection(f"must be {bound} {market.row['currency']} a kWh in this market", "price_out_of_range")


def quantity_fault(market: Market, quantity_kwh: Decimal) -> Objection | None:
    if (least := market.row["min_quantity_kwh"]) is None or quantity_kwh >= least:
        return None
    return Objection(f"must be at least {least.normalize():f} kWh in this market", "quantity_too_small")


def _bound_faults(
    market: Market, price: Decimal | None, quantity_kwh: Decimal | None
) -> list[tuple[str, Objection]]:
    """Each with its field. None stands for a value that is not given."""
    faults = []
    if price is not None and (objection := price_fault(market, price)):
        faults.append(("price_per_kwh", objection))
    if quantity_kwh is not None and (objection := quantity_fault(market, quantity_kwh)):
        faults.append(("quantity_kwh", objection))
    return faults


def reject_out_of_bounds(market: Market, batch: Batch[NewOrder] | Batch[NewContract]) -> None:
    items: Sequence[NewOrder | NewContract] = batch.items
    for index, new in enumerate(items):
        for field, objection in _bound_faults(market, new.price_per_kwh, new.quantity_kwh):
            batch.reject(index, field, *objection)


def require_within_bounds(market: Market, price: Decimal | None, quantity_kwh: Decimal | None) -> None:
    if faults := _bound_faults(market, price, quantity_kwh):
        raise Invalid.of([Fault(("body", field), *objection) for field, objection in faults])
