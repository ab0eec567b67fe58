"""One market, through the operator's key. Participants go by name."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from app.schemas.clearings import ClearingBlock, ClearingWithBlocks
from app.schemas.markets import Market
from app.study.client.api import Api, M
from app.study.errors import StudyError

Item = dict[str, Any]

_BATCH_ITEMS = 20_000


def market_time(day: date, hours: float) -> str:
    """With no offset, which the service reads on the market's own clock."""
    return (datetime.combine(day, time()) + timedelta(hours=hours)).isoformat()


class MarketClient:
    def __init__(self, api: Api, terms: Item, members: Sequence[Item]) -> None:
        """Opens the market, and enrols its participants."""
        self._api = api
        self.market = api.read(Market, "POST", "/v1/markets", json=terms)
        self._path = f"/v1/markets/{self.market.id}"
        self.members = {row["name"]: row for row in self.send("POST", "/participants/batch", members)}
        self.names: dict[str, str] = {row["id"]: name for name, row in self.members.items()}

    def place_orders(self, orders: Sequence[Item]) -> None:
        self.send("POST", "/orders/batch", orders)

    def place_flexible_orders(self, orders: Sequence[Item]) -> None:
        self.send("POST", "/flexible-orders/batch", orders)

    def cancel_orders(self, day: date) -> None:
        self.post("/orders/cancel", {"day": day.isoformat()})

    def make_contracts(self, contracts: Sequence[Item]) -> None:
        self.send("POST", "/contracts/batch", contracts)

    def put_baselines(self, baselines: Sequence[Item]) -> None:
        self.send("PUT", "/baselines", baselines)

    def put_readings(self, readings: Sequence[Item]) -> None:
        self.send("PUT", "/meter-readings", readings)

    def clear(self, day: date, hours: range, **dry_run_rules: Any) -> list[ClearingBlock]:
        """With any rule given it is a dry run under that rule, which stores nothing."""
        body = {"start": market_time(day, hours.start), "end": market_time(day, hours.stop), **dry_run_rules}
        clearing = self._api.read(
            ClearingWithBlocks,
            "POST",
            f"{self._path}/clearings",
            json=body | {"dry_run": bool(dry_run_rules)},
        )
        if clearing.status != "done":
            raise StudyError(f"the service could not clear the day: {clearing.error}")
        return list(clearing.blocks)

    def rows(self, model: type[M], path: str, day: date, **filters: str) -> list[M]:
        return self._api.rows(model, self._path + path, day=day.isoformat(), **filters)

    def post(self, path: str, body: Item | None = None, *, key: str | None = None) -> Any:
        """With a participant's `key`, it acts as that participant."""
        headers = {"Authorization": f"Bearer {key}"} if key else None
        return self._api.call("POST", self._path + path, json=body, headers=headers)

    def send(self, method: str, path: str, items: Sequence[Item]) -> list[Item]:
        stored = []
        for first in range(0, len(items), _BATCH_ITEMS):
            batch = {"items": items[first : first + _BATCH_ITEMS]}
            stored += self._api.call(method, self._path + path, json=batch)["items"]
        return stored
