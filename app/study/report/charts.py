"""Energy and voltage by the hour, and the trade that the network hosts."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from app.market.rules import NetworkCheck
from app.schemas.markets import Limits
from app.study.report.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, VERMILION, add_legend
from app.study.results import Outcome, Study
from app.study.scenario import HOURS

_THOUSANDS = "{x:,.10g}"
# DC is drawn larger, so that it shows around AC where the two agree.
_CHECK_STYLES: dict[NetworkCheck, tuple[str, str, int]] = {"dc": (ORANGE, "s", 9), "ac": (BLUE, "o", 5)}


def energy_by_hour(outcome: Outcome) -> Figure:
    """The paper's Figure 4."""
    figure, axes = _hourly_axes("Energy (kWh)")
    layers: list[tuple[str, list[float], dict[str, Any]]] = [
        ("Peer to peer", [hour.cleared_kwh for hour in outcome.hours], {"color": ORANGE}),
        ("Own solar", [hour.own_solar_kwh for hour in outcome.hours], {"color": GREEN}),
        ("From the grid", [hour.import_kwh for hour in outcome.hours], {"color": BLUE}),
        (
            "Trade cut by the network",
            [hour.cut_kwh for hour in outcome.hours],
            {"facecolor": "none", "edgecolor": VERMILION, "hatch": "////", "linewidth": 0.6},
        ),
    ]
    below_kwh = np.zeros(len(HOURS))
    for label, kwh, look in layers:
        if any(kwh):
            drawn_kwh = np.where(np.array(kwh) > 0, kwh, np.nan)
            axes.bar(HOURS, drawn_kwh, 0.8, below_kwh.copy(), label=label, **look)
            below_kwh += kwh
    axes.set_ylim(0, 1.05 * below_kwh.max() or 1)
    axes.yaxis.set_major_formatter(StrMethodFormatter(_THOUSANDS))
    if below_kwh.any():
        add_legend(figure)
    return figure


def voltage_by_hour(outcome: Outcome, limits: Limits) -> Figure:
    figure, axes = _hourly_axes("Voltage (pu)")
    lowest_pu = np.array([hour.v_min_pu for hour in outcome.hours], dtype=float)
    highest_pu = np.array([hour.v_max_pu for hour in outcome.hours], dtype=float)
    axes.vlines(HOURS, lowest_pu, highest_pu, color=PALE, linewidth=5)
    axes.plot(HOURS, highest_pu, "^", color=ORANGE, label="Highest bus")
    axes.plot(HOURS, lowest_pu, "v", color=BLUE, label="Lowest bus")
    for limit_pu, label in ((limits.v_min_pu, "Limits"), (limits.v_max_pu, None)):
        axes.axhline(limit_pu, color=VERMILION, linestyle="--", linewidth=1, label=label, zorder=1)
    if unsolved := np.flatnonzero(np.isnan(lowest_pu)).tolist():
        foot = axes.get_xaxis_transform()
        axes.plot(unsolved, [0.5] * len(unsolved), "x", color=INK, transform=foot, label="Voltage collapse")
    axes.margins(y=0.08)
    add_legend(figure)
    return figure


def hosting_curve(study: Study) -> Figure:
    figure = Figure(figsize=(9, 4.4))
    axes = figure.add_subplot(xlabel="Proposed in the day (kWh)", ylabel="Cleared in the day (kWh)")
    proposed_kwh = np.array([day.outcome.total.proposed_kwh for day in study.days])
    most_kwh = float(proposed_kwh.max()) or 1
    axes.plot([0, most_kwh], [0, most_kwh], ":", color=GREY, label="Nothing cut")
    unsafe_points = []
    for check, (colour, marker, size) in _CHECK_STYLES.items():
        totals = [day.by_check[check].total for day in study.days]
        cleared_kwh, label = [total.cleared_kwh for total in totals], f"{check.upper()} check"
        axes.plot(proposed_kwh, cleared_kwh, color=colour, marker=marker, markersize=size, label=label)
        unsafe_points += [(total.proposed_kwh, total.cleared_kwh) for total in totals if not total.secure]
    if unsafe_points:
        x, y = np.transpose(unsafe_points)
        axes.plot(x, y, "o", color=INK, fillstyle="none", markersize=17, label="Unsafe in an AC power flow")
    axes.set(xlim=(0, 1.04 * most_kwh), ylim=(0, 1.07 * most_kwh))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter(_THOUSANDS))
    for line in axes.lines:
        line.set_clip_on(False)
    _mark_scales(axes, proposed_kwh.tolist(), [day.scale for day in study.days], most_kwh)
    add_legend(figure)
    return figure


def _mark_scales(axes: Axes, proposed_kwh: list[float], scales: list[float], most_kwh: float) -> None:
    labels, labelled_kwh = [], -most_kwh
    for kwh, scale in zip(proposed_kwh, scales, strict=True):
        has_room = kwh - labelled_kwh > most_kwh / 20
        labels.append(f"×{scale:g}" if has_room else "")
        labelled_kwh = kwh if has_room else labelled_kwh
    top = axes.secondary_xaxis("top")
    top.set_xticks(proposed_kwh, labels)
    top.set_xlabel("Scale")


def _hourly_axes(quantity: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(9, 3.2))
    axes = figure.add_subplot(xlabel="Hour of the day", ylabel=quantity, xlim=(-0.7, 23.7), xticks=HOURS)
    return figure, axes
