"""A study's results as CSV, with the API's own field names."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from pydantic import BaseModel

from app.study.comparisons import cost_percent
from app.study.outcomes import Outcome
from app.study.results import Study, Variant
from app.tables import write_header, write_rows

# The API writes money as strings, which the CSV writer would guard like users' text.
_MONEY = ("average_price_per_kwh", "gains_from_trade", "price_per_kwh", "amount", "network_fee")
# Spelt out, so that a new field of the API moves no column under a program that reads these files.
_BLOCK_COLUMNS = (
    "block_start status matched_kwh cleared_kwh cut_kwh trade_count average_price_per_kwh gains_from_trade "
    "load_kwh generation_kwh import_kwh p2p_share_percent warnings grid.secure grid.v_min_pu grid.v_max_pu "
    "grid.max_loading_percent grid.losses_kwh proposed_kwh scale"
)
_TRADE_COLUMNS = (
    "id block_start seller_id buyer_id seller_bus buyer_bus sell_order_id buy_order_id contract_id "
    "matched_kwh cleared_kwh fraction price_per_kwh amount network_fee limited_by scale"
)
_EXTREMES = ("v_min_pu", "v_max_pu", "max_loading_percent", "max_unbalance_percent")
_HOSTING_FIGURES = ("proposed_kwh", "cleared_kwh", "v_min_pu", "v_max_pu", "max_loading_percent")
_HOSTING_COUNTS = ("insecure_hours", "unsolved_hours")


def blocks_csv(study: Study) -> str:
    rows = [
        _fields(block) | {"scale": day.scale, "proposed_kwh": hour.proposed_kwh}
        for day in study.days
        for block, hour in zip(day.blocks, day.outcome.hours, strict=True)
    ]
    columns, check = _BLOCK_COLUMNS.split(), study.scenario.check
    columns += ["grid.max_unbalance_percent"] * (check.network_check == "three_phase")
    columns += [f"grid.worst_case.{name}" for name in _EXTREMES] * check.is_short
    return _csv(columns, rows)


def trades_csv(study: Study) -> str:
    rows = [_fields(trade) | {"scale": day.scale} for day in study.days for trade in day.trades]
    return _csv(_TRADE_COLUMNS.split(), rows)


def hosting_csv(study: Study) -> str:
    return _csv(["scale", "network_check", *_HOSTING_FIGURES, *_HOSTING_COUNTS], list(_hosting_rows(study)))


def _hosting_rows(study: Study) -> Iterator[dict[str, object]]:
    for day in study.days:
        for check, outcome in sorted(day.by_check.items()):
            figures = {name: getattr(outcome.total, name) for name in _HOSTING_FIGURES}
            yield {"scale": day.scale, "network_check": check, **_rounded(figures), **_counts(outcome)}


def flexibility_csv(study: Study) -> str | None:
    rows = [
        {"scale": day.scale, "batteries_and_cars": present, **_variant_figures(variant)}
        for day in study.days
        if day.flexibility
        for present, variant in ((False, day.flexibility.without), (True, day.flexibility.with_devices))
    ]
    return _csv(list(rows[0]), rows) if rows else None


def _variant_figures(variant: Variant) -> dict[str, object]:
    total, supply = variant.outcome.total, variant.supply
    figures = {
        "met_locally_percent": supply.local_percent,
        "home_load_kwh": supply.home_load.sum(),
        "curtailed_kwh": supply.curtailed_kwh,
        "into_batteries_kwh": supply.into_batteries.sum(),
        "from_batteries_kwh": supply.from_batteries.sum(),
        "into_cars_kwh": supply.into_cars.sum(),
        **{name: getattr(total, name) for name in ("cut_kwh", "import_kwh", *_HOSTING_FIGURES)},
    }
    return _rounded(figures) | _counts(variant.outcome)


def safety_csv(study: Study) -> str | None:
    rows = [
        {"scale": day.scale, **each.check._asdict()}
        | _rounded({"cleared_kwh": each.cleared_kwh, "cost_percent": cost_percent(day, each)})
        | _rounded({name: getattr(each.judged.worst, name) for name in _EXTREMES})
        | _counts(each.judged)
        for day in study.days
        for each in day.safety
    ]
    return _csv(list(rows[0]), rows) if rows else None


def _rounded(figures: Mapping[str, float | None]) -> dict[str, object]:
    return {name: None if value is None else round(float(value), 6) for name, value in figures.items()}


def _counts(outcome: Outcome) -> dict[str, object]:
    return {name: getattr(outcome, name) for name in _HOSTING_COUNTS}


def _fields(row: BaseModel) -> dict[str, object]:
    fields = row.model_dump()
    return fields | {name: Decimal(fields[name]) for name in _MONEY if fields.get(name)}


def _csv(columns: Sequence[str], rows: Sequence[Mapping[str, object]]) -> str:
    return write_header(columns) + write_rows(columns, rows)
