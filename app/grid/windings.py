"""A three-winding transformer as pandapower models it: a star of three two-winding transformers."""

import math

from app.grid.document import ThreeWindingTransformer, Transformer, Winding

_PAIRS: tuple[tuple[Winding, Winding], ...] = (("hv", "mv"), ("mv", "lv"), ("lv", "hv"))
_LEAST_X_PERCENT = 1e-4  # a leg's reactance may come out as 0, and the DC model divides by it


def star_legs(trafo: ThreeWindingTransformer) -> dict[Winding, Transformer]:
    """The star is at the high voltage. The hv leg runs to it, and the others from it. Ignore their buses."""
    mva = {"hv": trafo.sn_hv_mva, "mv": trafo.sn_mv_mva, "lv": trafo.sn_lv_mva}
    # Between two windings, in per cent for each MVA. It is measured at the smaller one's rating.
    between = {pair: _impedance_percent(trafo, pair[0]) / min(mva[pair[0]], mva[pair[1]]) for pair in _PAIRS}
    legs = {}
    for winding, _ in _PAIRS:
        percent = mva[winding] / 2 * sum(z if winding in pair else -z for pair, z in between.items())
        legs[winding] = _leg(trafo, winding, mva[winding], percent)
    return legs


def _impedance_percent(trafo: ThreeWindingTransformer, first_of_pair: Winding) -> complex:
    vk, vkr = (getattr(trafo, f"{name}_{first_of_pair}_percent") for name in ("vk", "vkr"))
    return complex(vkr, math.sqrt(vk**2 - vkr**2))


def _leg(trafo: ThreeWindingTransformer, winding: Winding, sn_mva: float, percent: complex) -> Transformer:
    x_percent = max(abs(percent.imag), _LEAST_X_PERCENT, 1e-6 * abs(percent.real))
    has_core = winding == (trafo.loss_side or "hv")
    return Transformer.model_construct(
        index=trafo.index,
        hv_bus=trafo.hv_bus,
        lv_bus=trafo.bus_of(winding),
        sn_mva=sn_mva,
        vn_hv_kv=trafo.vn_hv_kv,
        vn_lv_kv=getattr(trafo, f"vn_{winding}_kv"),
        vk_percent=math.copysign(math.hypot(percent.real, x_percent), percent.imag),
        vkr_percent=percent.real,
        pfe_kw=trafo.pfe_kw * has_core,
        i0_percent=trafo.i0_percent * has_core,
        shift_degree={"hv": 0, "mv": trafo.shift_mv_degree, "lv": trafo.shift_lv_degree}[winding],
        taps=trafo.taps if winding == trafo.tap_winding else None,
    )
