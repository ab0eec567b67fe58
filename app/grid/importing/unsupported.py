"""What a file may hold that the model cannot represent. In service, it is refused and never dropped."""

from app.grid.importing.findings import Findings
from app.grid.importing.parsing import Cells, NetworkFile

_ADVICE = {
    "gen": "a generator that holds its voltage cannot be modelled; enter it as an sgen or an ext_grid",
    "trafo3w": "a three-winding transformer cannot be modelled; enter it as three two-winding transformers",
    "xward": "an extended ward holds a voltage, which cannot be modelled; enter it as a ward",
}
_NO_ADVICE = "this kind of element cannot be modelled; take it out of service or replace it"
# These describe a study of the network, and take no part in its power flow.
_NOT_ELEMENTS = ("measurement", "group", "protection", "output_writer", "characteristic", "bus_dc")
_FLOW_OPTIONS = (
    "trafo_model",
    "trafo_loading",
    "consider_line_temperature",
    "tdpf",
    "distributed_slack",
    "switch_rx_ratio",
    "neglect_open_switch_branches",
)


def in_service(cells: Cells) -> bool:
    return cells.get("in_service") not in (False, "False", "false")


def report_unsupported(file: NetworkFile, supported: set[str], findings: Findings) -> None:
    for table in file.table_names():
        if table in supported or table in _NOT_ELEMENTS or table.startswith(("res_", "_")):
            continue
        if table.endswith("_geodata"):
            continue
        for cells in filter(in_service, file.rows(table)):
            index = cells["index"] if isinstance(cells["index"], int) else None
            if table == "controller":
                findings.note("controllers are not run, so taps and set points stay as saved", table, index)
            elif _is_element(cells):
                findings.fault(_ADVICE.get(table, _NO_ADVICE), table, index)
    options = file.value("user_pf_options")
    for option, value in options.items() if isinstance(options, dict) else ():
        if option in _FLOW_OPTIONS or (option == "calculate_voltage_angles" and not value):
            findings.note(f"{option} is not applied; pandapower's default is", "user_pf_options")


def _is_element(cells: Cells) -> bool:
    return "in_service" in cells and any("bus" in column for column in cells)
