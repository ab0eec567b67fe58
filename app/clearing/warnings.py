"""A block's warnings, and how a household may read them. Importing this loads no numerical library."""

ISLAND = "Some orders or contracts are on an island, cut off from every external grid. They trade nothing."
COLLAPSE = (
    "The baseline alone has no AC power flow solution: the voltage would collapse. Nothing was cleared."
)
NO_SOLUTION = (
    "The schedule has no AC power flow solution: the voltage would collapse. The DC check cannot see this."
)
BUS_BOUND = "The baseline alone is outside a bus's bounds on generation or load."
SINGLE_PHASE = (
    "Some participants or baselines are on a single phase, and the balanced check cannot see what they do to "
    "it. `network_check: three_phase` can."
)
OUT_OF_TIME = (
    "The network check ran out of time. "
    "The schedule is verified as safe, but may clear less than the network could carry."
)

# These name elements of the network, at the braces.
BROKEN_BY_BASELINE = "Before any trade, {}. Only trades that leave this no worse can clear."
UNCHECKED = "In an AC power flow of this schedule, {}. The DC check does not prevent this."
UNSETTLED = (
    "The network check did not settle on {}. "
    "The schedule is verified as safe, but may clear less than the network could carry."
)

_UNNAMED = {
    BROKEN_BY_BASELINE: "a limit of the network is broken",
    UNCHECKED: "a limit of the network is broken",
    UNSETTLED: "a limit of the network",
}


def for_households(warnings: list[str]) -> list[str]:
    """Without the buses and cables that they name, which may be a neighbour's. For stored blocks too."""
    return list(dict.fromkeys(map(_unnamed, warnings)))


def _unnamed(warning: str) -> str:
    for template, stand_in in _UNNAMED.items():
        if warning.startswith(template.partition("{}")[0]):
            return template.format(stand_in)
    return warning
