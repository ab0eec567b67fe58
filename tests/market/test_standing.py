from collections import Counter

import pytest

from app.market.positions import Positions, Trader
from app.market.standing import StandingOrder, orders_for_block


def queues(length, turns):
    standing = [StandingOrder(str(n), str(n), "sell", 1, 100, "drop") for n in range(length)]
    traders = {one.id: Trader(0) for one in standing}
    for turn in turns:
        yield [one.id for one, _ in orders_for_block(standing, Positions(traders), {}, str, turn)]


@pytest.mark.parametrize("length", [1, 2, 4, 6, 12])
def test_each_order_is_at_the_front_once_in_a_round(length):
    assert len({queue[0] for queue in queues(length, range(7, 7 + length))}) == length


def test_a_queue_far_longer_than_the_day_shares_it_too():
    served = Counter(name for queue in queues(500, range(96)) for name in queue[:125])
    assert len(served) == 500
    assert 21 <= min(served.values()) <= max(served.values()) <= 27
