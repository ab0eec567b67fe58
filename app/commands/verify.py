"""`gridclear verify`."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.commands.errors import CommandError

if TYPE_CHECKING:
    from app.schemas.common import TimeRange
    from app.services.clearing.solver.verifying import Verdict

_FAULTS_SHOWN = 5


def verify(
    market: Annotated[str, typer.Argument(help="The market's id or name.")],
    day: Annotated[str | None, typer.Option(help="A day in market time, as YYYY-MM-DD.")] = None,
    start: Annotated[str | None, typer.Option(help="The first block's start.")] = None,
    end: Annotated[str | None, typer.Option(help="The start of the first block that is left out.")] = None,
) -> None:
    """Re-check cleared blocks with pandapower's own power flow. Exits with 1 if a schedule does not hold.

    Each is held to its own rules: balanced or in three phases, under short delivery, and within the
    network file's own limits. With no range, it checks every cleared block. It reads the database
    that `serve` uses.
    """
    from app.commands.environment import open_database, read_settings
    from app.services.clearing.solver import verifying
    from app.services.setup.markets import find

    span, failed = _time_range(day, start, end), 0
    with open_database(read_settings()) as database, database.snapshot() as db:
        found = find(db, market)
        if not (starts := verifying.cleared_starts(db, found, span)):
            raise CommandError("The market has no cleared block in that range.")
        for verdict in verifying.verify(db, found, starts):
            failed += bool(verdict.faults)
            print(_report(verdict), flush=True)
    print(f"{len(starts) - failed} of {len(starts)} schedules hold.")
    raise typer.Exit(1 if failed else 0)


def _time_range(day: str | None, start: str | None, end: str | None) -> "TimeRange":
    from pydantic import ValidationError

    from app.schemas.common import TimeRange

    try:
        return TimeRange.model_validate({"day": day, "start": start, "end": end})
    except ValidationError as error:
        faults = (f"--{f['loc'][0]}: {f['msg'].removeprefix('Value error, ')}" for f in error.errors())
        raise CommandError("; ".join(faults)) from None


def _report(verdict: "Verdict") -> str:
    figures = _summary(verdict.figures)
    if verdict.worst_figures is not None:
        figures += f"; at worst {_summary(verdict.worst_figures)}"
    outcome = "FAILS" if verdict.faults else "holds"
    lines = [f"{verdict.block_start:%Y-%m-%dT%H:%M:%SZ}  {outcome}  {verdict.network_check}  {figures}"]
    lines += verdict.faults[:_FAULTS_SHOWN]
    if (more := len(verdict.faults) - _FAULTS_SHOWN) > 0:
        lines.append(f"and {more} more")
    return "\n    ".join(lines)


def _summary(figures: dict[str, float]) -> str:
    if not figures:
        return "no AC solution"
    unbalance = ", unbalance {max_unbalance_percent:.2f} %" * ("max_unbalance_percent" in figures)
    return ("{v_min_pu:.4f}–{v_max_pu:.4f} pu, {max_loading_percent:.1f} %" + unbalance).format(**figures)
