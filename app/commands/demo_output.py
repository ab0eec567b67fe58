"""What the demo says."""

import typer

from app.commands.study_output import print_heading, print_study, print_table, print_text
from app.study import paper
from app.study.client.throwaway import Throwaway
from app.study.outcomes import Hour
from app.study.phrases import Table, figure
from app.study.results import Study
from app.study.showcase import OPEN_DAY, SETTLED_DAY, Showcase
from app.study.wording import NETWORK_TITLES, NETWORK_UNITS, network_cells


def print_papers_day(study: Study) -> None:
    print_heading("1. The paper's day (Fernandes, Christin and Kar, arXiv:2407.21403, Table I)")
    print_study(study)
    print_text(f"Profiles: {paper.CREDIT}.")


def print_extreme_case(case: paper.ExtremeCase) -> None:
    def row(label: str, hour: Hour) -> list[str]:
        return [label, figure(hour.cleared_kwh, 1), *network_cells(hour)]

    print_heading(f"2. The extreme case: hour {paper.EXTREME_HOUR}'s trades × {paper.EXTREME_SCALE}")
    proposed = ["Proposed", figure(case.ac.proposed_kwh, 1), "", "", "", ""]
    titles, units = ["", "Energy", *NETWORK_TITLES], ["", "kWh", *NETWORK_UNITS]
    print_table(Table(titles, units, [proposed, row("DC alone", case.dc), row("AC-secure", case.ac)]))
    for warning in case.dc_warnings:
        print_text(warning, "DC alone:  ")
    print_text("each trade, and the reason for each cut.", "AC-secure: ")
    for trade in case.ac_trades:
        energy = f"{figure(trade.cleared_kwh, 1):>5} of {figure(trade.matched_kwh, 1)} kWh"
        typer.echo(f"  bus {trade.seller_bus} to bus {trade.buyer_bus}: {energy}")
        for limit in trade.limited_by:
            print_text(limit.message, "      ")


def print_showcase(showcase: Showcase) -> None:
    print_heading(f"3. A congested market to explore: {showcase.market_name}")
    cut_count = sum(bool(trade.limited_by) for trade in showcase.trades)
    print_text(
        f"{SETTLED_DAY} is cleared, metered and settled. The network cut {cut_count:,} of its "
        f"{len(showcase.trades):,} trades.",
        "  - ",
    )
    print_text(f"{OPEN_DAY} has open orders: compare dry runs, then clear it.", "  - ")


def print_invitation(service: Throwaway, showcase: Showcase) -> None:
    typer.echo(
        f"\n  Console:          {service.api.url}/"
        f"\n  API reference:    {service.api.url}/docs"
        f"\n  Operator key:     {service.operator_key}"
        f"\n  Participant key:  {showcase.participant_key}  ({showcase.participant_name})"
        "\n\nServing. Ctrl-C stops the demo and deletes its data."
    )
