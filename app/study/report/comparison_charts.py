"""What batteries and cars change, and what safety costs."""

import numpy as np
from matplotlib.figure import Figure

from app.study.colours import BLUE, GREEN, GREY, INK, PALE, PURPLE, VERMILION
from app.study.phrases import figure as written
from app.study.report.charts import THOUSANDS, hourly_axes, stack
from app.study.report.style import add_legend
from app.study.results import Flexibility, Safety
from app.study.scenario import HOURS


def supply_by_hour(flexibility: Flexibility) -> Figure:
    """The homes' load above the axis, and what batteries and cars take below it."""
    figure, axes = hourly_axes("Energy (kWh)", height_inches=3.8)
    supply = flexibility.with_devices.supply
    solar_kwh = supply.own_solar + supply.homes_from_panels
    stack(axes, "Homes, from panels", solar_kwh, 0, color=BLUE)
    stack(axes, "Homes, from batteries", supply.homes_from_batteries, solar_kwh, color=GREEN)
    stack(
        axes,
        "Not met locally",
        (supply.home_load - supply.met_locally).round(4),
        supply.met_locally,
        color=PALE,
    )
    stack(axes, "Into batteries", supply.into_batteries, -supply.into_batteries, color=GREEN, alpha=0.45)
    stack(axes, "Into cars", supply.into_cars, -supply.into_batteries - supply.into_cars, color=PURPLE)
    edges = np.arange(len(HOURS) + 1) - 0.5
    before_kwh = flexibility.without.supply.met_locally
    axes.stairs(before_kwh, edges, baseline=None, color=INK, linewidth=1.4, label="Met locally without them")
    axes.axhline(0, color=GREY, linewidth=0.8)
    lowest_kwh = (supply.into_batteries + supply.into_cars).max()
    axes.set_ylim(-1.08 * lowest_kwh, 1.05 * supply.home_load.max() or 1)
    axes.yaxis.set_major_formatter(lambda kwh, _: THOUSANDS.format(x=abs(kwh)))
    add_legend(figure, columns=3)
    return figure


def safety_costs(compared: list[Safety]) -> Figure:
    figure = Figure(figsize=(9, 1.0 + 0.38 * len(compared)))
    axes = figure.add_subplot(xlabel="Cleared in the day (kWh)")
    labels = [each.check.label for each in compared]
    cleared_kwh, unsafe_kwh = np.transpose([(each.cleared_kwh, each.unsafe_kwh) for each in compared])
    safe_kwh = cleared_kwh - unsafe_kwh
    axes.barh(labels, safe_kwh, 0.62, color=BLUE, label="In safe hours")
    ends = axes.barh(labels, unsafe_kwh, 0.62, safe_kwh, color=VERMILION, label="In unsafe hours")
    axes.bar_label(ends, [written(kwh, 1) for kwh in cleared_kwh], padding=5)
    axes.set_xlim(0, 1.1 * cleared_kwh.max() or 1)
    axes.xaxis.set_major_formatter(THOUSANDS)
    axes.invert_yaxis()
    axes.tick_params(axis="y", length=0)
    axes.grid(False)
    add_legend(figure)
    return figure
