"""From the URL that a user gives to what libpq needs."""

import os
import re
import ssl
from pathlib import Path
from typing import Any

import certifi
import psycopg
from psycopg.conninfo import conninfo_to_dict

_DEFAULTS = {
    "client_encoding": "utf8",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "30000",
}


class DatabaseUrlError(ValueError):
    pass


def libpq_url(url: str) -> str:
    """Accept the schemes that hosting providers and SQLAlchemy use."""
    plain, is_postgres = re.subn(r"^postgres(ql)?(\+\w+)?://", "postgresql://", url.strip())
    if not is_postgres:
        raise DatabaseUrlError("DATABASE_URL must start with postgresql://: PostgreSQL is the only database")
    try:
        conninfo_to_dict(plain)
    except psycopg.ProgrammingError:
        # libpq's message may quote the password.
        raise DatabaseUrlError("DATABASE_URL is not a valid PostgreSQL address") from None
    return plain


def libpq_options(url: str) -> dict[str, Any]:
    given = conninfo_to_dict(libpq_url(url))
    if given.get("sslmode", os.environ.get("PGSSLMODE")) == "verify-full" and not _has_own_roots(given):
        # The libpq in psycopg's wheel cannot find the system's certificates, even with `sslrootcert=system`.
        given["sslrootcert"] = ssl.get_default_verify_paths().cafile or certifi.where()
    return _DEFAULTS | given


def _has_own_roots(given: dict[str, Any]) -> bool:
    if named := given.get("sslrootcert") or os.environ.get("PGSSLROOTCERT"):
        return bool(named != "system")
    # Unlike Path's, this `expanduser` does not fail for a container's user that has no home.
    usual = Path(os.path.expanduser("~/.postgresql/root.crt"))  # noqa: PTH111
    return "service" in given or "PGSERVICE" in os.environ or os.access(usual, os.F_OK)
