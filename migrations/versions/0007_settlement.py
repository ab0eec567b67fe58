"""Tariffs, the quality of readings, and communities."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_ID, _INSTANT = sa.Uuid(as_uuid=False), sa.DateTime(timezone=True)
_MONEY, _ENERGY = sa.Numeric(28, 6), sa.Numeric(24, 6)

# Only the new column is written. A residual that was already reversed has lost its energy, and stays null.
_FILL_IN_ENERGY = """
ALTER TABLE ledger_entries DISABLE TRIGGER append_only;

UPDATE ledger_entries e
SET energy_kwh = CASE WHEN e.account = CAST(t.buyer_id AS text) THEN t.cleared_kwh ELSE -t.cleared_kwh END
FROM trades t WHERE (t.market_id, t.block_start, t.id) = (e.market_id, e.block_start, e.trade_id);

UPDATE ledger_entries e
SET energy_kwh = CASE WHEN e.account = 'grid' THEN -r.residual_kwh ELSE r.residual_kwh END
FROM meter_readings r WHERE r.transaction_id = e.transaction_id;

ALTER TABLE ledger_entries ENABLE TRIGGER append_only;
"""


def _required(name: str, *arguments, **options) -> sa.Column:
    return sa.Column(name, *arguments, nullable=False, **options)


def _market_id() -> sa.Column:
    return _required("market_id", _ID, sa.ForeignKey("markets.id"))


def _in_market() -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(
        ["market_id", "participant_id"], ["participants.market_id", "participants.id"]
    )


def upgrade() -> None:
    op.add_column("meter_readings", _required("quality", sa.Text(), server_default="measured"))
    op.add_column("meter_readings", _required("estimated", sa.SmallInteger(), server_default="0"))
    op.add_column("meter_readings", sa.Column("shared_kwh", _ENERGY))
    op.add_column("ledger_entries", sa.Column("energy_kwh", _ENERGY))
    op.execute(_FILL_IN_ENERGY)
    op.create_table(
        "deferred_blocks",
        _market_id(),
        _required("block_start", _INSTANT),
        sa.PrimaryKeyConstraint("market_id", "block_start"),
    )
    _create_tariffs()
    _create_communities()
    _create_sharing()


def _create_tariffs() -> None:
    op.create_table(
        "tariffs",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        _market_id(),
        sa.Column("participant_id", _ID),
        _required("start_at", _INSTANT),
        _required("end_at", _INSTANT),
        sa.Column("retail_price_per_kwh", _MONEY),
        sa.Column("feed_in_price_per_kwh", _MONEY),
        sa.Column("network_fee_per_kwh", _MONEY),
        _in_market(),
        sa.CheckConstraint("start_at < end_at", name=op.f("tariffs_span")),
    )
    op.create_index("tariffs_market_id_start_at_id_idx", "tariffs", ["market_id", "start_at", "id"])
    op.create_index("tariffs_market_id_end_at_idx", "tariffs", ["market_id", "end_at"])


def _create_communities() -> None:
    op.create_table(
        "communities",
        sa.Column("id", _ID, primary_key=True),
        _market_id(),
        _required("name", sa.Text()),
        _required("created_at", _INSTANT, server_default=sa.func.now()),
    )
    op.create_index("communities_market_id_id_idx", "communities", ["market_id", "id"])
    op.create_table(
        "community_terms",
        _required("community_id", _ID, sa.ForeignKey("communities.id", ondelete="CASCADE")),
        _required("start_at", _INSTANT),
        _required("end_at", _INSTANT),
        _required("rule", sa.Text()),
        _required("price_per_kwh", _MONEY),
        _required("network_fee_per_kwh", _MONEY),
        sa.PrimaryKeyConstraint("community_id", "start_at"),
    )
    op.create_table(
        "community_members",
        _required("community_id", _ID),
        _required("start_at", _INSTANT),
        _required("participant_id", _ID),
        _required("market_id", _ID),
        sa.Column("share_percent", sa.Numeric(9, 6)),
        sa.Column("priority", sa.Integer()),
        sa.PrimaryKeyConstraint("community_id", "start_at", "participant_id"),
        sa.ForeignKeyConstraint(
            ["community_id", "start_at"],
            ["community_terms.community_id", "community_terms.start_at"],
            ondelete="CASCADE",
        ),
        _in_market(),
    )
    op.create_index("community_members_participant_id_idx", "community_members", ["participant_id"])


def _create_sharing() -> None:
    op.create_table(
        "shared_blocks",
        _required("community_id", _ID, sa.ForeignKey("communities.id")),
        _required("block_start", _INSTANT),
        _required("shared_kwh", _ENERGY),
        _required("transaction_id", _ID),
        _required("digest", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("community_id", "block_start"),
    )
    op.create_table(
        "accepted_gaps",
        _market_id(),
        _required("start_at", _INSTANT),
        _required("end_at", _INSTANT),
        sa.PrimaryKeyConstraint("market_id", "start_at", "end_at"),
    )
