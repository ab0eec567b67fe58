"""The participants of a market as the core's positions need them."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from decimal import Decimal

from sqlalchemy import Connection

from app.db.schema.markets import participants
from app.market.amounts import to_millionths
from app.market.book import Contract, Order
from app.market.exposure import cap_kwh
from app.market.positions import Positions, Trader
from app.services.common.market import Market
from app.services.trading import guards


def block_milliwh(market: Market, power_kw: Decimal | None) -> int | None:
    return None if power_kw is None else to_millionths(cap_kwh(power_kw, market.calendar.block_minutes))


class Traders:
    def __init__(self, db: Connection, market: Market) -> None:
        self.members: dict[str, guards.Member] = {}
        self._everyone: dict[str, Trader] = {}
        self._least_milliwh = to_millionths(market.row["min_quantity_kwh"] or Decimal(0)) or 1
        query = guards.member_query(market, None).add_columns(participants.c.bus, participants.c.phase)
        for row in db.execute(query):
            self.members[row.id] = member = guards.Member._make(row[1:-2]).under(market)
            caps = (block_milliwh(market, cap) for cap in (member.max_load_kw, member.max_generation_kw))
            self._everyone[row.id] = Trader(row.bus, row.phase, *caps)
        self._for_a_time = {
            name: one for name, one in self.members.items() if one.active_from or one.active_until
        }

    def active_in(self, start: datetime) -> Mapping[str, Trader]:
        if absent := {name for name, member in self._for_a_time.items() if not member.is_active(start)}:
            return {name: trader for name, trader in self._everyone.items() if name not in absent}
        return self._everyone

    def positions(self, start: datetime, orders: Iterable[Order], contracts: Iterable[Contract]) -> Positions:
        return Positions(self.active_in(start), orders, contracts, self._least_milliwh)
