"""The schema, one module a subject. The migrations build it, and a test keeps the two equal."""

import importlib
import pkgutil

from app.db.schema.columns import metadata

__all__ = ["metadata"]

# Foreign keys and Alembic need every table in the metadata, whichever one was asked for.
for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
