"""A study's figures as tables and sentences, the same in the terminal and in the report."""

from collections.abc import Iterator

from app.study.checks import CHECK_NAMES
from app.study.comparisons import device_advice
from app.study.outcomes import Hour, Outcome
from app.study.phrases import Table, counted, figure, hour_spans
from app.study.results import Day, Study

NETWORK_TITLES, NETWORK_UNITS = ("V min", "V max", "Loading", "Safe"), ("pu", "pu", "%", "")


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
    has_phases = outcome.total.max_unbalance_percent is not None

    def row(label: str, hour: Hour) -> list[str]:
        energies_kwh = hour.cleared_kwh, hour.cut_kwh, hour.load_kwh, hour.import_kwh
        energies = [figure(kwh, decimals) for kwh in energies_kwh]
        share = figure(hour.p2p_share_percent, 1)
        *extremes, safe = network_cells(hour)
        unbalance = [figure(hour.max_unbalance_percent, 2)] * has_phases
        return [label, f"{hour.trade_count:,}", *energies, share, *extremes, *unbalance, safe]

    return Table(
        [
            "Hour",
            "Trades",
            "Traded",
            "Cut",
            "Load",
            "Grid",
            "P2P",
            *NETWORK_TITLES[:-1],
            *["Unbalance"] * has_phases,
            "Safe",
        ],
        ["", "", "kWh", "kWh", "kWh", "kWh", "%", *NETWORK_UNITS[:-1], *["%"] * has_phases, ""],
        [*(row(str(hour.hour), hour) for hour in outcome.hours), row("Day", outcome.total)],
    )


def hosting_table(study: Study) -> Table:
    def cells(outcome: Outcome) -> list[str]:
        lowest = "collapse" if outcome.unsolved_hours else figure(outcome.worst.v_min_pu)
        return [figure(outcome.total.cleared_kwh, 1), lowest, str(outcome.insecure_hours)]

    checks = study.days[0].by_check
    names = [CHECK_NAMES[check].replace("three", "3") for check in checks]
    return Table(
        ["Scale", "Proposed", *(title for name in names for title in (f"{name} clears", "V min", "Unsafe"))],
        ["", "kWh", *["kWh", "pu", "hours"] * len(checks)],
        [
            [
                f"{day.scale:g}",
                figure(day.outcome.total.proposed_kwh, 1),
                *(cell for check in checks for cell in cells(day.by_check[check])),
            ]
            for day in study.days
        ],
    )


def homes_sentence(study: Study) -> str:
    homes, buses = counted(len(study.homes), "home"), len(study.network.layout.buses)
    extras = {"with a battery": study.battery_count, "with a car": study.car_count}
    extras["on one phase"] = study.single_phase_count
    more = "".join(f", {count:,} {what}" for what, count in extras.items() if count)
    return f"{homes} on the {buses:,} buses of {study.network.name}, {study.solar_count:,} with solar{more}."


def day_sentence(study: Study, day: Day) -> str:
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
    check = study.scenario.check
    flow = "a three-phase power flow" if check.network_check == "three_phase" else "an AC power flow"
    delivery = f", with delivery down to {check.min_delivery_percent:g} %" if check.is_short else ""
    if total.secure:
        return f"{trade} Every limit holds in {flow}{delivery}."
    unsafe = [hour.hour for hour in day.outcome.hours if not hour.secure]
    return (
        f"{trade} A{flow[1:]} finds {counted(len(unsafe), 'hour')} unsafe ({hour_spans(unsafe)}){delivery}."
    )


def hosting_sentence(study: Study) -> str:
    """Brackets the scale at which the network first stands in the way."""
    check = study.scenario.check._replace(network_check=study.strictest)
    totals = {day.scale: day.by_check[study.strictest].total for day in study.days}
    if not any(total.proposed_kwh for total in totals.values()):
        return "Nothing is traded at any scale, so the study says nothing of what the network can host."
    hosted = "Even the smallest scale is too much for the network."
    for scale, total in totals.items():
        faults = [f"{check.name} {_cut_phrase(total)} of what is proposed"] if total.cut_kwh else []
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
    yield from device_advice(study)
    # Under any check but DC, only what flows whatever is traded can be unsafe.
    checked = [outcome for day in study.days for check, outcome in day.by_check.items() if check != "dc"]
    if not scenario.flexible and not all(outcome.total.secure for outcome in checked):
        yield (
            "The homes' load flows whatever is traded, so cutting trades cannot keep it within the limits. "
            "With --flexible, demand that is not cleared drops away."
        )
