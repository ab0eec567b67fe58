"""A PostgreSQL server that lives in a folder and runs for as long as some process needs it."""

from app.db.embedded.errors import EmbeddedError
from app.db.embedded.folder import default_data_dir
from app.db.embedded.sharing import embedded_postgres

__all__ = ["EmbeddedError", "default_data_dir", "embedded_postgres"]
