"""A market's guards, day-ahead gate and VAT; a participant's phase, meters and span; an order's origin."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0004"
down_revision = "0003"

_ENERGY, _MONEY, _PERCENT = sa.Numeric(24, 6), sa.Numeric(28, 6), sa.Numeric(9, 6)


def _new_columns() -> dict[str, list[sa.Column]]:
    return {
        "markets": [
            sa.Column("day_ahead_gate", sa.Time()),
            sa.Column("min_delivery_percent", sa.Double(), nullable=False, server_default="100"),
            sa.Column("min_price_per_kwh", _MONEY),
            sa.Column("max_price_per_kwh", _MONEY),
            sa.Column("min_quantity_kwh", _ENERGY),
            sa.Column("default_max_load_kw", _ENERGY),
            sa.Column("default_max_generation_kw", _ENERGY),
            sa.Column("vat_percent", _PERCENT, nullable=False, server_default="0"),
        ],
        "participants": [
            sa.Column("phase", sa.Text(), nullable=False, server_default="abc"),
            sa.Column("meter_ids", postgresql.ARRAY(sa.Text()), nullable=False, server_default="{}"),
            sa.Column("active_from", sa.DateTime(timezone=True)),
            sa.Column("active_until", sa.DateTime(timezone=True)),
            sa.Column("vat_percent", _PERCENT, nullable=False, server_default="0"),
        ],
        "orders": [sa.Column("standing_order_id", sa.Uuid()), sa.Column("flexible_order_id", sa.Uuid())],
        "contracts": [sa.Column("standing_contract_id", sa.Uuid())],
    }


_COUNT_WHAT_IS_OPEN = """
INSERT INTO key_usage
SELECT participant_id, count(*) FROM commitments GROUP BY participant_id
"""

# It takes the locks of `trading.admission`, and each statement sees what was committed before it.
# It keeps its plans, so they must suit large tables even if they were made while the tables were empty.
# The caller works out a day-ahead gate, so that only one copy of the time zone rules decides it.
_TRY_PLACE_ORDER = """
CREATE FUNCTION try_place_order(
    _id uuid, _market uuid, _owner uuid, _start timestamptz, _side text, _kwh numeric, _price numeric,
    _unfilled text, _day_ahead_gate time, _gate timestamptz, _most_in_block integer, _most_open bigint,
    _actor text, _request text, _created timestamptz,
    _key_hash bytea, _request_hash bytea, _reply bytea
) RETURNS boolean LANGUAGE plpgsql
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET lock_timeout = '10ms' AS $$
DECLARE
    _cap_kwh numeric;
    _lock_key integer;
BEGIN
    SELECT lock_key, block_minutes * CASE _side
        WHEN 'buy' THEN coalesce(max_load_kw, default_max_load_kw)
        ELSE coalesce(max_generation_kw, default_max_generation_kw) END / 60
    INTO _lock_key, _cap_kwh FROM participants p JOIN markets m ON m.id = p.market_id
    WHERE p.id = _owner AND m.id = _market
        AND (_start >= active_from AND _start < active_until) IS NOT FALSE
        AND (_price >= min_price_per_kwh AND _price <= max_price_per_kwh) IS NOT FALSE
        AND (_kwh >= min_quantity_kwh) IS NOT FALSE
    FOR NO KEY UPDATE OF p SKIP LOCKED;
    IF NOT FOUND THEN
        RETURN false;
    END IF;
    IF NOT pg_try_advisory_xact_lock_shared(_lock_key, CAST(extract(epoch FROM _start) / 60 AS integer)) THEN
        RETURN false;
    END IF;

    INSERT INTO orders
        (id, market_id, participant_id, block_start, side, quantity_kwh, price_per_kwh, unfilled, created_at)
    SELECT _id, _market, _owner, _start, _side, _kwh, _price, _unfilled, _created
    FROM commitments WHERE participant_id = _owner AND block_start = _start
    HAVING count(*) < _most_in_block
        AND (coalesce(sum(quantity_kwh) FILTER (WHERE side = _side), 0) + _kwh <= _cap_kwh) IS NOT FALSE
        AND bool_or(CASE _side WHEN 'buy' THEN order_price <= _price ELSE order_price >= _price END)
            FILTER (WHERE side <> _side) IS NOT TRUE
        AND NOT EXISTS (SELECT FROM blocks WHERE market_id = _market AND block_start = _start)
        AND (SELECT day_ahead_gate IS NOT DISTINCT FROM _day_ahead_gate AND clock_timestamp()
                < coalesce(_start - gate_closure_minutes * interval '1 minute', _gate, 'infinity')
            FROM markets WHERE id = _market);
    IF NOT FOUND THEN
        RETURN false;
    END IF;
    IF _actor = CAST(_owner AS text) THEN
        INSERT INTO key_usage AS u VALUES (_owner, 1) ON CONFLICT (participant_id) DO UPDATE
        SET open_at_most = u.open_at_most + 1 WHERE u.open_at_most < _most_open;
        IF NOT FOUND THEN
            RAISE program_limit_exceeded;
        END IF;
    END IF;
    INSERT INTO audit_entries (market_id, actor, action, subject_ids, details, request_id)
    VALUES (_market, _actor, 'order.placed', ARRAY[_id], '{}', _request);
    IF _key_hash IS NOT NULL THEN
        INSERT INTO idempotent_replies (caller, key_hash, request_hash, status, body)
        VALUES (_actor, _key_hash, _request_hash, 201, _reply);
    END IF;
    RETURN true;
EXCEPTION WHEN unique_violation OR lock_not_available OR program_limit_exceeded THEN
    RETURN false;  -- a retry, the twin of a request that is still running, or a key near its limit
END $$
"""


def upgrade() -> None:
    for table, columns in _new_columns().items():
        for column in columns:
            op.add_column(table, column)
    op.create_table(
        "key_usage",
        sa.Column(
            "participant_id",
            sa.Uuid(),
            sa.ForeignKey("participants.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("open_at_most", sa.BigInteger(), nullable=False),
    )
    op.execute(_COUNT_WHAT_IS_OPEN)
    op.execute("DROP FUNCTION try_place_order")
    op.execute(_TRY_PLACE_ORDER)
