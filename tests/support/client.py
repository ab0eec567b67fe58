"""A small client that checks each reply's status."""

from datetime import datetime, timedelta

import httpx

NOON = "2030-06-03T12:00:00Z"
HOUSEHOLDS = {"sun": 12, "pump": 16, "oven": 18}


def later(start, **duration):
    return (datetime.fromisoformat(start) + timedelta(**duration)).isoformat().replace("+00:00", "Z")


def places(problem):
    return [tuple(error["loc"]) for error in problem["errors"]]


class Client(httpx.Client):
    def __init__(self, url, key):
        super().__init__(base_url=url, headers={"Authorization": f"Bearer {key}"}, timeout=120)
        self._networks = {}

    def call(self, method, path, body=None, *, expect=None, **options):
        """The reply's JSON. Without `expect`, the call must succeed."""
        reply = self.request(method, path, json=body, **options)
        assert reply.status_code == expect if expect else reply.is_success, (
            reply.status_code,
            reply.text[:600],
        )
        if not reply.is_success:
            assert reply.headers["content-type"] == "application/problem+json"
        return reply.json()

    def network(self, builtin="cigre_lv"):
        if builtin not in self._networks:
            form = {"name": builtin, "builtin": builtin}
            self._networks[builtin] = self.call("POST", "/v1/networks", data=form)["id"]
        return self._networks[builtin]

    def open_market(self, households=HOUSEHOLDS, **rules):
        body = {"name": "Test", "block_minutes": 60, "network_id": rules.get("network_id") or self.network()}
        market = Market(self, self.call("POST", "/v1/markets", body | rules)["id"])
        market.join(households)
        return market


class Market:
    """Calls under one market. Participants go by name."""

    def __init__(self, client, market_id, members=None, headers=None):
        self.client, self.id, self.path = client, market_id, f"/v1/markets/{market_id}"
        self.members = {} if members is None else members
        self.headers = headers or {}

    def call(self, method, path="", body=None, *, headers=None, **options):
        return self.client.call(
            method, self.path + path, body, headers=self.headers | (headers or {}), **options
        )

    def request(self, method, path="", *, headers=None, **options):
        return self.client.request(
            method, self.path + path, headers=self.headers | (headers or {}), **options
        )

    def join(self, households):
        items = [{"name": name, "bus": bus} for name, bus in households.items()]
        made = self.call("POST", "/participants/batch", {"items": items})["items"]
        self.members.update({row["name"]: row for row in made})

    def id_of(self, name):
        return self.members[name]["id"]

    def as_(self, name):
        """The same market through a participant's key."""
        return Market(
            self.client, self.id, self.members, {"Authorization": f"Bearer {self.members[name]['api_key']}"}
        )

    def order_body(self, name, side, kwh, price, start=NOON, **more):
        body = {"side": side, "block_start": start, "quantity_kwh": kwh, "price_per_kwh": price}
        return {"participant_id": self.id_of(name), **body, **more}

    def order(self, *terms, expect=None, **more):
        return self.call("POST", "/orders", self.order_body(*terms, **more), expect=expect)

    def pair(self, kwh=2, ask="0.05", bid="0.20", start=NOON):
        """`sun` offers and `pump` bids the same energy."""
        return self.order("sun", "sell", kwh, ask, start), self.order("pump", "buy", kwh, bid, start)

    def contract(self, seller, buyer, /, kwh, price, start=NOON, expect=None, **more):
        parties = {"seller_id": self.id_of(seller), "buyer_id": self.id_of(buyer)}
        body = {**parties, "block_start": start, "quantity_kwh": kwh, "price_per_kwh": price, **more}
        return self.call("POST", "/contracts", body, expect=expect)

    def read_meter(self, name, import_kwh, export_kwh, start=NOON):
        item = {"participant_id": self.id_of(name), "block_start": start}
        item |= {"import_kwh": import_kwh, "export_kwh": export_kwh}
        return self.call("PUT", "/meter-readings", {"items": [item]})["items"][0]

    def clear(self, start=NOON, hours=1, expect=None, headers=None, **options):
        body = {"start": start, "end": later(start, hours=hours), **options}
        return self.call("POST", "/clearings", body, expect=expect, headers=headers)

    def rows(self, path, **params):
        """Every row of a list, over all its pages."""
        page = self.call("GET", path, params=params)
        rest = self.rows(path, **params | {"cursor": page["next_cursor"]}) if page["next_cursor"] else []
        return page["items"] + rest

    def statements(self, **params):
        return {row["participant"]: row for row in self.rows("/statements", **params)}
