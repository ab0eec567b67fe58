"""Staff, invitations and devices, and the subjects of single sign-on."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("participants", sa.Column("oidc_subject", sa.Text()))
    op.create_unique_constraint("participants_oidc_subject_key", "participants", ["oidc_subject"])
    op.create_table(
        "staff",
        sa.Column("id", sa.Uuid()),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("market_ids", ARRAY(sa.Uuid())),
        sa.Column("oidc_subject", sa.Text()),
        sa.Column("key_hash", sa.LargeBinary()),
        _stamp("created_at"),
        sa.Column("ended_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("id", name="staff_pkey"),
        sa.UniqueConstraint("oidc_subject", name="staff_oidc_subject_key"),
        sa.UniqueConstraint("key_hash", name="staff_key_hash_key"),
    )
    _create_for_participants(
        "invitations",
        "token_hash",
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
    )
    _create_for_participants(
        "devices", "key_hash", sa.Column("name", sa.Text(), nullable=False), _stamp("last_seen_at")
    )


def _stamp(name: str) -> sa.Column[Any]:
    return sa.Column(name, sa.DateTime(timezone=True), server_default=sa.func.now(), nullable=False)


def _create_for_participants(table: str, secret: str, *columns: sa.Column[Any]) -> None:
    op.create_table(
        table,
        sa.Column("id", sa.Uuid()),
        sa.Column("participant_id", sa.Uuid(), nullable=False),
        sa.Column(secret, sa.LargeBinary(), nullable=False),
        _stamp("created_at"),
        *columns,
        sa.PrimaryKeyConstraint("id", name=f"{table}_pkey"),
        sa.UniqueConstraint(secret, name=f"{table}_{secret}_key"),
        sa.ForeignKeyConstraint(
            ["participant_id"], ["participants.id"], name=f"{table}_participant_id_fkey", ondelete="CASCADE"
        ),
    )
    op.create_index(f"{table}_participant_id_idx", table, ["participant_id"])
