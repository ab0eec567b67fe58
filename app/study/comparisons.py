"""Tables and sentences on what batteries and cars change, and on what safety costs."""

from collections.abc import Callable, Iterator

from app.study.outcomes import NEGLIGIBLE_KWH
from app.study.phrases import Table, counted, figure
from app.study.results import Day, Flexibility, Safety, Study, Variant


def devices(study: Study) -> str:
    kinds = ["batteries"] * bool(study.battery_count) + ["cars"] * bool(study.car_count)
    return " and ".join(kinds)


def flexibility_table(study: Study, flexibility: Flexibility) -> Table:
    def row(title: str, read: Callable[[Variant], float | None], decimals: int = 1) -> list[str]:
        before, after = read(flexibility.without), read(flexibility.with_devices)
        change = "-" if before is None or after is None else _signed(after - before, decimals)
        return [title, figure(before, decimals), figure(after, decimals), change]

    batteries = [
        row("Into batteries, kWh", lambda day: day.supply.into_batteries.sum()),
        row("Out of batteries, kWh", lambda day: day.supply.from_batteries.sum()),
    ]
    rows = [
        row("Homes' load met locally, %", lambda day: day.supply.local_percent),
        row("Cut by the network, kWh", lambda day: day.outcome.total.cut_kwh),
        row("Solar curtailed, kWh", lambda day: day.supply.curtailed_kwh),
        row("From the grid, kWh", lambda day: day.outcome.total.import_kwh),
        row("Traded, kWh", lambda day: day.outcome.total.cleared_kwh),
        *batteries * bool(study.battery_count),
        *[row("Into cars, kWh", lambda day: day.supply.into_cars.sum())] * bool(study.car_count),
        row("Lowest voltage, pu", lambda day: day.outcome.total.v_min_pu, 3),
        row("Highest voltage, pu", lambda day: day.outcome.total.v_max_pu, 3),
        row("Highest loading, %", lambda day: day.outcome.total.max_loading_percent),
    ]
    return Table(["", "Without", "With", "Change"], [], rows, labelled=True)


def _signed(change: float, decimals: int) -> str:
    return ("+" if round(change, decimals) > 0 else "") + figure(change, decimals)


def flexibility_sentence(study: Study, flexibility: Flexibility) -> str:
    before, after = flexibility.without, flexibility.with_devices
    local = _moves(before.supply.local_percent or 0, after.supply.local_percent or 0, "%")
    cut = _moves(before.outcome.total.cut_kwh, after.outcome.total.cut_kwh, "kWh")
    got, need = (figure(kwh, 1) for kwh in (after.supply.into_cars.sum(), after.supply.cars_need))
    share = "all" if got == need else f"{got} of the"
    cars = f" The cars get {share} {need} kWh that they need." if study.car_count else ""
    return (
        f"With {devices(study)}, the share of the homes' load that is met locally {local}, "
        f"and the energy that the network cuts {cut}.{cars}"
    )


def _moves(before: float, after: float, unit: str) -> str:
    old, new = figure(before, 1), figure(after, 1)
    if old == new:
        return f"stays at {new} {unit}"
    return f"{'rises' if after > before else 'falls'} from {old} to {new} {unit}"


def cost_percent(day: Day, safety: Safety) -> float | None:
    """How much less it clears than the balanced check with full delivery."""
    balanced_kwh = day.safety[0].cleared_kwh
    return 100 * (1 - safety.cleared_kwh / balanced_kwh) if balanced_kwh else None


def safety_table(day: Day) -> Table:
    has_phases = day.safety[-1].check.network_check == "three_phase"

    def row(safety: Safety) -> list[str]:
        worst = safety.judged.worst
        lowest = "collapse" if safety.judged.unsolved_hours else figure(worst.v_min_pu)
        return [
            safety.check.label,
            *(figure(each, 1) for each in (safety.cleared_kwh, cost_percent(day, safety))),
            lowest,
            figure(worst.v_max_pu),
            figure(worst.max_loading_percent, 1),
            *[figure(worst.max_unbalance_percent, 2)] * has_phases,
            str(safety.judged.insecure_hours),
        ]

    return Table(
        ["Check", "Clears", "Costs", "V min", "V max", "Loading", *["Unbalance"] * has_phases, "Unsafe"],
        ["", "kWh", "%", "pu", "pu", "%", *["%"] * has_phases, "hours"],
        [row(safety) for safety in day.safety],
        labelled=True,
    )


def safety_sentence(day: Day) -> str:
    balanced, strictest = day.safety[0], day.safety[-1]
    cost = cost_percent(day, strictest) or 0
    clears = f"T{strictest.check.name[1:]} clears {figure(strictest.cleared_kwh, 1)} kWh"
    if abs(cost) < 0.05:
        price = f"{clears}, as much as the balanced check."
    else:
        price = (
            f"{clears}, {figure(abs(cost), 1)} % {'less' if cost > 0 else 'more'} than the balanced check."
        )
    unsafe, left = balanced.judged.insecure_hours, strictest.judged.insecure_hours
    if not unsafe and not left:
        return f"{price} The balanced check's schedule would have been safe too."
    own = f"is unsafe in {left:,}" if left else "is safe in every hour"
    return (
        f"{price} By that test the balanced check's schedule is unsafe in {counted(unsafe, 'hour')}, "
        f"and this one {own}."
    )


def findings(study: Study, day: Day) -> Iterator[str]:
    if day.flexibility:
        yield flexibility_sentence(study, day.flexibility)
    if day.safety:
        yield safety_sentence(day)


def device_advice(study: Study) -> Iterator[str]:
    compared = [day.flexibility for day in study.days if day.flexibility]
    if compared and all(each.without.supply.curtailed_kwh < NEGLIGIBLE_KWH for each in compared):
        yield (
            f"The homes take all the solar there is, which leaves none for {devices(study)}. "
            "--solar-size gives the homes larger panels."
        )
    elif study.car_count and not any(each.with_devices.supply.into_cars.any() for each in compared):
        yield "Cars buy only local energy, and none is left while they are plugged in. See --car-hours."
