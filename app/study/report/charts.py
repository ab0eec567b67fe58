"""Energy and voltage by the hour, and the trade that the network hosts."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter
from numpy.typing import ArrayLike, NDArray

from app.market.rules import NetworkCheck
from app.schemas.markets import Limits
from app.study.checks import CHECK_NAMES
from app.study.colours import BLUE, GREEN, GREY, INK, ORANGE, PALE, SKY, VERMILION
from app.study.outcomes import Hour, Outcome
from app.study.report.style import add_legend
from app.study.results import Study
from app.study.scenario import HOURS

THOUSANDS = "{x:,.10g}"
# DC is drawn larger, so that it shows around AC where the two agree.
_CHECK_STYLES: dict[NetworkCheck, tuple[str, str, int]] = {
    "dc": (ORANGE, "s", 11),
    "ac": (BLUE, "o", 6),
    "three_phase": (GREEN, "^", 6),
}


def energy_by_hour(outcome: Outcome) -> Figure:
    """The paper's Figure 4."""
    figure, axes = hourly_axes("Energy (kWh)")
    own_kwh, p2p_kwh, grid_kwh, cut_kwh = np.transpose(
        [(hour.own_solar_kwh, hour.cleared_kwh, hour.import_kwh, hour.cut_kwh) for hour in outcome.hours]
    )
    local_kwh = own_kwh + p2p_kwh
    stack(axes, "Own solar", own_kwh, 0, color=SKY)
    stack(axes, "Peer to peer", p2p_kwh, own_kwh, color=BLUE)
    stack(axes, "From the grid", grid_kwh, local_kwh, color=PALE)
    # It lies over the grid's part where the grid makes up for it, and stands alone where demand drops away.
    stack(axes, "Trade cut by the network", cut_kwh, local_kwh, fill=False, edgecolor=VERMILION, hatch="////")
    tallest_kwh = (local_kwh + np.maximum(grid_kwh, cut_kwh)).max()
    axes.set_ylim(0, 1.05 * tallest_kwh or 1)
    axes.yaxis.set_major_formatter(StrMethodFormatter(THOUSANDS))
    if axes.containers:
        add_legend(figure)
    return figure


def stack(axes: Axes, label: str, kwh: NDArray[np.float64], below_kwh: ArrayLike, **look: Any) -> None:
    if kwh.any():
        axes.bar(HOURS, np.where(kwh > 0, kwh, np.nan), 0.8, below_kwh, label=label, linewidth=0.6, **look)


def voltage_by_hour(outcome: Outcome, limits: Limits) -> Figure:
    figure, axes = hourly_axes("Voltage (pu)")
    lowest_pu = np.array([hour.v_min_pu for hour in outcome.hours], dtype=float)
    highest_pu = np.array([hour.v_max_pu for hour in outcome.hours], dtype=float)
    axes.vlines(HOURS, lowest_pu, highest_pu, color=PALE, linewidth=5)
    worst_pu = np.array([(hour.v_min_pu, hour.v_max_pu) for hour in outcome.hours_at_worst], dtype=float)
    if not np.array_equal(worst_pu.T, [lowest_pu, highest_pu], equal_nan=True):
        axes.vlines(HOURS, *worst_pu.T, color=GREY, linewidth=1, zorder=1)
        axes.plot(np.repeat(HOURS, 2), worst_pu.ravel(), "_", color=INK, ms=9, label="With short delivery")
    axes.plot(HOURS, highest_pu, "o", markersize=7, color=ORANGE, label="Highest bus")
    axes.plot(HOURS, lowest_pu, "D", markersize=4.5, color=BLUE, label="Lowest bus")
    for limit_pu, label in ((limits.v_min_pu, "Limits"), (limits.v_max_pu, None)):
        axes.axhline(limit_pu, color=VERMILION, linestyle="--", linewidth=1, label=label, zorder=1)
    if unsolved := np.flatnonzero(np.isnan(worst_pu[:, 0])).tolist():
        foot = axes.get_xaxis_transform()
        axes.bar(unsolved, 1, 1, color=VERMILION, alpha=0.15, linewidth=0, transform=foot, zorder=0)
        axes.plot(unsolved, [0.03] * len(unsolved), "x", color=INK, transform=foot, label="Voltage collapse")
    axes.margins(y=0.08)
    add_legend(figure)
    return figure


def hosting_curve(study: Study) -> Figure:
    figure = Figure(figsize=(9, 4.4))
    axes = figure.add_subplot(xlabel="Proposed in the day (kWh)", ylabel="Cleared in the day (kWh)")
    proposed_kwh = np.array([day.outcome.total.proposed_kwh for day in study.days])
    most_kwh = float(proposed_kwh.max()) or 1
    axes.plot([0, most_kwh], [0, most_kwh], ":", color=GREY, label="Nothing cut")
    for check in study.days[0].by_check:
        _draw_check(axes, check, [day.by_check[check].total for day in study.days])
    axes.set(xlim=(0, 1.04 * most_kwh), ylim=(0, 1.07 * most_kwh))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter(THOUSANDS))
    for line in axes.lines:
        line.set_clip_on(False)
    _mark_scales(axes, proposed_kwh.tolist(), [day.scale for day in study.days], most_kwh)
    add_legend(figure, columns=3 if study.strictest == "three_phase" else 5)
    return figure


def _draw_check(axes: Axes, check: NetworkCheck, totals: list[Hour]) -> None:
    colour, marker, size = _CHECK_STYLES[check]
    look: dict[str, Any] = {"color": colour, "marker": marker, "markersize": size, "markeredgewidth": 1.6}
    points_kwh = np.array([(total.proposed_kwh, total.cleared_kwh) for total in totals])
    name = CHECK_NAMES[check].replace("three", "Three")
    axes.plot(*points_kwh.T, label=f"{name} check", **look)
    if unsafe := [index for index, total in enumerate(totals) if not total.secure]:
        label = f"{name} check, with unsafe hours"
        axes.plot(*points_kwh[unsafe].T, linestyle="none", markerfacecolor="white", label=label, **look)


def _mark_scales(axes: Axes, proposed_kwh: list[float], scales: list[float], most_kwh: float) -> None:
    labels, labelled_kwh = [], -most_kwh
    for kwh, scale in zip(proposed_kwh, scales, strict=True):
        has_room = kwh - labelled_kwh > most_kwh / 20
        labels.append(f"×{scale:g}" if has_room else "")
        labelled_kwh = kwh if has_room else labelled_kwh
    top = axes.secondary_xaxis("top")
    top.set_xticks(proposed_kwh, labels)
    top.set_xlabel("Scale")


def hourly_axes(quantity: str, height_inches: float = 3.2) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(9, height_inches))
    axes = figure.add_subplot(xlabel="Hour of the day", ylabel=quantity, xlim=(-0.7, 23.7), xticks=HOURS)
    return figure, axes
