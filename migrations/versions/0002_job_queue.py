"""Procrastinate's job queue, as release 3.10 defines it.

The schema comes from the installed package, which pyproject.toml holds to 3.10. A move to a release that
changes it needs a new revision, which applies Procrastinate's own migrations to databases that have this one.
"""

from alembic import op
from procrastinate.schema import SchemaManager

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # Straight to the driver, since the script has percent signs and colons that are not parameters.
    op.get_bind().connection.driver_connection.execute(SchemaManager.get_schema())
