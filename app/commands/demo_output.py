"""What the demo says."""

import typer

from app.commands.study_output import print_heading, print_study, print_table, print_text
from app.study import paper
from app.study.client.throwaway import Throwaway
from app.study.outcomes import Hour
from app.study.phrases import Table, figure
from app.study.results import Study
from app.study.village.calendar import ZONE
from app.study.village.showcase import Showcase
from app.study.village.villagers import HOMES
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
    calendar, block = showcase.calendar, showcase.most_cut
    print_heading(f"3. A living market to explore: {showcase.market_name}")
    for line in (
        f"{len(HOMES)} single-phase homes on standing orders, a car, a battery and a community have traded "
        f"from {calendar.first_day} to today, {calendar.today}.",
        f"Yesterday at {block.block_start.astimezone(ZONE):%H:%M} the network cut "
        f"{figure(block.cut_kwh, 1)} kWh, and the block shows which limit did.",
        f"{calendar.first_day:%B} is billed, with {showcase.invoice_count} final invoices.",
        f"Tomorrow, {calendar.open_day}, is open: compare dry runs, then clear it.",
    ):
        print_text(line, "  - ")


def print_invitation(service: Throwaway, showcase: Showcase) -> None:
    typer.echo(
        f"\nAs the household at {showcase.participant_name} (the link works once):"
        f"\n  Household link:   {showcase.invitation_url}"
        f"\n  Participant key:  {showcase.participant_key}  ({showcase.participant_name})"
        "\n\nAs the operator:"
        f"\n  Console:          {service.api.url}/"
        f"\n  Operator key:     {service.operator_key}"
        f"\n  API reference:    {service.api.url}/docs"
        "\n\nServing. Ctrl-C stops the demo and deletes its data."
    )
