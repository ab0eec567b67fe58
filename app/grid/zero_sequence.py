"""The zero-sequence model of each kind of element, equal to pandapower's, in per unit of 1 kVA."""

import cmath
import math

from app.grid.assumptions import has_sequence_impedances
from app.grid.document import ExternalGrid, Impedance, Line, Transformer
from app.grid.two_ports import tapped
from app.grid.vector_groups import has_zero_sequence

Port = tuple[complex, complex, complex, complex]  # y_ff, y_ft, y_tf, y_tt

FOUR_CORES = 4  # Z₀ ÷ Z₁ of four equal cores, with no return through earth
_USUAL_HV_SHARE = 0.9  # of the zero-sequence leakage impedance
_ZIGZAG = 1.1547  # pandapower's factor, 2 ÷ √3
_VOLTAGE_FACTOR = 1.1  # IEC 60909's c, by which a short-circuit power is defined


def line_port(line: Line, vn_kv: float, f_hz: float) -> Port:
    r0, x0, c0 = line.r0_ohm_per_km, line.x0_ohm_per_km, line.c0_nf_per_km
    if not (r0 or x0):
        r0 = x0 = None
    r0 = FOUR_CORES * line.r_ohm_per_km if r0 is None else r0
    x0 = FOUR_CORES * line.x_ohm_per_km if x0 is None else x0
    base_ohm, farads_per_km = vn_kv**2 * 1e3, (line.c_nf_per_km if c0 is None else c0) * 1e-9
    series = base_ohm * line.parallel / line.length_km / complex(r0, x0)
    at_each_end = 1j * math.pi * f_hz * farads_per_km * line.length_km * line.parallel * base_ohm
    return series + at_each_end, -series, -series, series + at_each_end


def impedance_port(row: Impedance) -> Port:
    """Where the file has no zero sequence, it equals the positive one, as for three separate coils."""
    forward = complex(row.rft0_pu or 0, row.xft0_pu or 0) or complex(row.rft_pu, row.xft_pu)
    back = complex(row.rtf0_pu or 0, row.xtf0_pu or 0) or complex(row.rtf_pu, row.xtf_pu)
    base_kva = row.sn_mva * 1e3
    return base_kva / forward, -base_kva / forward, -base_kva / back, base_kva / back


def transformer_port(trafo: Transformer, group: str, hv_bus_kv: float, lv_bus_kv: float) -> Port:
    """A T of two leakage impedances and a magnetising admittance. A delta shorts its high side."""
    hv_kv, lv_kv, shift_rad = tapped(trafo)
    leakage, core = _leakage_and_core(trafo, (lv_kv / lv_bus_kv) ** 2)
    leakage += complex(trafo.rn_ohm or 0, trafo.xn_ohm or 0) / (
        (hv_bus_kv if group == "YNyn" else lv_bus_kv) ** 2 * 1e3
    )
    high = leakage * (_USUAL_HV_SHARE if trafo.si0_hv_partial is None else trafo.si0_hv_partial)
    low = leakage - high
    across = 1 / (leakage + high * low * core)
    at_high, at_low = low * core * across, high * core * across
    if group == "Dyn":
        return 0, 0, 0, across + at_low
    if group == "Yzn":
        return 0, 0, 0, _ZIGZAG * (across * at_high / (across + at_high) + at_low)
    turns = cmath.rect(hv_kv / lv_kv * lv_bus_kv / hv_bus_kv, shift_rad)
    return (across + at_high) / abs(turns) ** 2, -across / turns.conjugate(), -across / turns, across + at_low


def source_impedances(grid: ExternalGrid) -> tuple[complex, complex]:
    """Zero and negative sequence. Both are 0, an ideal source, unless the file has all four figures."""
    if not has_sequence_impedances(grid):
        return 0, 0
    short_circuit_mva, rx, x0x, r0x0 = (
        figure or 0 for figure in (grid.s_sc_max_mva, grid.rx_max, grid.x0x_max, grid.r0x0_max)
    )
    x = _VOLTAGE_FACTOR / (short_circuit_mva * 1e3) / math.hypot(rx, 1)
    return complex(r0x0, 1) * x0x * x, complex(rx, 1) * x


def _leakage_and_core(trafo: Transformer, referral: float) -> tuple[complex, complex]:
    given = has_zero_sequence(trafo)
    vk = trafo.vk0_percent or trafo.vk_percent
    vkr = min(abs(vk), (given and trafo.vkr0_percent) or trafo.vkr_percent)
    to_pu = referral / (100 * trafo.sn_mva * 1e3 * trafo.parallel)
    leakage = complex(vkr, math.copysign(math.sqrt(vk**2 - vkr**2), vk)) * to_pu
    if not (given and trafo.mag0_percent):
        return leakage, 0
    angle = math.atan2(1, trafo.mag0_rx or 0)
    return leakage, 1 / cmath.rect(vk * to_pu * trafo.mag0_percent / 100, angle)
