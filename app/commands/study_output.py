"""A study in the terminal: progress on standard error, and results on standard output."""

import shutil
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager

import typer
from rich import progress as bars
from rich.console import Console

from app.study import comparisons, wording
from app.study.phrases import Table, figure, hour_spans
from app.study.playing import Progress
from app.study.results import Day, Study

# These are left out of a log, where a mistake in the input should be the only line.
STARTING, READING = "Starting a throwaway service", "Reading the network"
_LIMITS_SHOWN, _WARNINGS_SHOWN = 3, 2
_WIDEST_TEXT = 100


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """A bar on a terminal, and a line for each task in a log."""
    console = Console(stderr=True)
    if not console.is_interactive:
        yield _logging_progress()
        return
    label = bars.TextColumn("{task.description}", markup=False)
    columns = bars.SpinnerColumn(), label, bars.BarColumn(), bars.TimeElapsedColumn()
    with bars.Progress(*columns, console=console, transient=True) as display:
        bar = display.add_task("", total=None)
        # A finished bar would stop its spinner and its clock for all the later tasks.
        yield lambda task, share: display.update(bar, description=task, completed=share, total=1.001)


def _logging_progress() -> Progress:
    begun = set()

    def log(task: str, _share: float) -> None:
        if task not in begun and task not in (STARTING, READING):
            begun.add(task)
            typer.echo(f"{task}...", err=True)

    return log


def print_heading(text: str) -> None:
    typer.secho(f"\n{text}", bold=True)


def print_text(text: str, bullet: str = "") -> None:
    width = min(shutil.get_terminal_size((_WIDEST_TEXT, 0)).columns, _WIDEST_TEXT)
    hanging = " " * len(bullet)
    typer.echo(textwrap.fill(bullet + text, width, subsequent_indent=hanging, break_on_hyphens=False))


def print_table(table: Table) -> None:
    rows = [row for row in (table.titles, table.units, *table.rows) if row]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    typer.echo()
    for first, *rest in rows:
        cells = [first.ljust(widths[0]) if table.labelled else first, *rest]
        typer.echo("  ".join(cell.rjust(width) for cell, width in zip(cells, widths, strict=True)).rstrip())
    typer.echo()


def print_study(study: Study) -> None:
    print_text(wording.homes_sentence(study))
    for repair in study.network.repairs:
        typer.echo(f"Warning: {repair}", err=True)
    for day in study.days:
        if study.is_sweep:
            print_heading(f"Scale {day.scale:g}")
        _print_day(study, day)
        _print_comparisons(study, day)
    if study.is_sweep:
        print_heading("How much trade the network can host")
        print_table(wording.hosting_table(study))
        print_text(wording.hosting_sentence(study))
    for advice in wording.advice(study):
        print_text(advice)


def _print_comparisons(study: Study, day: Day) -> None:
    if day.flexibility:
        print_heading(f"What {comparisons.devices(study)} change")
        print_table(comparisons.flexibility_table(study, day.flexibility))
        print_text(comparisons.flexibility_sentence(study, day.flexibility))
    if day.safety:
        print_heading("What safety costs")
        print_table(comparisons.safety_table(day))
        print_text(comparisons.safety_sentence(day))


def _print_day(study: Study, day: Day) -> None:
    print_table(wording.day_table(day.outcome))
    print_text(wording.day_sentence(study, day))
    for each in day.bottlenecks[:_LIMITS_SHOWN]:
        print_text(f"{figure(each.cut_kwh, 2)} kWh: {each.limit.message}", "  - ")
    # The report has them all.
    for warning, hours in sorted(day.warnings.items(), key=lambda item: -len(item[1]))[:_WARNINGS_SHOWN]:
        print_text(f"{'Hours' if len(hours) > 1 else 'Hour'} {hour_spans(hours)}: {warning}", "  - ")
