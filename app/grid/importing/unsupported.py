"""What a file may hold that the model cannot represent. In service, it is refused and never dropped."""

import pandapower

from app.grid.catalogue import NetworkError
from app.grid.importing.cells import ORIGIN, Cells, as_flag, in_service
from app.grid.importing.characteristics import STEP_TABLES
from app.grid.importing.columns import INERT_TABLES, REFUSED_TABLES
from app.grid.importing.findings import Findings, Origin
from app.grid.importing.parsing import NetworkFile
from app.grid.importing.versions import release_of

__all__ = ["FLOW_OPTIONS", "in_service", "report_unsupported"]

_ADVICE = {
    "gen": "a generator that holds its voltage cannot be modelled; enter it as an sgen or an ext_grid",
    "xward": "an extended ward holds a voltage, which cannot be modelled; enter it as a ward",
}
_NO_ADVICE = "this kind of element cannot be modelled; take it out of service or replace it"
# The options of `runpp` that change its answer, and not only how it is found.
FLOW_OPTIONS = (
    "calculate_voltage_angles",
    "trafo_model",
    "trafo_loading",
    "trafo3w_losses",
    "consider_line_temperature",
    "tdpf",
    "distributed_slack",
    "switch_rx_ratio",
    "neglect_open_switch_branches",
    "enforce_p_lims",
    "enforce_q_lims",
)


def report_unsupported(file: NetworkFile, supported: set[str], findings: Findings) -> None:
    for table in ("gen", *REFUSED_TABLES):
        _refuse(table, [cells for cells in file.rows(table) if not as_flag(cells.get("slack"))], findings)
    for cells in filter(in_service, file.rows("controller")):
        index = cells["index"] if isinstance(cells["index"], int) else None
        findings.note("controllers are not run, so taps and set points stay as saved", "controller", index)
    known = {*supported, "gen", "controller", *REFUSED_TABLES, *INERT_TABLES, *STEP_TABLES}
    for table in (name for name in file.table_names() if name not in known):
        if not table.startswith(("res_", "_")) and not table.endswith(("_geodata", "_std_types")):
            _report_unknown(table, file, findings)
    options = file.value("user_pf_options")
    for option in (name for name in FLOW_OPTIONS if isinstance(options, dict) and name in options):
        if option != "calculate_voltage_angles" or as_flag(options[option]) is not True:
            findings.note(f"{option} is not applied; pandapower's default is", "user_pf_options")


def _refuse(table: str, rows: list[Cells], findings: Findings) -> None:
    for position, cells in enumerate(rows):
        if in_service(cells):
            index = cells["index"] if isinstance(cells["index"], int) else position
            findings.fault_at(cells.get(ORIGIN) or Origin(table, index), _ADVICE.get(table, _NO_ADVICE))


def _report_unknown(table: str, file: NetworkFile, findings: Findings) -> None:
    """It is the user's own, unless a later pandapower than this one wrote the file."""
    try:
        rows = file.rows(table)
    except NetworkError:
        return
    if not any(in_service(cells) and any("bus" in column for column in cells) for cells in rows):
        return
    is_later = (release_of(file.value("version")) or (0, 0)) > (release_of(pandapower.__version__) or (0, 0))
    if is_later and "in_service" in rows[0]:
        _refuse(table, rows, findings)
    else:
        findings.note("is none of pandapower's tables, so it is ignored", table)
