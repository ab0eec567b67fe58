"""Which prices hold for a participant in a block: its own tariff, or the one for all, or the market's."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import Connection, text

from app.db.ledger_locks import lock_ledger
from app.market.amounts import MILLION, cost_micros, millionths_text, to_millionths
from app.market.settlement import Tariffs
from app.market.timeline import Timeline
from app.services.common.market import Market

EVERYONE = None

_TARIFFS = text("""
    SELECT participant_id, start_at, end_at, CAST(retail_price_per_kwh * 1000000 AS bigint),
        CAST(feed_in_price_per_kwh * 1000000 AS bigint), CAST(network_fee_per_kwh * 1000000 AS bigint)
    FROM tariffs WHERE market_id = :market_id AND start_at <= :last AND end_at > :first AND (
        CAST(:ids AS uuid[]) IS NULL OR participant_id IS NULL OR participant_id = ANY(CAST(:ids AS uuid[]))
    )
    ORDER BY start_at
""")
_CLEARED_UNDER = text("""
    SELECT block_start, CAST(CAST(rules ->> 'retail_price_per_kwh' AS numeric) * 1000000 AS bigint),
        CAST(CAST(rules ->> 'feed_in_price_per_kwh' AS numeric) * 1000000 AS bigint),
        CAST(CAST(rules ->> 'network_fee_per_kwh' AS numeric) * 1000000 AS bigint)
    FROM blocks WHERE market_id = :market_id AND block_start = ANY(:starts) ORDER BY block_start
""")


class Prices(NamedTuple):
    retail_micros: int | None = None
    feed_in_micros: int | None = None
    fee_micros: int | None = None

    def over(self, fallback: "Prices") -> "Prices":
        return Prices._make(other if own is None else own for own, other in zip(self, fallback, strict=True))

    def tariffs(self) -> Tariffs:
        return Tariffs(self.retail_micros, self.feed_in_micros)


def cleared_under(db: Connection, market: Market, starts: Collection[datetime]) -> dict[datetime, Prices]:
    """Those of the blocks that are cleared, each with the market's prices when it was."""
    found = db.execute(_CLEARED_UNDER, {"market_id": market.id, "starts": list(starts)})
    return {start: Prices(*prices) for start, *prices in found}


class PriceList:
    """The tariffs that hold at any time from `first` to `last`."""

    def __init__(
        self,
        db: Connection,
        market: Market,
        first: datetime,
        last: datetime,
        participant_ids: Collection[str] | None = None,
    ) -> None:
        ids = None if participant_ids is None else list(participant_ids)
        self.timelines: dict[str | None, Timeline[Prices]] = defaultdict(Timeline)
        asked = {"market_id": market.id, "first": first, "last": last, "ids": ids}
        for owner, start, end, *prices in db.execute(_TARIFFS, asked).all():
            self.timelines[owner].put(start, end, Prices(*prices))

    def _own(self, owner: str | None, start: datetime, fallback: Prices) -> Prices:
        prices = self.timelines[owner].at(start) if owner in self.timelines else None
        return prices.over(fallback) if prices else fallback

    def of(self, owner: str | None, start: datetime, markets: Prices) -> Prices:
        return self._own(owner, start, self._own(EVERYONE, start, markets))

    def tariffs_in(self, start: datetime, markets: Prices) -> Mapping[str, Tariffs]:
        """Any participant's retail and feed-in prices in one block."""
        general = self._own(EVERYONE, start, markets)
        common = general.tariffs()
        own = {owner: self._own(owner, start, general).tariffs() for owner in self.timelines if owner}
        return defaultdict(lambda: common, own)


def charge_fees(db: Connection, market: Market, trade_rows: Sequence[dict[str, Any]]) -> None:
    """Give each trade its buyer's fee where a tariff sets one. The rows come with the market's."""
    if not trade_rows:
        return
    starts = {row["block_start"] for row in trade_rows}
    price_list, unset = PriceList(db, market, min(starts), max(starts)), Prices()
    for row in trade_rows if price_list.timelines else ():
        if (fee := price_list.of(row["buyer_id"], row["block_start"], unset).fee_micros) is not None:
            row["network_fee"] = millionths_text(cost_micros(round(row["cleared_kwh"] * MILLION), fee))


def charge_final_fees(db: Connection, market: Market, trade_rows: Sequence[dict[str, Any]]) -> None:
    """The same for trades that are about to be stored. No fee can change until they are."""
    lock_ledger(db, market.lock_key, shared=True)
    charge_fees(db, market, trade_rows)


def as_prices(*per_kwh: Decimal | None) -> Prices:
    return Prices(*(None if price is None else to_millionths(price) for price in per_kwh))
