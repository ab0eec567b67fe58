"""The phase of a baseline row and of a schedule, and a block's unbalance and worst case."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    for table in ("baselines", "schedules"):
        op.add_column(table, sa.Column("phase", sa.Text(), nullable=False, server_default="abc"))
    op.drop_constraint("baselines_pkey", "baselines")
    op.create_primary_key("baselines_pkey", "baselines", ["market_id", "block_start", "bus", "phase"])
    op.execute("""UPDATE blocks SET grid = '{"max_unbalance_percent": null, "worst_case": null}' || grid""")
