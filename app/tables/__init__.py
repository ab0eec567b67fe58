"""Reading and writing CSV as spreadsheets have it, and reading their workbooks. Pure."""

from app.tables.coded import CodedColumn, CodedTable
from app.tables.faults import Fault, HeaderError, TableError, TableTooLarge, TooManyRows
from app.tables.header import header_key
from app.tables.reader import Table, read_columns, read_header, read_table
from app.tables.schema import (
    Column,
    DateOrder,
    DecimalMark,
    Delimiter,
    ReadOptions,
    RepeatedHour,
    as_flag,
    as_parameter,
)
from app.tables.writer import write_header, write_rows

__all__ = [
    "CodedColumn",
    "CodedTable",
    "Column",
    "DateOrder",
    "DecimalMark",
    "Delimiter",
    "Fault",
    "HeaderError",
    "ReadOptions",
    "RepeatedHour",
    "Table",
    "TableError",
    "TableTooLarge",
    "TooManyRows",
    "as_flag",
    "as_parameter",
    "header_key",
    "read_columns",
    "read_header",
    "read_table",
    "write_header",
    "write_rows",
]
