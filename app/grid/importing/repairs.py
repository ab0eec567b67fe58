"""Mend what would break the equations, and say so."""

import math

from app.grid.document import SWITCHED_TABLE, Document, Impedance, Line
from app.grid.importing.findings import Findings
from app.grid.importing.shifts import fill_in_shifts

# Per kV², in ohms: 0.16 µΩ at 400 V. A megawatt through it drops a millionth of the voltage.
_LEAST_IMPEDANCE = 1e-6
_LEAST_X_OVER_R = 1e-3  # the DC model divides by the reactance
_SIGNED = {
    "line": ("x_ohm_per_km", "c_nf_per_km"),
    "trafo": ("vk_percent", "vkr_percent"),
    "impedance": ("rft_pu", "xft_pu", "rtf_pu", "xtf_pu"),
}


def repair(document: Document, findings: Findings) -> None:
    vn_kv = {bus.index: bus.vn_kv for bus in document.bus}
    for line in (row for row in document.line if row.in_service):
        _repair_line(line, _LEAST_IMPEDANCE * vn_kv[line.from_bus] ** 2, findings)
        if vn_kv[line.from_bus] != vn_kv[line.to_bus]:
            findings.note("its buses differ in vn_kv; the impedance refers to from_bus", "line", line.index)
    for trafo in document.trafo:
        most_vkr = abs(trafo.vk_percent) / math.hypot(1, _LEAST_X_OVER_R)
        if trafo.in_service and abs(trafo.vkr_percent) > most_vkr:
            trafo.vkr_percent = math.copysign(most_vkr, trafo.vkr_percent)
            findings.note("no reactance, so it is given a thousandth of its resistance", "trafo", trafo.index)
    for impedance in document.impedance:
        if impedance.in_service:
            findings.note("has no rating, so its current is not limited", "impedance", impedance.index)
            _repair_impedance(impedance, findings)
    _note_negatives(document, findings)
    _repair_switches(document, vn_kv, findings)
    fill_in_shifts(document, findings)


def _repair_line(line: Line, least_ohm: float, findings: Findings) -> None:
    if not line.max_i_ka:
        line.max_i_ka = None
        findings.note("no max_i_ka, so its current is not limited", "line", line.index)
    if math.hypot(line.r_ohm_per_km, line.x_ohm_per_km) * line.length_km / line.parallel < least_ohm:
        # It stays a line rather than a closed switch, so that its rating still counts.
        cause = "zero length" if line.length_km == 0 else "next to no impedance"
        line.length_km = max(line.length_km, 1e-6, least_ohm * line.parallel / 1e3)
        line.r_ohm_per_km = line.x_ohm_per_km = least_ohm * line.parallel / line.length_km
        findings.note(
            f"{cause}, so it is given a negligible impedance and keeps its rating", "line", line.index
        )
    elif abs(line.x_ohm_per_km) < _LEAST_X_OVER_R * line.r_ohm_per_km:
        line.x_ohm_per_km = _LEAST_X_OVER_R * line.r_ohm_per_km
        findings.note("no reactance, so it is given a thousandth of its resistance", "line", line.index)


def _repair_impedance(row: Impedance, findings: Findings) -> None:
    for way in ("ft", "tf"):
        least_pu = max(_LEAST_X_OVER_R * abs(getattr(row, f"r{way}_pu")), 1e-9)
        if abs(getattr(row, f"x{way}_pu")) < 1e-9:
            setattr(row, f"x{way}_pu", max(least_pu, min(_LEAST_IMPEDANCE * row.sn_mva, 1)))
            findings.note("no reactance, so it is given a negligible one", "impedance", row.index)


def _note_negatives(document: Document, findings: Findings) -> None:
    for table, columns in _SIGNED.items():
        for row in (row for row in getattr(document, table) if row.in_service):
            for column in (name for name in columns if getattr(row, name) < 0):
                message = (
                    f"{column} is negative, which suits only a series capacitor or an equivalent circuit"
                )
                findings.note(message, table, row.index)


def _repair_switches(document: Document, vn_kv: dict[int, float], findings: Findings) -> None:
    present = {(et, row.index) for et, table in SWITCHED_TABLE.items() for row in getattr(document, table)}
    document.switch = [row for row in document.switch if (row.et, row.element) in present]
    for switch in (row for row in document.switch if row.closed):
        if switch.z_ohm and switch.z_ohm < _LEAST_IMPEDANCE * vn_kv[switch.bus] ** 2:
            switch.z_ohm = 0
            findings.note("next to no impedance, taken as none", "switch", switch.index)
