"""Recognising the formats that are not read, to say how to convert them. Nothing in them is run."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from app.grid.catalogue import NetworkError, NetworkFault

_SEARCHED_BYTES = 256 * 1024


class _Format(NamedTuple):
    name: str
    reader: str  # in pandapower
    mark: bytes  # a pattern for the start of the file
    suffixes: tuple[str, ...] = ()


_FORMATS = (
    _Format("a pickle, which is never opened because it can run code", "from_pickle", rb"\A\x80[\x02-\x05]"),
    _Format("an SQLite database", "from_sqlite", rb"\ASQLite format"),
    _Format(
        "a MATPOWER case",
        "converter.matpower.from_mpc",
        rb"\AMATLAB \d|^[ \t]*(?:function +mpc *=|mpc\.(?:bus|baseMVA|version) *=)",
        (".m", ".mat"),
    ),
    _Format(
        "a CGMES (CIM) model",
        "converter.cim.cim2pp.from_cim.from_cim",
        rb"iec\.ch/TC57|xmlns:cim *=",
        (".rdf",),
    ),
    _Format(
        "a PowerFactory export",
        "converter.powerfactory.from_pfd",
        rb"^\$\$(?:General|Elm\w+);|<DGS\b|\"Elm(?:Term|Net|Lne)\" *:",
        (".pfd", ".dgs", ".dz"),
    ),
    _Format(
        "an OpenDSS model",
        "converter.opendss.from_opendss",
        rb"^[ \t]*(?:(?:new|edit) +\"?(?:object *= *)?\w+\.\S|(?:redirect|compile) +\S)",
        (".dss",),
    ),
    _Format("a UCTE file", "converter.ucte.from_ucte.from_ucte", rb"\A##C \d{4}\.", (".uct",)),
    _Format(
        "a pickle, which is never opened because it can run code", "from_pickle", rb"\A\(dp\d", (".p", ".pkl")
    ),
)
_POWERFACTORY = _FORMATS[4]


def refuse_other_format(content: bytes, file_name: str = "") -> None:
    """By its content, or else by its name: PowerFactory's own files have no mark that is published."""
    start = content[:_SEARCHED_BYTES]
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        start = start.decode("utf-16", errors="ignore").encode()
    start = start.removeprefix(b"\xef\xbb\xbf")
    marked = [each for each in _FORMATS if re.search(each.mark, start, re.IGNORECASE | re.MULTILINE)]
    for other in marked or [each for each in _FORMATS if file_name.lower().endswith(each.suffixes)]:
        raise _refusal(other)


def refuse_other_workbook(sheet_names: Iterable[str]) -> None:
    if {"ElmTerm", "ElmLne"} & {name.partition(".")[0] for name in sheet_names}:
        raise _refusal(_POWERFACTORY)


def _refusal(other: _Format) -> NetworkError:
    advice = f"Read it on your own machine with pandapower.{other.reader}, save it with pandapower.to_json"
    return NetworkError([NetworkFault((), f"The file is {other.name}. {advice}, and upload that.")])
