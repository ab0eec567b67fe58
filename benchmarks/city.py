"""What ten times the substations cost, where one medium-voltage grid couples them all."""

from benchmarks import books
from benchmarks.growth import cost, report_growth
from benchmarks.service import Bench


def run(bench: Bench) -> None:
    grids = books.city(30), books.city(300)
    costs = [cost(bench, grid, books.city_block(grid), limits=books.CITY_LIMITS) for grid in grids]
    report_growth(
        "substations: 30 to 300, with {:,} and {:,} buses".format(*(len(g.net.bus) for g in grids)), *costs
    )
    for count, one in zip((30, 300), costs, strict=True):
        (block,) = one.blocks
        if not block["grid"]["secure"]:
            raise RuntimeError(f"The schedule of {count} substations is not secure.")
        print(
            f"    {count} substations clear {block['cleared_kwh']:,.0f} of {block['matched_kwh']:,.0f} kWh."
        )
