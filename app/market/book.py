"""What participants bring to a block."""

from typing import Literal, NamedTuple

Side = Literal["buy", "sell"]
# What happens to energy that does not clear: it does not flow, or it flows through the retailer.
Unfilled = Literal["drop", "grid"]
# `flexible`: its flexible order had no room for more, or made better use of another block.
UnfilledReason = Literal["price", "no_counterparty", "network", "flexible"]


class Order(NamedTuple):
    id: str
    participant_id: str
    bus: int
    side: Side
    quantity_milliwh: int
    price_micros: int
    unfilled: Unfilled = "drop"


class Contract(NamedTuple):
    """A confirmed bilateral trade. It skips the auction, but not the network check."""

    id: str
    seller_id: str
    buyer_id: str
    seller_bus: int
    buyer_bus: int
    quantity_milliwh: int
    price_micros: int
    seller_unfilled: Unfilled = "drop"
    buyer_unfilled: Unfilled = "drop"
