"""What a schedule must satisfy to be published: the limits, in which network models, in which outcomes."""

from typing import NamedTuple

from app.clearing.check.physics.delivery import Delivery, FullDelivery
from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.physics.models import AcNetwork, DcNetwork
from app.grid.network import Network
from app.market.rules import Rules


class Criteria(NamedTuple):
    table: LimitTable
    dc: DcNetwork
    ac: AcNetwork
    enforces_ac: bool  # otherwise the AC flow is only reported
    delivery: Delivery


def criteria_of(network: Network, rules: Rules) -> Criteria:
    table = LimitTable(network, rules.limits)
    return Criteria(table, DcNetwork(table), AcNetwork(table), rules.network_check != "dc", FullDelivery())
