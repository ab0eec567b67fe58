"""What each participant has in a block so far, and how much more the market's rules let in."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from app.market.book import Contract, Order, Side
from app.market.rules import Phase

Stake = tuple[str, Side]  # a participant, and its side


class Trader(NamedTuple):
    bus: int
    phase: Phase = "abc"
    most_bought_milliwh: int | None = None  # in a block
    most_sold_milliwh: int | None = None


class Positions:
    """`traders` are those who are active in the block. Nobody else is let in."""

    def __init__(
        self,
        traders: Mapping[str, Trader],
        orders: Iterable[Order] = (),
        contracts: Iterable[Contract] = (),
        least_milliwh: int = 1,
    ) -> None:
        self.traders = traders
        self.contracted_milliwh: defaultdict[Stake, int] = defaultdict(int)
        self.least_milliwh = least_milliwh
        self._committed_milliwh: defaultdict[Stake, int] = defaultdict(int)
        self._keenest_micros: dict[Stake, int] = {}  # the highest bid, or the lowest ask
        for order in orders:
            self.add_order(order)
        for contract in contracts:
            self.add_contract(contract)
        self.has_own_order = frozenset(self._keenest_micros)

    def add_order(self, order: Order) -> None:
        stake = order.participant_id, order.side
        self.add_price(stake, order.price_micros)
        self._committed_milliwh[stake] += order.quantity_milliwh

    def add_price(self, stake: Stake, price_micros: int) -> None:
        keenest = max if stake[1] == "buy" else min
        self._keenest_micros[stake] = keenest(self._keenest_micros.get(stake, price_micros), price_micros)

    def add_contract(self, contract: Contract) -> None:
        stakes: tuple[Stake, Stake] = (contract.seller_id, "sell"), (contract.buyer_id, "buy")
        for stake in stakes:
            self._committed_milliwh[stake] += contract.quantity_milliwh
            self.contracted_milliwh[stake] += contract.quantity_milliwh

    def allowed_milliwh(self, participant_id: str, side: Side, wanted_milliwh: int) -> int:
        """What is wanted, trimmed to the cap. Nothing, if that is below the market's smallest quantity."""
        if (trader := self.traders.get(participant_id)) is None:
            return 0
        cap = trader.most_bought_milliwh if side == "buy" else trader.most_sold_milliwh
        if cap is not None:
            wanted_milliwh = min(wanted_milliwh, cap - self._committed_milliwh[participant_id, side])
        return wanted_milliwh if wanted_milliwh >= self.least_milliwh else 0

    def would_cross(self, participant_id: str, side: Side, price_micros: int) -> bool:
        opposite = self._keenest_micros.get((participant_id, "sell" if side == "buy" else "buy"))
        if opposite is None:
            return False
        return price_micros >= opposite if side == "buy" else price_micros <= opposite
