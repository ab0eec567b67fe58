"""What the report's pictures share."""

import base64
import io
from collections.abc import Callable
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from app.study.colours import GREY, INK

_STYLE: Any = {
    "font.size": 9.5,
    "text.parse_math": False,  # a name with dollar signs is no formula
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "svg.hashsalt": "gridclear",
}


def picture(draw: Callable[..., Figure], *subject: object) -> str:
    """A `data:` address for an `img`. The user's own matplotlib settings have no say in it."""
    svg = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]):
        draw(*subject).savefig(svg, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def add_legend(figure: Figure, columns: int = 5) -> None:
    figure.legend(loc="outside lower center", ncols=columns)
