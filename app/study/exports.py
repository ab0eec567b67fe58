"""A study's results as CSV, with the API's own field names."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from pydantic import BaseModel

from app.schemas.blocks import Block, GridSummary
from app.schemas.trades import Trade
from app.study.results import Study
from app.tables import write_header, write_rows

# The API writes money as strings, which the CSV writer would guard like users' text.
_MONEY = ("average_price_per_kwh", "gains_from_trade", "price_per_kwh", "amount", "network_fee")
# The same in every row, or about the run and not the day.
_NOT_EXPORTED = ("grid", "rules", "cleared_at", "failure")
_BLOCK_COLUMNS = [
    *(name for name in Block.model_fields if name not in _NOT_EXPORTED),
    *(f"grid.{name}" for name in GridSummary.model_fields),
]
_HOSTING_FIGURES = ("proposed_kwh", "cleared_kwh", "v_min_pu", "v_max_pu", "max_loading_percent")
_HOSTING_COUNTS = ("insecure_hours", "unsolved_hours")


def blocks_csv(study: Study) -> str:
    rows = [
        _fields(block) | {"scale": day.scale, "proposed_kwh": hour.proposed_kwh}
        for day in study.days
        for block, hour in zip(day.blocks, day.outcome.hours, strict=True)
    ]
    return _csv([*_BLOCK_COLUMNS, "proposed_kwh", "scale"], rows)


def trades_csv(study: Study) -> str:
    rows = [_fields(trade) | {"scale": day.scale} for day in study.days for trade in day.trades]
    return _csv([*Trade.model_fields, "scale"], rows)


def hosting_csv(study: Study) -> str:
    return _csv(["scale", "network_check", *_HOSTING_FIGURES, *_HOSTING_COUNTS], list(_hosting_rows(study)))


def _hosting_rows(study: Study) -> Iterator[dict[str, object]]:
    for day in study.days:
        for check, outcome in sorted(day.by_check.items()):
            figures = {name: getattr(outcome.total, name) for name in _HOSTING_FIGURES}
            rounded = {name: value and round(value, 6) for name, value in figures.items()}
            counts = {name: getattr(outcome, name) for name in _HOSTING_COUNTS}
            yield {"scale": day.scale, "network_check": check, **rounded, **counts}


def _fields(row: BaseModel) -> dict[str, object]:
    fields = row.model_dump()
    return fields | {name: Decimal(fields[name]) for name in _MONEY if fields.get(name)}


def _csv(columns: Sequence[str], rows: Sequence[Mapping[str, object]]) -> str:
    return write_header(columns) + write_rows(columns, rows)
