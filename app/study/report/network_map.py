"""The paper's Figure 2: the network with its sellers, buyers and slack, and the limits that cut most."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.transforms import ScaledTranslation

from app.schemas.networks import Layout
from app.study.colours import BLUE, GREEN, GREY, INK, ORANGE, PALE, PURPLE, SKY, VERMILION
from app.study.report.style import add_legend
from app.study.results import Study

Point = tuple[float, float]

_MOST_NUMBERED_HOMES = 60
_WIDTH_INCHES = 9


def network_map(study: Study, limiting_elements: Sequence[str]) -> Figure:
    layout = study.network.layout
    points = _projected(layout)
    figure, axes = _canvas(layout, points)
    area = float(np.clip(2500 / len(study.homes), 8, 55))
    _draw_branches(axes, layout, points)
    sellers, buyers = (
        [points[h.bus] for h in study.homes if h.has_solar == solar] for solar in (True, False)
    )
    seller = "Solar home" if study.scenario.self_consumption else "Seller (solar)"
    _mark(axes, buyers, "Buyer", s=area, marker="o", color=BLUE)
    _mark(axes, sellers, seller, s=1.3 * area, marker="^", color=ORANGE)
    _badge_devices(axes, study, points, area)
    transformers = [points[branch.to_bus] for branch in layout.branches if branch.kind == "transformer"]
    _mark(axes, transformers, "Transformer", s=30, marker="D", color=GREEN, zorder=5)
    slacks = [points[grid.bus] for grid in layout.external_grids]
    _mark(axes, slacks, "Slack (external grid)", s=90, marker="s", color=INK, zorder=4)
    limiting = _places(layout, points, limiting_elements)
    ring = {"facecolor": "none", "edgecolor": VERMILION, "linewidth": 1.8, "zorder": 6}
    _mark(axes, limiting, "Limit that cuts trades", s=190, marker="o", **ring)
    if len(study.homes) <= _MOST_NUMBERED_HOMES:
        _number(axes, layout, points, [home.bus for home in study.homes])
    entries = len(axes.get_legend_handles_labels()[1])
    add_legend(figure, columns=math.ceil(entries / 2) if entries > 5 else 5)
    for handle in figure.legends[0].legend_handles:
        if handle and hasattr(handle, "set_sizes"):
            handle.set_sizes([55])
    return figure


def _projected(layout: Layout) -> dict[int, Point]:
    """Coordinates that span under a degree are taken for longitude and latitude."""
    x, y = np.transpose([(bus.x, bus.y) for bus in layout.buses])
    in_degrees = max(np.ptp(x), np.ptp(y)) < 1 and abs(x).max() <= 180 and abs(y).max() < 90
    narrowing = math.cos(math.radians(y.mean())) if in_degrees else 1
    return {bus.bus: (narrowing * bus.x, bus.y) for bus in layout.buses}


def _canvas(layout: Layout, points: dict[int, Point]) -> tuple[Figure, Axes]:
    """A map keeps its proportions, unless they would squeeze it into a strip."""
    width, height = np.ptp(list(points.values()), axis=0)
    to_scale = layout.coordinates == "file" and 0 < width / 3 < height < 1.5 * width
    height_inches = float(np.clip(_WIDTH_INCHES * height / width, 4, 7)) if to_scale else 6
    figure = Figure(figsize=(_WIDTH_INCHES, height_inches))
    axes = figure.add_subplot()
    axes.set_axis_off()
    axes.margins(0.04)
    if to_scale:
        axes.set_aspect("equal", adjustable="datalim")
    return figure, axes


def _draw_branches(axes: Axes, layout: Layout, points: dict[int, Point]) -> None:
    width = 1.2 if len(layout.buses) < 500 else 0.6
    for in_service, colour, dashes, label in ((True, GREY, "-", None), (False, PALE, "--", "Switched off")):
        branches = [branch for branch in layout.branches if branch.in_service == in_service]
        if lines := [(points[branch.from_bus], points[branch.to_bus]) for branch in branches]:
            axes.add_collection(
                LineCollection(lines, colors=colour, linewidths=width, linestyles=dashes, label=label)
            )


def _mark(axes: Axes, points: Sequence[Point], label: str, **look: Any) -> None:
    if points:
        x, y = np.transpose(points)
        axes.scatter(
            x, y, label=label, linewidth=look.pop("linewidth", 0), zorder=look.pop("zorder", 3), **look
        )


def _badge_devices(axes: Axes, study: Study, points: dict[int, Point], area: float) -> None:
    """Small marks above the home's own, so that they hide neither it nor a limit's ring."""
    batteries = [points[home.bus] for home in study.homes if home.has_battery]
    cars = [points[home.bus] for home in study.homes if home.has_car]
    for places, label, marker, colour, side in (
        (batteries, "Battery", "s", SKY, -1),
        (cars, "Car", "P", PURPLE, 1),
    ):
        _mark(axes, places, label, s=0.65 * area, marker=marker, color=colour, zorder=7)
        if places:
            inches = math.sqrt(area) / 72
            shift = ScaledTranslation(0.55 * side * inches, 1.3 * inches, axes.figure.dpi_scale_trans)
            axes.collections[-1].set_offset_transform(axes.transData + shift)


def _places(layout: Layout, points: dict[int, Point], elements: Sequence[str]) -> list[Point]:
    places = {f"bus {bus}": point for bus, point in points.items()}
    places |= {grid.element: points[grid.bus] for grid in layout.external_grids}
    for branch in layout.branches:
        (x0, y0), (x1, y1) = points[branch.from_bus], points[branch.to_bus]
        places[branch.element] = (x0 + x1) / 2, (y0 + y1) / 2
    return [places[element] for element in elements if element in places]


def _number(axes: Axes, layout: Layout, points: dict[int, Point], buses: Sequence[int]) -> None:
    """Each on the side away from its lines."""
    pull_right = dict.fromkeys(points, 0.0)
    for branch in layout.branches:
        run = points[branch.to_bus][0] - points[branch.from_bus][0]
        pull_right[branch.from_bus] += run
        pull_right[branch.to_bus] -= run
    look: dict[str, Any] = {"textcoords": "offset points", "va": "center", "size": 8, "zorder": 7}
    halo = [withStroke(linewidth=2, foreground="white")]
    for bus in buses:
        offset, alignment = ((-9, 0), "right") if pull_right[bus] > 0 else ((9, 0), "left")
        axes.annotate(str(bus), points[bus], offset, ha=alignment, path_effects=halo, **look)
