"""The electrical model of each kind of branch, equal to pandapower's, in per unit of 1 kVA."""

import cmath
import math
from typing import NamedTuple

from app.grid.document import Impedance, Line, Switch, Transformer

_SWITCH_ANGLE = math.atan2(1, 2)  # pandapower gives a switch an R/X of 2


class TwoPort(NamedTuple):
    """The fields are those of `network.Branches`."""

    y_ff: complex
    y_ft: complex
    y_tf: complex
    y_tt: complex
    susceptance_kw_per_rad: float
    shift_rad: float
    rating_kw: float
    rated_current_from: float
    rated_current_to: float


def line_port(line: Line, from_kv: float, to_kv: float, f_hz: float) -> TwoPort:
    base_ohm = _base_ohm(from_kv)
    series = complex(line.r_ohm_per_km, line.x_ohm_per_km) * line.length_km / line.parallel / base_ohm
    siemens_per_km = complex((line.g_us_per_km or 0) * 1e-6, 2 * math.pi * f_hz * line.c_nf_per_km * 1e-9)
    at_each_end = siemens_per_km * line.length_km * line.parallel * base_ohm / 2
    return _cable(series, at_each_end, line_rating_kw(line, from_kv), to_kv / from_kv)


def line_rating_kw(line: Line, vn_kv: float) -> float:
    return _kva(vn_kv, line.max_i_ka) * line.df * line.parallel


def switch_port(switch: Switch, from_kv: float, to_kv: float) -> TwoPort:
    series = cmath.rect((switch.z_ohm or 0) / _base_ohm(from_kv), _SWITCH_ANGLE)
    return _cable(series, 0, _kva(from_kv, switch.in_ka), to_kv / from_kv)


def impedance_port(row: Impedance) -> TwoPort:
    base_kva = row.sn_mva * 1e3
    forward, back = base_kva / complex(row.rft_pu, row.xft_pu), base_kva / complex(row.rtf_pu, row.xtf_pu)
    at_from = complex(row.gf_pu or 0, row.bf_pu or 0) * base_kva
    at_to = complex(row.gt_pu or 0, row.bt_pu or 0) * base_kva
    unrated = math.inf, math.inf, math.inf
    return TwoPort(forward + at_from, -forward, -back, back + at_to, base_kva / row.xft_pu, 0, *unrated)


def transformer_port(trafo: Transformer, hv_bus_kv: float, lv_bus_kv: float) -> TwoPort:
    """An ideal transformer on the high-voltage side, then the T equivalent."""
    hv_kv, lv_kv, shift_rad = tapped(trafo)
    ratio = hv_kv / lv_kv * lv_bus_kv / hv_bus_kv
    series, at_hv, at_lv = _pi_equivalent(trafo, (lv_kv / lv_bus_kv) ** 2)
    turns, rating_kw = cmath.rect(ratio, shift_rad), transformer_rating_kw(trafo)
    return TwoPort(
        y_ff=(1 / series + at_hv) / ratio**2,
        y_ft=-1 / series / turns.conjugate(),
        y_tf=-1 / series / turns,
        y_tt=1 / series + at_lv,
        susceptance_kw_per_rad=1 / (series.imag * ratio),
        shift_rad=shift_rad,
        rating_kw=rating_kw,
        rated_current_from=rating_kw * hv_bus_kv / trafo.vn_hv_kv,
        rated_current_to=rating_kw * lv_bus_kv / trafo.vn_lv_kv,
    )


def transformer_rating_kw(trafo: Transformer) -> float:
    return trafo.sn_mva * 1e3 * trafo.df * trafo.parallel


def tapped(trafo: Transformer) -> tuple[float, float, float]:
    """The two rated voltages and the phase shift, at the taps' positions."""
    kv, shift_rad = {"hv": trafo.vn_hv_kv, "lv": trafo.vn_lv_kv}, math.radians(trafo.shift_degree)
    for tap in trafo.taps or ():
        kv[tap.side] *= abs(tap.factor)
        shift_rad += cmath.phase(tap.factor) * (1 if tap.side == "hv" else -1)
    return kv["hv"], kv["lv"], shift_rad


def _pi_equivalent(trafo: Transformer, referral: float) -> tuple[complex, complex, complex]:
    """The series impedance, and the admittances at the high and the low side."""
    rated_kva = trafo.sn_mva * 1e3
    to_pu = referral / (100 * rated_kva * trafo.parallel)
    x_percent = math.copysign(math.sqrt(trafo.vk_percent**2 - trafo.vkr_percent**2), trafo.vk_percent)
    r, x = trafo.vkr_percent * to_pu, x_percent * to_pu
    magnetising_kvar = math.sqrt(max((trafo.i0_percent / 100 * rated_kva) ** 2 - trafo.pfe_kw**2, 0))
    core = complex(trafo.pfe_kw, -magnetising_kvar) * trafo.parallel / referral
    r_share, x_share = trafo.leakage_resistance_ratio_hv, trafo.leakage_reactance_ratio_hv
    high = complex(r * (0.5 if r_share is None else r_share), x * (0.5 if x_share is None else x_share))
    low = complex(r, x) - high
    series = high + low + high * low * core
    return series, low * core / series, high * core / series


def _cable(series: complex, at_each_end: complex, rating_kw: float, to_over_from_kv: float) -> TwoPort:
    y, ratings = 1 / series, (rating_kw, rating_kw, rating_kw * to_over_from_kv)
    return TwoPort(y + at_each_end, -y, -y, y + at_each_end, 1 / series.imag, 0, *ratings)


def _base_ohm(vn_kv: float) -> float:
    return vn_kv**2 * 1e3


def _kva(vn_kv: float, current_ka: float | None) -> float:
    return math.sqrt(3) * vn_kv * current_ka * 1e3 if current_ka else math.inf
