"""How the embedded server fails."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg


class EmbeddedError(Exception):
    """The embedded server cannot be used. The message is one line, fit to show as it is."""


@contextmanager
def explained(data_dir: Path) -> Iterator[None]:
    """Turn what the system or the server refuses into an `EmbeddedError`."""
    try:
        yield
    except (OSError, psycopg.Error) as error:
        cause = " ".join(str(error).split())
        raise EmbeddedError(f"Cannot run the embedded PostgreSQL in {data_dir}: {cause}") from error
