"""The paper's Figure 3: the days, faint, under their clusters' medians."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from app.study.clustering import Cluster
from app.study.colours import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, VERMILION
from app.study.errors import StudyError
from app.study.files import writing

_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, INK)
_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
# More lines than this only blot out the picture.
_DRAWN_DAYS = 600
_HOURS = np.arange(24)


def _format(path: Path) -> str:
    suffix = path.suffix.lower().lstrip(".") or "png"
    if suffix not in _FORMATS:
        raise StudyError(f"cannot draw {path}: its name must end in .png, .svg, .pdf or .jpg")
    return suffix


def save_plot(path: Path, clusters: Sequence[Cluster]) -> None:
    file_format = _format(path)
    with writing(path):
        draw_clusters(clusters).savefig(path, format=file_format, dpi=150)


def draw_clusters(clusters: Sequence[Cluster]) -> Figure:
    # A bare Figure, unlike pyplot, never looks for a display.
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.add_subplot()
    day_count = sum(len(cluster.days_kwh) for cluster in clusters)
    for cluster, colour in zip(clusters, cycle(_COLOURS)):
        _draw_cluster(axes, cluster, colour, min(day_count, _DRAWN_DAYS))
    sampled = f" (about {_DRAWN_DAYS} drawn)" if day_count > _DRAWN_DAYS else ""
    axes.set_title(f"Hourly medians over {day_count:,} days{sampled}", loc="left")
    axes.set(xlabel="Hour of the day", ylabel="Energy in the hour (kWh)", xlim=(0, 23), xticks=_HOURS)
    axes.grid(axis="y", alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=min(len(clusters), 4), frameon=False)
    return figure


def _draw_cluster(axes: Axes, cluster: Cluster, colour: str, drawn_in_all: int) -> None:
    drawn = max(1, round(cluster.share * drawn_in_all))
    days_kwh = np.random.default_rng(0).permutation(cluster.days_kwh)[:drawn]
    lines = [np.column_stack([_HOURS, day_kwh]) for day_kwh in days_kwh]
    faintness = min(0.3, 2 / drawn_in_all**0.5)
    axes.add_collection(LineCollection(lines, colors=colour, alpha=faintness, linewidths=0.7))
    axes.plot(
        _HOURS,
        cluster.median_kwh,
        color=colour,
        linewidth=2.5,
        path_effects=[withStroke(linewidth=4.5, foreground="white")],
        label=f"{cluster.name}: {cluster.share:.0%} of days",
        zorder=3,
    )
