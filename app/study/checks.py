"""The network checks that a study compares."""

from typing import NamedTuple

from app.market.rules import NetworkCheck

CHECK_NAMES: dict[NetworkCheck, str] = {"dc": "DC", "ac": "AC", "three_phase": "three-phase"}


class Check(NamedTuple):
    """Its fields are a dry run's."""

    network_check: NetworkCheck
    min_delivery_percent: float = 100.0

    @property
    def is_short(self) -> bool:
        return self.min_delivery_percent < 100

    @property
    def name(self) -> str:
        delivery = f" with delivery down to {self.min_delivery_percent:g} %" if self.is_short else ""
        return f"the {CHECK_NAMES[self.network_check]} check{delivery}"

    @property
    def label(self) -> str:
        phases = {"dc": "DC", "ac": "Balanced", "three_phase": "Three phases"}[self.network_check]
        return phases + (f", {self.min_delivery_percent:g} % delivery" if self.is_short else "")


def safety_checks(own: Check, has_single_phase: bool) -> list[Check]:
    """From the balanced check to the strictest that the study asks for. Empty if those are the same."""
    three_phase = has_single_phase or own.network_check == "three_phase"
    flows: list[NetworkCheck] = ["ac", "three_phase"] if three_phase else ["ac"]
    deliveries = [100.0, own.min_delivery_percent] if own.is_short else [100.0]
    checks = [Check(flow, percent) for percent in deliveries for flow in flows]
    return checks if len(checks) > 1 else []
