"""From a file to a checked document and its model.

pandapower's own `from_json` imports the modules and reads the files that a JSON file names, so it never
sees an upload. Only known tables and columns are taken, with `json`.
"""

import random
from typing import NamedTuple

import pandapower
import pandapower.networks

from app.grid.catalogue import BUILTIN_NETWORKS
from app.grid.compiling import compile_network
from app.grid.document import Document
from app.grid.importing.checks import check_model, check_structure
from app.grid.importing.findings import Findings
from app.grid.importing.loops import check_loops
from app.grid.importing.opening import open_file
from app.grid.importing.optional import check_limits, note_fuses
from app.grid.importing.repairs import repair
from app.grid.importing.rows import read_document
from app.grid.network import Network
from app.tables import ReadOptions


class ImportedNetwork(NamedTuple):
    document: Document
    network: Network
    warnings: list[str]


def read_network(content: bytes, file_name: str = "", options: ReadOptions | None = None) -> ImportedNetwork:
    """From pandapower's JSON, a workbook or a zip of CSV tables. Raises NetworkError, with every fault.

    The content tells the format. The name serves only to say what a file is that cannot be read.
    """
    findings = Findings()
    document = read_document(open_file(content, file_name, options, findings), findings)
    check_structure(document, findings)
    check_limits(document, findings)
    findings.raise_faults()
    repair(document, findings)
    check_loops(document, findings)
    note_fuses(document, findings)
    network = compile_network(document)
    check_model(document, network, findings)
    findings.raise_faults()
    return ImportedNetwork(document, network, findings.warnings())


def builtin_network(name: str) -> ImportedNetwork:
    function, arguments = BUILTIN_NETWORKS[name]
    # Kerber's networks draw their house cables at random. A name must always mean the same network.
    state = random.getstate()
    random.seed(0)
    try:
        net = getattr(pandapower.networks, function)(*arguments)
    finally:
        random.setstate(state)
    return read_network(pandapower.to_json(net).encode())
