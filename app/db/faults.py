"""Why the database did not do its work, told by the error's SQLSTATE."""

from typing import NamedTuple

import psycopg
from psycopg import errors
from sqlalchemy import exc

from app import incidents

# The errors that are no fault of the statement's text or values. The same call may work later.
OUTAGES = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.TimeoutError,
    psycopg.OperationalError,
    errors.ReadOnlySqlTransaction,
    errors.IdleInTransactionSessionTimeout,
    errors.TransactionTimeout,
)


class DatabaseSilent(psycopg.OperationalError):
    """The server is there, and sends nothing."""


class DatabaseFault(NamedTuple):
    cause: str
    message: str  # for anybody to read
    blames_work: bool = False  # whether less work at once might succeed where waiting will not


UNREACHABLE = DatabaseFault("database_unreachable", "The database is not available. Try again shortly.")
SILENT = DatabaseFault("database_silent", "The database does not answer. Try again shortly.")
READ_ONLY = DatabaseFault("database_read_only", "The database is read-only, so nothing can be changed.")
DISK_FULL = DatabaseFault("database_disk_full", "The database's disk is full, so nothing can be changed.")
BUSY = DatabaseFault("database_busy", "The database has no connection free. Try again shortly.")
LOCKED = DatabaseFault("lock_timeout", "Other work has held what this needs for too long. Try again shortly.")
SLOW_STATEMENT = DatabaseFault("statement_timeout", "A database statement ran out of time.", True)
SLOW_TRANSACTION = DatabaseFault("transaction_timeout", "A database transaction ran out of time.", True)
EXHAUSTED = DatabaseFault("database_error", "The database ran out of memory or met a limit of its own.", True)
BROKEN = DatabaseFault("database_error", "The database reported an error. The log has the details.", True)

# By the whole SQLSTATE, or else by its class.
_BY_STATE = {
    "08": UNREACHABLE,
    "25006": READ_ONLY,
    "25P03": SLOW_TRANSACTION,
    "25P04": SLOW_TRANSACTION,
    "40": LOCKED,  # a deadlock
    "53": EXHAUSTED,
    "53100": DISK_FULL,
    "53300": BUSY,
    "54": EXHAUSTED,
    "55P03": LOCKED,
    "57": UNREACHABLE,
    "57014": SLOW_STATEMENT,
}
# libpq gives a refused connection no SQLSTATE, only the server's words.
_BY_WORDS = {"too many c": BUSY, "connection slots": BUSY, "No space left on device": DISK_FULL}


def fault_of(error: BaseException) -> DatabaseFault:
    """For one of the `OUTAGES`."""
    error = getattr(error, "orig", error)
    if isinstance(error, exc.TimeoutError):
        return BUSY
    if isinstance(error, DatabaseSilent | errors.ConnectionTimeout):
        return SILENT
    if state := getattr(error, "sqlstate", None):
        return _BY_STATE.get(state) or _BY_STATE.get(state[:2], BROKEN)
    return next((fault for words, fault in _BY_WORDS.items() if words in str(error)), UNREACHABLE)


def refuses_writes(error: BaseException) -> bool:
    """Whether a statement that only reads may still work."""
    return fault_of(error) in (READ_ONLY, DISK_FULL)


def details_of(error: BaseException) -> str:
    """The server's or the driver's own words. They may name hosts and tables, so they are for the log."""
    return str(getattr(error, "orig", error)).strip().partition("\n")[0]


def report(error: BaseException) -> DatabaseFault:
    fault = fault_of(error)
    incidents.report(fault.cause, f"{fault.message} ({details_of(error)})")
    return fault
