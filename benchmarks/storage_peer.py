"""A day of grid-aware matching in PyPSA: orders are generators, and batteries and cars storage units."""

import pandas as pd
import pypsa

from benchmarks.books import BLOCK_HOURS, Book, Grid, Row
from benchmarks.peer import _network


def gains_from_trade(grid: Grid, book: Book, flexible: list[Row]) -> float:
    model, buses = _network(grid, book), grid.network.buses
    node_of = dict(zip(buses.number.tolist(), buses.node.astype(str), strict=True))
    model.snapshot_weightings.loc[:] = BLOCK_HOURS
    _add_baseline(model, book, node_of)
    _add_orders(model, book, node_of)
    bids = _add_storage(model, flexible, node_of)
    problem = model.optimize.create_model()
    # PyPSA prices only what a storage unit gives out.
    stored = problem["StorageUnit-p_store"]
    worth = bids.rename_axis(stored.dims[-1]).to_xarray() * BLOCK_HOURS
    problem.objective = problem.objective.expression - (stored * worth).sum()
    model.optimize.solve_model(solver_name="highs", io_api="direct", log_to_console=False, progress=False)
    return -model.objective


def _add_baseline(model: pypsa.Network, book: Book, node_of: dict[int, str]) -> None:
    """The external grid supplies just the baseline, so that the market's purchases equal its sales."""
    kw = (
        pd.DataFrame(book.baselines).pivot(index="block_start", columns="bus", values="load_kwh")
        / BLOCK_HOURS
    )
    names = [f"load {bus}" for bus in kw.columns]
    model.add("Load", names, bus=[node_of[bus] for bus in kw.columns], p_set=kw.set_axis(names, axis=1))
    (supply,) = model.generators.index
    model.generators_t.p_set[supply] = kw.sum(axis=1)


def _add_orders(model: pypsa.Network, book: Book, node_of: dict[int, str]) -> None:
    """A home has one order in each block, so one generator serves it. A purchase is negative output."""
    orders = pd.DataFrame(book.orders).astype({"price_per_kwh": float})
    orders["kw"] = orders.quantity_kwh / BLOCK_HOURS * orders.side.map({"sell": 1, "buy": -1})
    kw, price = (
        orders.pivot(index="block_start", columns="bus", values=name) for name in ("kw", "price_per_kwh")
    )
    nodes, names = [node_of[bus] for bus in kw.columns], [f"home {bus}" for bus in kw.columns]
    kw, price = kw.set_axis(names, axis=1), price.set_axis(names, axis=1)
    bounds = {"p_min_pu": kw.clip(upper=0), "p_max_pu": kw.clip(lower=0)}
    model.add("Generator", names, bus=nodes, p_nom=1, marginal_cost=price, **bounds)


def _add_storage(model: pypsa.Network, flexible: list[Row], node_of: dict[int, str]) -> pd.Series:
    """Returns what each unit bids."""
    units = pd.DataFrame(flexible, index=[f"unit {order['bus']}" for order in flexible])
    in_window = {
        name: (one.start <= model.snapshots) & (model.snapshots < one.end) for name, one in units.iterrows()
    }
    model.add(
        "StorageUnit",
        units.index,
        bus=units.bus.map(node_of),
        p_nom=units.max_kw,
        p_min_pu=-pd.DataFrame(in_window, model.snapshots).astype(float),
        p_max_pu=(units.kind == "battery").astype(float),
        max_hours=units.capacity_kwh.fillna(units.quantity_kwh) / units.max_kw,
        state_of_charge_initial=units.initial_kwh.fillna(0),
        efficiency_store=units.efficiency_percent.fillna(100) / 100,
        marginal_cost=units.sell_price_per_kwh.fillna(0),
    )
    return units.buy_price_per_kwh.fillna(units.price_per_kwh)
