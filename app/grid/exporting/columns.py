"""A document's rows under pandapower's column names, where the two differ: at the taps."""

from typing import Any

from app.grid.document import Tap, ThreeWindingTransformer


def tap_columns(taps: list[Tap] | None) -> dict[str, Any]:
    """With the neutral position at 0."""
    columns: dict[str, Any] = {}
    for prefix, tap in zip(("tap", "tap2"), taps or (), strict=False):
        cells = tap.model_dump(exclude={"steps"}) | {"pos": tap.steps, "neutral": 0}
        columns |= {f"{prefix}_{name}": value for name, value in cells.items()}
    return columns


def trafo3w_columns(trafo: ThreeWindingTransformer) -> dict[str, Any]:
    columns = {"loss_side": "hv", **trafo.model_dump(exclude_none=True, exclude={"taps", "tap_winding"})}
    for tap in trafo.taps or ():
        at_star = (trafo.tap_winding == "hv") != (tap.side == "hv")
        as_given = Tap.of_factor(tap.side, 1 / tap.factor) if at_star else tap
        columns |= tap_columns([as_given]) | {"tap_side": trafo.tap_winding, "tap_at_star_point": at_star}
    return columns
