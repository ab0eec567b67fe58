"""What ten times the substations cost, where one medium-voltage grid couples them all."""

from app.market.rules import Limits
from benchmarks import books
from benchmarks.city_bound import most_kwh
from benchmarks.growth import costs, report_growth
from benchmarks.measuring import report
from benchmarks.service import Bench


def run(bench: Bench) -> None:
    grids = books.city(30), books.city(300)
    found = costs(bench, [(grid, books.city_block(grid)) for grid in grids], limits=books.CITY_LIMITS)
    report_growth(
        "substations: 30 to 300, with {:,} and {:,} buses".format(*(len(g.net.bus) for g in grids)), *found
    )
    for count, grid, one in zip((30, 300), grids, found, strict=True):
        (block,) = one.blocks
        if not block["grid"]["secure"]:
            raise RuntimeError(f"The schedule of {count} substations is not secure.")
        most = most_kwh(grid.network, books.city_block(grid), Limits(**books.CITY_LIMITS))
        figures = (
            f"{block['cleared_kwh']:,.0f} kWh of at most {most:,.0f}; {block['matched_kwh']:,.0f} matched"
        )
        report(
            f"{count} substations, loss against 0.5 %",
            (1 - block["cleared_kwh"] / most) / 0.005,
            figures,
            at_most=1,
        )
