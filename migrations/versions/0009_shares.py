"""Each key's writes in a day, and claims on slow requests."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("request_counts", sa.Column("day", sa.Date()))
    op.add_column("request_counts", sa.Column("writes", sa.Integer(), server_default="0", nullable=False))
    op.create_table(
        "request_claims",
        sa.Column("caller", sa.Text()),
        sa.Column("key_hash", sa.LargeBinary()),
        sa.Column("owner", sa.Uuid(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("caller", "key_hash", name="request_claims_pkey"),
        prefixes=["UNLOGGED"],
    )
