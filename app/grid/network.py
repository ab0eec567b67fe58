"""A network as arrays, ready for power flows.

A *bus* is a bus of the user's file. A *node* is a point of the electrical model: buses joined by closed
switches share one, and the open end of a line has one to itself. Only energised nodes exist. Admittances
are in kVA per pu² (a base of 1 kVA), so V · conj(Y V) is in kVA.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Texts = NDArray[np.str_]

CUT_OFF = -1
# A three-winding transformer is three branches, one for each winding, which meet at a node with no bus.
TRANSFORMER_KINDS = ("transformer", "trafo3w_hv", "trafo3w_mv", "trafo3w_lv")


@dataclass(frozen=True, eq=False)
class Buses:
    """Every bus of the file, in service or not, in order of number."""

    number: Ints
    name: Texts  # "" where the file has none
    node: Ints  # CUT_OFF where no external grid reaches the bus
    vn_kv: Floats
    # The file's own loads, generators and storage, for `default_baseline: network`.
    load_kw: Floats
    generation_kw: Floats
    reactive_kvar: Floats  # consumed
    phase_kva: Complexes | None = None  # [bus, phase]: what those devices inject; None if all are balanced
    # The file's own limits: 0 and inf where it has none. `limits.own_limits` gives them by node.
    min_vm_pu: Floats | None = None
    max_vm_pu: Floats | None = None


@dataclass(frozen=True, eq=False)
class Branches:
    """The energised lines and transformers. A transformer runs from its high-voltage side."""

    kind: Texts  # "line" or "transformer"; another kind is a series element named for its table
    number: Ints
    name: Texts
    from_bus: Ints
    to_bus: Ints
    from_node: Ints
    to_node: Ints
    # The two-port, taps and phase shift included: I_from = y_ff V_from + y_ft V_to, and so on.
    y_ff: Complexes
    y_ft: Complexes
    y_tf: Complexes
    y_tt: Complexes
    # The DC model: flow = susceptance · (θ_from − θ_to − shift).
    susceptance_kw_per_rad: Floats
    shift_rad: Floats
    rating_kw: Floats  # P_max of equation (14) at 100 %; inf where there is none
    # The current at each end, in kVA per pu, that is 100 % loading; inf where there is none.
    rated_current_from: Floats
    rated_current_to: Floats
    zero_sequence: Complexes | None = None  # [branch, 4]: y_ff, y_ft, y_tf, y_tt
    unsupported_group: Texts | None = None  # a vector group that the three-phase flow cannot model, or ""
    max_loading_percent: Floats | None = None  # the file's own limit; inf where it has none


@dataclass(frozen=True, eq=False)
class ExternalGrids:
    """The slacks. No two share a node."""

    number: Ints
    name: Texts
    bus: Ints
    node: Ints
    vm_pu: Floats
    va_rad: Floats
    short_circuit_kw: Floats  # inf where the file gives none
    sequence_impedance: Complexes | None = None  # [grid, 2]: zero and negative sequence; 0 where ideal
    # The file's own limits on what each supplies, export being negative; ∓inf where it has none.
    min_import_kw: Floats | None = None
    max_import_kw: Floats | None = None


@dataclass(frozen=True, eq=False)
class Network:
    buses: Buses
    branches: Branches
    external_grids: ExternalGrids
    shunt_admittance: Complexes  # for each node

    @property
    def node_count(self) -> int:
        return len(self.shunt_admittance)
