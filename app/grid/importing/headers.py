"""Faults of a whole column, which are said once and not for each row."""

from app.grid.importing.cells import Cells, in_service
from app.grid.importing.columns import MODELS, required_columns
from app.grid.importing.findings import Findings
from app.grid.importing.parsing import NetworkFile
from app.grid.importing.std_types import type_columns
from app.grid.importing.versions import refuse_kilowatts

_MIRRORED = ("rtf_pu", "xtf_pu")  # an impedance is the same both ways unless it says otherwise


def check_columns(tables: dict[str, list[Cells]], file: NetworkFile, findings: Findings) -> None:
    """Raises NetworkError."""
    if not tables["bus"]:
        findings.fault("The table `bus` has no rows.", "bus")
    for table in MODELS:
        refuse_kilowatts(table, tables[table], file, findings)
    findings.raise_faults()
    for table in (table for table in MODELS if any(map(in_service, tables[table]))):
        present, header = tables[table][0], file.header(table)
        from_type = type_columns(table)
        optional = (*_MIRRORED, *(from_type if "std_type" in present else ()))
        for column in (name for name in required_columns(table) if name not in (*present, *optional)):
            problem = f"has no column {column}" + (", and no std_type" if column in from_type else "")
            if header:
                others = ", ".join(file.other_columns(table)[:20])
                problem += f". These columns are not pandapower's: {others}" if others else ""
                findings.fault_at(header, f"the header {problem}", column)
            else:
                findings.fault(f"The table `{table}` {problem}.", table, column=column)
    findings.raise_faults()
