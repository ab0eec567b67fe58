"""A study's figures as tables and sentences, the same in the terminal and in the report."""

from collections.abc import Iterator
from typing import NamedTuple

from app.study.phrases import counted, figure, hour_spans
from app.study.results import Day, Hour, Outcome, Study

NETWORK_TITLES, NETWORK_UNITS = ("V min", "V max", "Loading", "Safe"), ("pu", "pu", "%", "")


class Table(NamedTuple):
    titles: list[str]
    units: list[str]
    rows: list[list[str]]


def network_cells(hour: Hour) -> list[str]:
    voltages = figure(hour.v_min_pu), figure(hour.v_max_pu)
    return [*voltages, figure(hour.max_loading_percent, 1), "yes" if hour.secure else "no"]


def _cut_phrase(total: Hour) -> str:
    percent = 100 * total.cut_kwh / total.proposed_kwh
    return f"cuts {figure(percent, 1)} %" if percent >= 0.1 else "cuts under 0.1 %"


def day_table(outcome: Outcome) -> Table:
    """The paper's Table I, with what the network made of it."""
    # Large figures need no watt-hours, and would not fit a terminal with them.
    decimals = 3 if max(hour.load_kwh for hour in outcome.hours) < 100 else 1

    def row(label: str, hour: Hour) -> list[str]:
        energies_kwh = hour.cleared_kwh, hour.cut_kwh, hour.load_kwh, hour.import_kwh
        energies = [figure(kwh, decimals) for kwh in energies_kwh]
        share = figure(hour.p2p_share_percent, 1)
        return [label, f"{hour.trade_count:,}", *energies, share, *network_cells(hour)]

    return Table(
        ["Hour", "Trades", "Traded", "Cut", "Load", "Grid", "P2P", *NETWORK_TITLES],
        ["", "", "kWh", "kWh", "kWh", "kWh", "%", *NETWORK_UNITS],
        [*(row(str(hour.hour), hour) for hour in outcome.hours), row("Day", outcome.total)],
    )


def hosting_table(study: Study) -> Table:
    def cells(outcome: Outcome) -> list[str]:
        lowest = "collapse" if outcome.unsolved_hours else figure(outcome.total.v_min_pu)
        return [figure(outcome.total.cleared_kwh, 1), lowest, str(outcome.insecure_hours)]

    return Table(
        ["Scale", "Proposed", "DC clears", "V min", "Unsafe", "AC clears", "V min", "Unsafe"],
        ["", "kWh", *["kWh", "pu", "hours"] * 2],
        [
            [
                f"{day.scale:g}",
                figure(day.outcome.total.proposed_kwh, 1),
                *cells(day.by_check["dc"]),
                *cells(day.by_check["ac"]),
            ]
            for day in study.days
        ],
    )


def homes_sentence(study: Study) -> str:
    homes, buses = counted(len(study.homes), "home"), len(study.network.layout.buses)
    return f"{homes} on the {buses:,} buses of {study.network.name}, {study.solar_count:,} with solar."


def day_sentence(day: Day) -> str:
    total = day.outcome.total
    if not total.proposed_kwh:
        trade = "Nothing is traded: no hour has both an offer and a bid."
    elif total.cut_kwh:
        trade = (
            f"The market clears {figure(total.cleared_kwh, 1)} of the {figure(total.proposed_kwh, 1)} kWh "
            f"proposed: the network {_cut_phrase(total)}."
        )
    else:
        trade = f"The market clears all {figure(total.proposed_kwh, 1)} kWh proposed."
    if total.secure:
        return f"{trade} Every limit holds in an AC power flow."
    unsafe = [hour.hour for hour in day.outcome.hours if not hour.secure]
    return f"{trade} An AC power flow finds {counted(len(unsafe), 'hour')} unsafe ({hour_spans(unsafe)})."


def hosting_sentence(study: Study) -> str:
    """Brackets the scale at which the network first stands in the way."""
    totals = {day.scale: day.by_check["ac"].total for day in study.days}
    if not any(total.proposed_kwh for total in totals.values()):
        return "Nothing is traded at any scale, so the study says nothing of what the network can host."
    hosted = "Even the smallest scale is too much for the network."
    for scale, total in totals.items():
        faults = [f"the AC check {_cut_phrase(total)} of what is proposed"] if total.cut_kwh else []
        faults += [] if total.secure else ["a limit is broken before any trade"]
        if faults:
            return f"{hosted} At scale {scale:g} {', and '.join(faults)}."
        hosted = f"The network hosts all trade at scale {scale:g}: {figure(total.cleared_kwh, 1)} kWh a day."
    return f"{hosted} Its limit lies at a larger scale."


def advice(study: Study) -> Iterator[str]:
    """What to change where the scenario, and not the trading, decided the result."""
    scenario = study.scenario
    hourly_kwh = zip(scenario.solar.hourly_kwh, scenario.load.hourly_kwh, strict=True)
    if scenario.self_consumption and all(scenario.solar_size * solar <= load for solar, load in hourly_kwh):
        yield "A panel never makes more than its own home uses. --solar-size gives the homes larger ones."
    # Under the AC check, only what flows whatever is traded can be unsafe.
    checked = [day.by_check["ac"] for day in study.days if "ac" in day.by_check]
    if not scenario.flexible and not all(outcome.total.secure for outcome in checked):
        yield (
            "The homes' load flows whatever is traded, so cutting trades cannot keep it within the limits. "
            "With --flexible, demand that is not cleared drops away."
        )
