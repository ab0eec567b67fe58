"""How many times faster a whole POST /clearings is than PyPSA and pandapower."""

import math
from functools import partial

from benchmarks import books, peer
from benchmarks.books import Book, Grid, Row
from benchmarks.measuring import ms, report, seconds, side_by_side
from benchmarks.service import Bench, Market, Service

_RULES = {
    "dc": {"network_check": "dc"},
    "ac": {"network_check": "ac"},
    "grid_aware, ac": {"network_check": "ac", "matching": "grid_aware"},
}


def run(bench: Bench) -> None:
    with bench.service() as service:
        _compare(service, "day", books.village(), books.village_day(), floors=(6, 10, 10))
        _compare(service, "town", books.town(), books.town_block(), floors=(12, 8, 10))


def _compare(service: Service, name: str, grid: Grid, book: Book, floors: tuple[int, ...]) -> None:
    network_id = service.upload(grid)
    trades = _confirmed_trades(service, service.open_market(network_id, book, network_check="dc"), grid, book)
    flows = peer.PowerFlows(grid, book, trades)

    def ours(rules: Row) -> float:
        return seconds(partial(service.clear, service.open_market(network_id, book, **rules), book.blocks))

    opf, ac_flows, *own = side_by_side(
        partial(seconds, partial(peer.dc_optimum_kwh, grid, book, trades)),
        partial(seconds, flows.run),
        *(partial(ours, rules) for rules in _RULES.values()),
    )
    for check, duration, floor in zip(_RULES, own, floors, strict=True):
        theirs = opf if check == "dc" else opf + ac_flows
        report(f"{name}, {check}", theirs / duration, ms(duration, theirs), at_least=floor)


def _confirmed_trades(service: Service, market: Market, grid: Grid, book: Book) -> list[Row]:
    """Clear once, which also warms both sides, and require that PyPSA finds the same optimum."""
    blocks = service.clear(market, book.blocks)
    trades = service.call("GET", f"{market.path}/trades", params={"limit": 10_000})["items"]
    matched, cleared = (sum(block[figure] for block in blocks) for figure in ("matched_kwh", "cleared_kwh"))
    theirs = peer.dc_optimum_kwh(grid, book, trades)
    if not math.isclose(cleared, theirs, rel_tol=1e-5):
        raise RuntimeError(f"Gridclear clears {cleared} kWh, and PyPSA {theirs}.")
    congested = sum(block["cleared_kwh"] < block["matched_kwh"] for block in blocks)
    print(
        f"  {len(book.orders):,} orders, {congested} of {book.blocks} blocks congested. "
        f"Of {matched:,.1f} kWh, the DC-OPF clears {cleared:,.2f} and PyPSA {theirs:,.2f}."
    )
    return trades
