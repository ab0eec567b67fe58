"""`gridclear profiles`: typical days from meter history."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

import typer

from app.commands.errors import CommandError
from app.study.errors import StudyError
from app.study.phrases import counted
from app.tables import DateOrder, DecimalMark, Delimiter, ReadOptions, as_flag

if TYPE_CHECKING:
    from app.study.clustering import Cluster
    from app.study.days import Days

_FILE = "How the history is written"


def _file_option(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=text, rich_help_panel=_FILE)
    return option


def profiles(
    history: Annotated[
        Path, typer.Argument(help="Meter readings at intervals of up to an hour, or PVGIS hours.")
    ],
    out: Annotated[Path, typer.Option(help="CSV to write: `hour`, then each profile, the commonest first.")],
    clusters: Annotated[int, typer.Option(min=1, help="How many typical days to find.")] = 3,
    plot: Annotated[Path | None, typer.Option(help="Picture to draw: .png, .svg, .pdf or .jpg.")] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1, metavar="N", help="Seed of the K-means.")] = 0,
    timestamp_column: Annotated[str, _file_option("Column of times.")] = "timestamp",
    kwh_column: Annotated[str, _file_option("Column of each interval's energy.")] = "kwh",
    meter_column: Annotated[str | None, _file_option("Column of meters, if it is not `meter`.")] = None,
    timezone: Annotated[
        str | None, _file_option("Zone whose clock the days follow. By default, the timestamps' own.")
    ] = None,
    timestamps: Annotated[
        Literal["start", "end"],
        _file_option("Which end of its interval a timestamp marks. A header such as `End` overrules it."),
    ] = "start",
    decimal: Annotated[DecimalMark | None, _file_option("Decimal mark, if the file leaves it open.")] = None,
    date_order: Annotated[DateOrder | None, _file_option("Whether the day or the month comes first.")] = None,
    encoding: Annotated[str | None, _file_option("Encoding, if not Unicode or Windows-1252.")] = None,
    delimiter: Annotated[Delimiter | None, _file_option("By default, the header's.")] = None,
    cumulative: Annotated[
        bool | None, _file_option("Whether the values are a running total. By default, if they only rise.")
    ] = None,
    layout: Annotated[
        Path | None, _file_option("JSON file with an import's layout, for other tables.")
    ] = None,
    flow: Annotated[
        Literal["import", "export"] | None, _file_option("Of a file with both. By default, the import.")
    ] = None,
) -> None:
    """Find typical days in meter history, and write each one's hourly median."""
    zone = _zone(timezone) if timezone else None
    _refuse_overwriting([history, out, plot] if plot else [history, out])
    options = ReadOptions(
        zone or ZoneInfo("UTC"), decimal, date_order, encoding=encoding, delimiter=delimiter, spell=as_flag
    )
    fields = _layout(layout) if layout else None
    if fields:
        written = ("decimal", "date_order", "delimiter", "encoding", "sheet")
        options = replace(options, **{name: fields[name] for name in written if name in fields})
    # The numerical libraries take seconds to load, which `--help` must not pay.
    from app.metering.notes import Notes
    from app.study.days import whole_days
    from app.study.history import read_history
    from app.study.history_columns import HistoryFormat

    at_end, notes = timestamps == "end", Notes()
    form = HistoryFormat(timestamp_column, kwh_column, meter_column, zone, at_end, cumulative, fields, flow)
    try:
        days = whole_days(read_history(history, form, options, notes), form)
        days.warnings += notes.texts()
        _require_days(days, clusters)
        found = _cluster_and_save(days, clusters, seed, out, plot)
    except StudyError as error:
        raise CommandError(str(error)) from None
    _report(days, found, zone)
    typer.echo(f"Wrote {out} and {plot}." if plot else f"Wrote {out}.")


def _zone(name: str) -> ZoneInfo:
    known = {key.lower(): key for key in available_timezones()}
    if name.lower() not in known:
        raise CommandError(f"unknown time zone {name!r}: give an IANA name, such as Europe/Berlin")
    return ZoneInfo(known[name.lower()])


def _layout(path: Path) -> dict[str, Any]:
    from pydantic import ValidationError

    from app.schemas.meters import MeterLayout

    try:
        return MeterLayout.model_validate_json(path.read_text("utf-8-sig", "replace")).as_json()
    except OSError as error:
        raise CommandError(f"cannot read {path}: {error.strerror}") from None
    except ValidationError as error:
        first = error.errors()[0]
        raise CommandError(": ".join([str(path), *map(str, first["loc"]), first["msg"]])) from None


def _refuse_overwriting(paths: Sequence[Path]) -> None:
    if len({path.resolve() for path in paths}) < len(paths):
        raise CommandError("the history, --out and --plot must be different files")


def _require_days(days: "Days", clusters: int) -> None:
    if len(days.kwh) < clusters:
        have, want = counted(len(days.kwh), "complete day"), counted(clusters, "cluster")
        cause = f"the history has {have}, too few for {want}. {_left_out(days)}"
        raise CommandError("; ".join([cause, *days.warnings]))


def _cluster_and_save(days: "Days", count: int, seed: int, out: Path, plot: Path | None) -> "list[Cluster]":
    from app.study.clustering import cluster_days
    from app.study.profile_files import write_profiles

    clusters = cluster_days(days.kwh, count, seed)
    if plot:
        from app.study.cluster_plot import save_plot

        save_plot(plot, clusters)
    write_profiles(out, {cluster.name: cluster.median_kwh for cluster in clusters})
    return clusters


def _report(days: "Days", clusters: "Sequence[Cluster]", zone: ZoneInfo | None) -> None:
    for warning in days.warnings:
        typer.echo(f"Warning: {warning}.", err=True)
    clock = f"{zone.key} time" if zone else "the timestamps' own clock"
    typer.echo(
        f"{counted(len(days.kwh), 'complete day')} from {counted(days.meter_count, 'meter')}, on {clock}."
    )
    typer.echo(f"{_left_out(days)}.\n")
    typer.echo(f"{'profile':<12}{'days':>8}{'share':>8}{'kWh a day':>12}")
    for each in clusters:
        typer.echo(f"{each.name:<12}{len(each.days_kwh):>8,}{each.share:>8.1%}{sum(each.median_kwh):>12.2f}")
    typer.echo()


def _left_out(days: "Days") -> str:
    parts = [counted(days.incomplete, "incomplete day"), counted(days.clock_change, "clock-change day")]
    if days.absent:
        parts.append(f"{counted(days.absent, 'day')} with no readings")
    if days.conflicting:
        parts.append(f"{counted(days.conflicting, 'day')} with conflicting readings")
    return "Left out: " + ", ".join(parts)
