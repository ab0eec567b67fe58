"""Opening markets and changing their rules."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from iso4217 import Currency
from sqlalchemy import Connection, exists, insert, select, union, update

from app.db.ids import as_id, new_id
from app.db.locks import lock_market
from app.db.schema.baselines import baselines
from app.db.schema.markets import markets, participants
from app.db.schema.results import blocks
from app.market.calendar import Calendar
from app.schemas.markets import MarketChange, MarketSettings, NewMarket
from app.services.access import staff
from app.services.clearing import gates
from app.services.common import audit, phases
from app.services.common.errors import Conflict, Invalid, NotFound
from app.services.common.market import Market, MarketRow
from app.services.common.paging import Keyset, Listing
from app.services.common.rows import Row, row_of, rows_of
from app.services.common.scope import Caller, Scope
from app.services.common.terms import Terms
from app.services.setup import networks
from app.services.trading.standing import changes, flexible

NO_SUCH_BUS = "the market's network has no bus {}"
_NO_SUCH_NETWORK = "is not the id of a network: POST /v1/networks gives one"
_GATES = {"gate_closure_minutes", "day_ahead_gate"}
_NUMBERS = {"vat_percent", "min_quantity_kwh", "default_max_load_kw", "default_max_generation_kw"}


def create(db: Connection, caller: Caller, new: NewMarket, now: datetime) -> Row:
    values = new.model_dump() | {"network_id": as_id(new.network_id)}
    _require_visible(db, caller, values["network_id"])
    _check(db, values)
    if not Calendar(ZoneInfo(new.timezone), new.block_minutes).blocks_fit_clock_changes(now.year):
        raise Invalid.at(("body", "block_minutes"), f"the clock change in {new.timezone} would split a block")
    stored = values | {"id": new_id(), "currency_places": Currency(new.currency).exponent}
    market = Market(row_of(db, insert(markets).values(stored).returning(markets), MarketRow))
    gates.follow_change(db, market)
    audit.record(db, caller, market.id, "market.created", [market.id], values)
    staff.keep_new_market(db, caller, market.id)
    return present(db, market, now)


def change(db: Connection, scope: Scope, given: MarketChange) -> Row:
    # Waits for a clearing that is under way, and keeps participants from joining on the old network.
    lock_market(db, scope.market.lock_key)
    this_market = markets.c.id == scope.market.id
    before = row_of(db, select(markets).where(this_market).with_for_update(key_share=True), MarketRow)
    values = given.model_dump(exclude_unset=True)
    values["limits"] = asdict(Terms.of(before).limits) | values.get("limits", {})
    if "network_id" in values:
        values["network_id"] = as_id(given.network_id)
        _require_visible(db, scope.caller, values["network_id"])
        _require_buses_in_use(db, scope.market, _network_buses(db, values["network_id"]))
    _check(db, {**before, **values})
    if values.get("matching", "grid_aware") != "grid_aware":
        flexible.require_none_open(db, scope.market)
    market = Market(
        row_of(db, update(markets).where(this_market).values(values).returning(markets), MarketRow)
    )
    if _GATES & values.keys():
        changes.follow_gate(db, market)
        gates.follow_change(db, market)
    if differences := audit.differences(before, values):
        audit.record(db, scope.caller, market.id, "market.changed", [market.id], differences)
    return present(db, market, scope.now)


def _check(db: Connection, values: Mapping[str, Any]) -> None:
    terms = Terms.of(values)
    terms.check()
    phases.require_modellable(db, terms)
    if all(values[name] is not None for name in _GATES):
        message = "a market has one kind of gate: set this or `gate_closure_minutes` to null"
        raise Invalid.at(("body", "day_ahead_gate"), message)
    lowest, highest = values["min_price_per_kwh"], values["max_price_per_kwh"]
    if lowest is not None and highest is not None and lowest > highest:
        raise Invalid.at(("body", "min_price_per_kwh"), f"must not exceed max_price_per_kwh, {highest}")


def listing(caller: Caller, now: datetime) -> Listing:
    query = select(markets)
    if caller.market_ids is not None:
        query = query.where(markets.c.id.in_(caller.market_ids))
    return Keyset[MarketRow](
        query, [markets.c.id], lambda db, rows: _present_all(db, list(map(Market, rows)), now)
    )


def find(db: Connection, id_or_name: str) -> Market:
    matches = (markets.c.id == as_id(id_or_name)) | (markets.c.name == id_or_name)
    found = [Market(row) for row in rows_of(db, select(markets).where(matches), MarketRow)]
    if not found:
        raise NotFound(f"No market has the id or name {id_or_name!r}.")
    if len(found) > 1:
        raise Conflict(f"Several markets have that name. Give an id: {', '.join(one.id for one in found)}.")
    return found[0]


def present(db: Connection, market: Market, now: datetime) -> Row:
    return _present_all(db, [market], now)[0]


def _present_all(db: Connection, some: list[Market], now: datetime) -> list[Row]:
    next_blocks = gates.next_open_blocks(db, some, now)
    return [_reply(one, next_blocks.get(one.id), phases.market_warnings(db, one)) for one in some]


def _reply(market: Market, block: datetime | None, warnings: list[str]) -> Row:
    stored: Mapping[str, Any] = market.row
    clock = market.row["day_ahead_gate"]
    return {
        **{name: stored[name] for name in MarketSettings.model_fields},
        **{name: float(stored[name]) for name in _NUMBERS if stored[name] is not None},
        "day_ahead_gate": None if clock is None else f"{clock:%H:%M}",
        **market.terms.as_row(),
        "next_gate_at": block and market.gate_of(block),
        "next_gate_block_start": block,
        "created_at": market.row["created_at"],
        "warnings": warnings,
    }


def buses(db: Connection, market: Market) -> set[int]:
    """The market's buses. Its network cannot be changed until this transaction ends."""
    current = select(markets.c.network_id).where(markets.c.id == market.id).with_for_update(read=True)
    return _network_buses(db, db.scalar(current))


def _require_visible(db: Connection, caller: Caller, network_id: str | None) -> None:
    if not networks.is_visible(db, caller, network_id):
        raise Invalid.at(("body", "network_id"), _NO_SUCH_NETWORK)


def _network_buses(db: Connection, network_id: str | None) -> set[int]:
    if (numbers := networks.bus_numbers(db, network_id)) is None:
        raise Invalid.at(("body", "network_id"), _NO_SUCH_NETWORK)
    return numbers


def _require_buses_in_use(db: Connection, market: Market, numbers: set[int]) -> None:
    is_cleared = exists().where(
        blocks.c.market_id == market.id, blocks.c.block_start == baselines.c.block_start
    )
    flows = (
        (baselines.c.load_kwh != 0) | (baselines.c.generation_kwh != 0) | (baselines.c.reactive_kvarh != 0)
    )
    in_use = union(
        select(participants.c.bus).where(participants.c.market_id == market.id),
        select(baselines.c.bus).where(baselines.c.market_id == market.id, flows, ~is_cleared),
    )
    if missing := sorted(set(db.scalars(in_use)) - numbers):
        listed = ", ".join(map(str, missing[:20]))
        raise Conflict.at(
            ("body", "network_id"),
            f"this network lacks {len(missing)} of the buses that have participants or baselines: {listed}",
        )
