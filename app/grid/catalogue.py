"""What callers need to know about networks without loading a numerical library."""

from typing import NamedTuple

MAX_BUSES = 100_000
MAX_TABLE_ROWS = 500_000
MAX_UNPACKED_BYTES = 128 * 2**20


class NetworkFault(NamedTuple):
    loc: tuple[str | int, ...]  # table, index, column: as far as they apply
    message: str


class NetworkError(Exception):
    """The file cannot be used. Holds every fault that was found."""

    def __init__(self, faults: list[NetworkFault]) -> None:
        super().__init__("; ".join(fault.message for fault in faults[:5]))
        self.faults = faults


class NetworkTooLarge(NetworkError):
    pass


class Builtin(NamedTuple):
    """A function of `pandapower.networks`, and what to call it with."""

    function: str
    arguments: tuple[str, ...] = ()


_SYNTHETIC = ("village_1", "village_2", "rural_1", "rural_2", "suburb_1")
_KERBER = (
    "landnetz_freileitung_1",
    "landnetz_freileitung_2",
    "landnetz_kabel_1",
    "landnetz_kabel_2",
    "dorfnetz",
    "vorstadtnetz_kabel_1",
    "vorstadtnetz_kabel_2",
)
_KERBER_EXTREME = (
    "landnetz_freileitung",
    "landnetz_kabel",
    "landnetz_freileitung_trafo",
    "landnetz_kabel_trafo",
    "dorfnetz",
    "dorfnetz_trafo",
    "vorstadtnetz_1",
    "vorstadtnetz_2",
    "vorstadtnetz_trafo_1",
    "vorstadtnetz_trafo_2",
)
_DICKERT = {
    "short_cable_single": ("short", "cable", "single"),
    "short_cable_multiple": ("short", "cable", "multiple"),
    "middle_cable": ("middle", "cable", "multiple"),
    "middle_overhead": ("middle", "C&OHL", "multiple"),
    "long_cable": ("long", "cable", "multiple"),
    "long_overhead": ("long", "C&OHL", "multiple"),
}

BUILTIN_NETWORKS: dict[str, Builtin] = {
    "cigre_lv": Builtin("create_cigre_network_lv"),
    **{name: Builtin("create_synthetic_voltage_control_lv_network", (name,)) for name in _SYNTHETIC},
    "european_lv": Builtin("ieee_european_lv_asymmetric"),
    "schutterwald": Builtin("lv_schutterwald"),
    **{f"kerber_{name}": Builtin(f"create_kerber_{name}") for name in _KERBER},
    **{f"kerber_extreme_{name}": Builtin(f"kb_extrem_{name}") for name in _KERBER_EXTREME},
    **{
        f"dickert_{name}_{case}": Builtin("create_dickert_lv_network", (*feeders, case))
        for name, feeders in _DICKERT.items()
        for case in ("good", "average", "bad")
    },
}
