"""What three phases and short delivery cost against `ac`, and our flows against power-grid-model's."""

import copy
import logging
from functools import partial

import numpy as np
import pandapower as pp
import structlog
from power_grid_model import PowerGridModel, initialize_array
from power_grid_model_io.converters import PandaPowerConverter
from threadpoolctl import threadpool_limits

from app.grid.three_phase import ThreePhaseModel
from benchmarks import books
from benchmarks.books import Grid, Row
from benchmarks.measuring import ms, report, seconds, side_by_side
from benchmarks.service import Bench

_RULES = {
    "three phases": ({"network_check": "three_phase"}, 4),
    "short delivery": ({"min_delivery_percent": 0}, 6),
    "both": ({"network_check": "three_phase", "min_delivery_percent": 0}, 12),
}
_CASES = 1000


def run(bench: Bench) -> None:
    _clearings(bench)
    with threadpool_limits(1):  # as in a solver process, and as power-grid-model runs here
        _flows("village", books.village(), _CASES, typical_kw=5)
        _flows("town", books.town(), _CASES // 10, typical_kw=1)


def _clearings(bench: Bench) -> None:
    book, cleared_kwh = books.on_single_phases(books.village_day()), {}
    with bench.service() as service:
        network_id = service.upload(books.village())

        def clear(name: str, rules: Row) -> float:
            market, blocks = service.open_market(network_id, book, **rules), []
            duration = seconds(lambda: blocks.extend(service.clear(market, book.blocks)))
            cleared_kwh[name] = sum(block["cleared_kwh"] for block in blocks)
            return duration

        measures = [partial(clear, name, rules) for name, (rules, _) in _RULES.items()]
        balanced, *durations = side_by_side(partial(clear, "ac", {}), *measures)
    for (name, (_, most)), duration in zip(_RULES.items(), durations, strict=True):
        figures = f"{ms(duration, balanced)}; it clears {cleared_kwh[name] / cleared_kwh['ac']:.0%} as much"
        report(f"day, {name}, time against ac", duration / balanced, figures, at_most=most)


def _flows(name: str, grid: Grid, cases: int, typical_kw: float) -> None:
    """Both start from the network's data, and give every voltage and every branch's current, on one core."""
    homes, network, draw = list(grid.feeder_of_home), grid.network, np.random.default_rng(1)
    on_phase = np.eye(3)[draw.integers(3, size=len(homes))]
    kw = draw.uniform(-typical_kw, typical_kw, (cases, len(homes), 1)) * on_phase
    nodes = network.buses.node[np.searchsorted(network.buses.number, homes)]
    power_kva = np.zeros((cases, network.node_count, 3), dtype=complex)
    np.add.at(power_kva, (slice(None), nodes), kw)
    peer = _PowerGridModel(grid, homes)

    def ours() -> np.ndarray:
        model = ThreePhaseModel(network)
        flow = model.flow(power_kva.reshape(cases, -1))
        model.loading_percent(flow)
        return np.abs(flow.voltage_pu)

    apart_pu = np.abs(ours().reshape(cases, -1, 3)[:, network.buses.node] - peer.voltages_pu(kw)).max()
    if not apart_pu < 1e-4:
        raise RuntimeError(f"The two flows differ by {apart_pu} pu.")
    own, theirs = side_by_side(partial(seconds, ours), partial(seconds, partial(peer.voltages_pu, kw)))
    figures = f"{ms(own, theirs)}; within {apart_pu:.0e} pu"
    report(f"{name}, {cases:,} flows, speed against its", theirs / own, figures, at_least=1)


class _PowerGridModel:
    """Given the zero-sequence data that Gridclear assumes."""

    def __init__(self, grid: Grid, homes: list[int]) -> None:
        structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
        net = copy.deepcopy(grid.net)
        line, trafo = net.line, net.trafo
        net.line = line.assign(
            r0_ohm_per_km=4 * line.r_ohm_per_km,
            x0_ohm_per_km=4 * line.x_ohm_per_km,
            c0_nf_per_km=line.c_nf_per_km,
        )
        net.trafo = trafo.assign(
            vector_group="Dyn",
            shift_degree=150.0,
            vk0_percent=trafo.vk_percent,
            vkr0_percent=trafo.vkr_percent,
        ).assign(mag0_percent=1e10, mag0_rx=0.0, si0_hv_partial=0.9)
        net.ext_grid = net.ext_grid.assign(s_sc_max_mva=1e9, rx_max=0.1, x0x_max=1.0, r0x0_max=0.1)
        net.load, net.sgen, net.bus = net.load.iloc[:0], net.sgen.iloc[:0], net.bus.sort_index()
        for bus in homes:
            pp.create_asymmetric_sgen(net, bus)
        self._data = PandaPowerConverter().load_input_data(net, make_extra_info=False)[0]
        self._bus_count = len(net.bus)

    def voltages_pu(self, kw: np.ndarray) -> np.ndarray:
        """By its quickest method that iterates to the solution, and to our tolerance."""
        update = initialize_array("update", "asym_gen", kw.shape[:2])
        update["id"], update["p_specified"] = self._data["asym_gen"]["id"], 1e3 * kw
        currents = ["i_from", "i_to"]
        results = PowerGridModel(self._data).calculate_power_flow(
            update_data={"asym_gen": update},
            symmetric=False,
            calculation_method="iterative_current",
            error_tolerance=1e-10,
            max_iterations=200,
            output_component_types={"node": ["u_pu"], "line": currents, "transformer": currents},
        )
        return results["node"]["u_pu"][:, : self._bus_count]
