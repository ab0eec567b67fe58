"""A study's figures as tables and sentences, the same in the terminal and in the report."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from app.study.results import Day, Hour, Outcome, Study

_UNKNOWN = "-"


class Table(NamedTuple):
    titles: list[str]
    units: list[str]
    rows: list[list[str]]


def figure(value: float | None, decimals: int = 3) -> str:
    # `z` drops the sign of a zero.
    return _UNKNOWN if value is None else f"{value:z,.{decimals}f}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def hour_spans(hours: Iterable[int]) -> str:
    """Such as `7–9, 14`."""
    runs = groupby(enumerate(sorted(hours)), key=lambda pair: pair[1] - pair[0])
    spans = [[hour for _, hour in run] for _, run in runs]
    return ", ".join(f"{span[0]}–{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)


def verdict(hour: Hour) -> str:
    return "hold" if hour.secure else "collapse" if hour.v_min_pu is None else "broken"


def day_table(outcome: Outcome) -> Table:
    """The paper's Table I, with what the network made of it."""
    total = outcome.total
    # Large sums need no watt-hours, and would not fit a terminal with them.
    decimals = 3 if total.load_kwh < 1000 else 1

    def row(label: str, hour: Hour) -> list[str]:
        energies_kwh = hour.cleared_kwh, hour.cut_kwh, hour.load_kwh, hour.import_kwh
        energies = [figure(kwh, decimals) for kwh in energies_kwh]
        state = [figure(hour.v_min_pu), figure(hour.v_max_pu), verdict(hour)]
        return [label, f"{hour.trade_count:,}", *energies, figure(hour.p2p_share_percent, 1), *state]

    return Table(
        ["Hour", "Trades", "Traded", "Cut", "Load", "Grid", "P2P", "V min", "V max", "Limits"],
        ["", "", "kWh", "kWh", "kWh", "kWh", "%", "pu", "pu", ""],
        [*(row(str(hour.hour), hour) for hour in outcome.hours), row("Day", total)],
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
            f"proposed: the network cuts {figure(100 * total.cut_kwh / total.proposed_kwh, 1)} %."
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
        if total.cut_kwh or not total.secure:
            kept = figure(100 * total.cleared_kwh / total.proposed_kwh if total.proposed_kwh else None, 1)
            unsafe = "" if total.secure else ", and the load alone breaks a limit"
            return f"{hosted} At scale {scale:g} the AC check clears {kept} % of what is proposed{unsafe}."
        hosted = f"The network hosts all trade at scale {scale:g}: {figure(total.cleared_kwh, 1)} kWh a day."
    return f"{hosted} Its limit lies at a larger scale."


def advice(study: Study) -> str | None:
    """Under the AC check, only what flows whatever is traded can be unsafe."""
    checked = [day.by_check["ac"] for day in study.days if "ac" in day.by_check]
    if study.scenario.flexible or all(outcome.total.secure for outcome in checked):
        return None
    return (
        "The homes' load flows whatever is traded, so cutting trades cannot keep it within the limits. "
        "With --flexible, demand that is not cleared drops away."
    )
