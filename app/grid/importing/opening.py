"""Finding out what an upload is: pandapower's JSON, a workbook, or an archive of CSV tables."""

from io import BytesIO
from itertools import islice
from zoneinfo import ZoneInfo

from app.grid.catalogue import MAX_UNPACKED_BYTES, NetworkError, NetworkFault, NetworkTooLarge
from app.grid.importing.findings import Findings
from app.grid.importing.formats import refuse_other_format, refuse_other_workbook
from app.grid.importing.parsing import NetworkFile, parse_file
from app.grid.importing.sheets import SheetFile, table_named
from app.tables import ReadOptions, TableError, TableTooLarge
from app.tables.archives import is_archive, unpack
from app.tables.workbooks import is_workbook, read_sheets

_TEXT_TABLES = (".csv", ".tsv", ".txt")
_ADVICE = {
    b"\xd0\xcf\x11\xe0": "The file is an old .xls workbook, or has a password. Save it as a plain .xlsx.",
}
_NO_OPTIONS = ReadOptions(ZoneInfo("UTC"))


def open_file(content: bytes, file_name: str, options: ReadOptions | None, findings: Findings) -> NetworkFile:
    try:
        return _open(content, file_name, options or _NO_OPTIONS, findings)
    except TableError as error:
        refusal = NetworkTooLarge if isinstance(error, TableTooLarge) else NetworkError
        raise refusal([NetworkFault((), f"The file cannot be read: {error}.")]) from None


def _open(content: bytes, file_name: str, options: ReadOptions, findings: Findings) -> NetworkFile:
    if is_archive(BytesIO(content)) and not is_workbook(BytesIO(content)):
        members = {name: member.read() for name, member in unpack(BytesIO(content), MAX_UNPACKED_BYTES)}
        if any(table_named(name) == "bus" for name in members if name.lower().endswith(_TEXT_TABLES)):
            return _tables_in_archive(members, options, findings)
        file_name, content = _only_member(members, file_name)
    if is_workbook(BytesIO(content)):
        return _tables_in_workbook(content, options, findings)
    try:
        return parse_file(content)
    except NetworkError as error:
        if not error.faults[0].loc:
            _explain(content, file_name)
        raise


def _tables_in_workbook(content: bytes, options: ReadOptions, findings: Findings) -> SheetFile:
    sheets = read_sheets(BytesIO(content), MAX_UNPACKED_BYTES)
    refuse_other_workbook(sheet.name for sheet in sheets)
    file = SheetFile.of(sheets=[sheet.name for sheet in sheets], options=options, findings=findings)
    size = 0
    for sheet in (sheet for sheet in sheets if file.wants(sheet.name)):
        table = sheet.as_csv(options.decimal)
        if (size := size + len(table)) > MAX_UNPACKED_BYTES:
            message = f"The sheets hold more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB."
            raise NetworkTooLarge([NetworkFault((), message)])
        file.add(sheet.name, table, from_workbook=True)
    return file.finished()


def _tables_in_archive(members: dict[str, bytes], options: ReadOptions, findings: Findings) -> SheetFile:
    tables = [name for name in members if name.lower().endswith(_TEXT_TABLES) or table_named(name)]
    file = SheetFile.of(sheets=tables, options=options, findings=findings)
    for name in filter(file.wants, tables):
        file.add(name, members[name])
    return file.finished()


def _only_member(members: dict[str, bytes], file_name: str) -> tuple[str, bytes]:
    """An archive that has no tables may simply hold the network's file."""
    if len(members) == 1:
        name, content = next(iter(members.items()))
        if not name.lower().endswith(_TEXT_TABLES) and not content.startswith(b"\x1f\x8b"):
            return name or file_name.removesuffix(".gz"), content
    if members.get("mimetype", b"").startswith(b"application/vnd.oasis") or "xl/workbook.bin" in members:
        raise NetworkError([NetworkFault((), "The file is an .ods or .xlsb workbook. Save it as .xlsx.")])
    refuse_other_workbook(name.rpartition("/")[2] for name in members)
    for name, content in islice(members.items(), 100):
        refuse_other_format(content, name)
    # CGMES often comes as an archive of archives, one for each profile.
    for content in islice((each for each in members.values() if each.startswith(b"PK\x03\x04")), 1):
        for name, inner in islice(unpack(BytesIO(content), MAX_UNPACKED_BYTES), 1):
            refuse_other_format(inner.read(), name)
    refuse_other_format(b"", file_name)
    message = "The archive has no bus.csv. It needs a CSV file for each table, such as bus.csv and line.csv."
    raise NetworkError([NetworkFault((), message)])


def _explain(content: bytes, file_name: str) -> None:
    """Raise a better refusal than that it is not pandapower's JSON, if there is one."""
    refuse_other_format(content, file_name)
    for mark, advice in _ADVICE.items():
        if content.startswith(mark):
            raise NetworkError([NetworkFault((), advice)])
    if file_name.lower().endswith((".csv", ".tsv")):
        message = "One CSV file is only one table. Zip bus.csv, line.csv and the others, and upload the zip."
        raise NetworkError([NetworkFault((), message)])
