"""pandapower's own power flows of a stored network: a judge that shares no arithmetic with the clearing."""

from app.grid.reference.flow import Readings, ReferenceFlow
from app.grid.reference.limits import LOADING_TOLERANCE_PERCENT, VOLTAGE_TOLERANCE_PU, Band, violations
from app.grid.reference.net import to_pandapower
from app.grid.reference.phases import ThreePhaseReference

__all__ = [
    "LOADING_TOLERANCE_PERCENT",
    "VOLTAGE_TOLERANCE_PU",
    "Band",
    "Readings",
    "ReferenceFlow",
    "ThreePhaseReference",
    "to_pandapower",
    "violations",
]
