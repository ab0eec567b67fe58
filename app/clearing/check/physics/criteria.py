"""What a schedule must satisfy to be published: the limits, in which network models, in which outcomes."""

from typing import NamedTuple

from app.clearing.check.physics.ac_networks import BalancedNetwork, ThreePhaseNetwork
from app.clearing.check.physics.dc_network import DcNetwork
from app.clearing.check.physics.delivery import Delivery, FullDelivery
from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.physics.short_delivery.search import ShortDelivery
from app.clearing.check.problem.clock import Clock
from app.grid.network import Network
from app.market.rules import Rules


class Criteria(NamedTuple):
    table: LimitTable
    dc: DcNetwork
    ac: BalancedNetwork
    enforces_ac: bool  # otherwise the AC flow is only reported
    delivery: Delivery
    clock: Clock


def criteria_of(network: Network, rules: Rules, clock: Clock) -> Criteria:
    table, least = (
        LimitTable(network, rules.limits, rules.phase_count),
        float(rules.min_delivery_percent) / 100,
    )
    ac = ThreePhaseNetwork(table) if rules.phase_count == 3 else BalancedNetwork(table)
    delivery = ShortDelivery(least) if least < 1 else FullDelivery()
    return Criteria(table, DcNetwork(table), ac, rules.network_check != "dc", delivery, clock)
