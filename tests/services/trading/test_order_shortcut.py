"""A single order may take a shortcut through the database. A batch never does, and the two must agree."""

import random
from collections import Counter

import pytest

from app.services.trading import orders
from tests.support.client import NOON, later


def capped_market(operator):
    market = operator.open_market()
    market.call("PATCH", f"/participants/{market.id_of('sun')}", {"max_generation_kw": 6, "max_load_kw": 4})
    market.contract("sun", "pump", 1, "0.1")
    market.as_("oven").contract("sun", "oven", 3, "0.1")  # an offer to `sun` uses none of its cap
    market.clear(later(NOON, hours=2))
    return market


@pytest.mark.parametrize("seed", range(3))
def test_single_orders_and_batches_of_one_meet_the_same_rules(operator, service, monkeypatch, seed):
    singly, in_batches, draw = capped_market(operator), capped_market(operator), random.Random(seed)
    monkeypatch.setattr(service.app.state.settings, "max_open_orders", 6)
    place, long_way, statuses = orders.place, [], Counter()
    monkeypatch.setattr(
        orders, "place", lambda db, scope, *rest: long_way.append(scope.market.id) or place(db, scope, *rest)
    )
    for _ in range(70):
        name, side = draw.choice(["sun", "pump"]), draw.choice(["buy", "sell"])
        price = draw.randint(0, 3) + (2 if side == "sell" else 0)
        terms = name, side, draw.randint(1, 3), price, later(NOON, hours=draw.choice([0, 0, 1, 1, 2]))
        single = singly.as_(name).request("POST", "/orders", json=singly.order_body(*terms))
        batch = in_batches.request("POST", "/orders/batch", json={"items": [in_batches.order_body(*terms)]})
        assert single.status_code == batch.status_code, terms
        statuses[single.status_code] += 1
        if single.is_success:
            assert single.json() == singly.call("GET", f"/orders/{single.json()['id']}")
    assert set(statuses) == {201, 409, 429}
    assert long_way.count(singly.id) == statuses[409] + statuses[429]
    assert len(singly.rows("/audit", action="order.placed")) == statuses[201]
