"""Flexible orders before the optimisation: the blocks that they link, and the sides that may take part."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from app.clearing.block import BlockInput
from app.clearing.check.problem.groups import Groups
from app.market.book import Order


def groups_of(blocks: Sequence[BlockInput]) -> Groups:
    """Blocks that share a flexible order, directly or through other blocks, are one group."""
    first: dict[str, int] = {}
    links = {
        (position, first.setdefault(order.id, position))
        for position, block in enumerate(blocks)
        for order in block.flexible.values()
    }
    if not links:
        return Groups.separate(len(blocks))
    graph = sparse.coo_array((np.ones(len(links)), np.array(list(links)).T), (len(blocks),) * 2)
    return Groups(connected_components(graph, directed=False)[1].astype(np.int64))


def linked_groups(blocks: Sequence[BlockInput]) -> list[list[int]]:
    """The positions of each group's blocks."""
    members: dict[int, list[int]] = defaultdict(list)
    for position, group in enumerate(groups_of(blocks).of_block.tolist()):
        members[group].append(position)
    return list(members.values())


def admitted_orders(block: BlockInput) -> Sequence[Order]:
    """The block's orders, with no quantity on a flexible side that could trade with its own owner.

    Ordinary orders stand. Deadline orders come next, and then batteries.
    """
    if not block.flexible:
        return block.orders
    orders, flexible = list(block.orders), block.flexible
    highest_bid: dict[str, float] = defaultdict(lambda: -math.inf)
    lowest_ask: dict[str, float] = defaultdict(lambda: math.inf)
    ranks = [1 + (flexible[order.id].kind == "battery") if order.id in flexible else 0 for order in orders]
    for index in sorted(range(len(orders)), key=ranks.__getitem__):
        order = orders[index]
        who, price = order.participant_id, order.price_micros
        crosses = price >= lowest_ask[who] if order.side == "buy" else price <= highest_bid[who]
        if ranks[index] and (crosses or flexible[order.id].is_complete):
            orders[index] = order._replace(quantity_milliwh=0)
        elif order.side == "buy":
            highest_bid[who] = max(highest_bid[who], price)
        else:
            lowest_ask[who] = min(lowest_ask[who], price)
    return orders
