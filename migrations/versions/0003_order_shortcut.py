"""What counts against a participant in a block, and placing an unobjectionable order in one round trip."""

from alembic import op

revision = "0003"
down_revision = "0002"

# An offer counts against the party that made it, so that nobody can use up another's cap.
_COMMITMENTS = """
CREATE VIEW commitments (participant_id, block_start, side, quantity_kwh, order_price, order_id) AS
    SELECT participant_id, block_start, side, quantity_kwh, price_per_kwh, id FROM orders
    WHERE status = 'open'
    UNION ALL
    SELECT seller_id, block_start, 'sell', quantity_kwh, NULL, NULL FROM contracts
    WHERE status = 'confirmed' OR status = 'pending' AND offered_by = seller_id
    UNION ALL
    SELECT buyer_id, block_start, 'buy', quantity_kwh, NULL, NULL FROM contracts
    WHERE status = 'confirmed' OR status = 'pending' AND offered_by = buyer_id
"""

# It takes the locks of `app.services.admission`, and each statement sees what was committed before it.
# It keeps its plans, so they must suit large tables even if they were made while the tables were empty.
_TRY_PLACE_ORDER = """
CREATE FUNCTION try_place_order(
    _id uuid, _market uuid, _owner uuid, _start timestamptz, _side text, _kwh numeric, _price numeric,
    _unfilled text, _most_orders integer, _actor text, _request text, _created timestamptz,
    _key_hash bytea, _request_hash bytea, _reply bytea
) RETURNS boolean LANGUAGE plpgsql
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET lock_timeout = '10ms' AS $$
DECLARE
    _cap_kwh numeric;
    _lock_key integer;
BEGIN
    SELECT CASE _side WHEN 'buy' THEN max_load_kw ELSE max_generation_kw END * block_minutes / 60, lock_key
    INTO _cap_kwh, _lock_key FROM participants p JOIN markets m ON m.id = p.market_id
    WHERE p.id = _owner AND m.id = _market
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
    HAVING count(*) < _most_orders
        AND (coalesce(sum(quantity_kwh) FILTER (WHERE side = _side), 0) + _kwh <= _cap_kwh) IS NOT FALSE
        AND bool_or(CASE _side WHEN 'buy' THEN order_price <= _price ELSE order_price >= _price END)
            FILTER (WHERE side <> _side) IS NOT TRUE
        AND NOT EXISTS (SELECT FROM blocks WHERE market_id = _market AND block_start = _start)
        AND (SELECT _start - gate_closure_minutes * interval '1 minute' > clock_timestamp()
            FROM markets WHERE id = _market) IS NOT FALSE;
    IF NOT FOUND THEN
        RETURN false;
    END IF;
    INSERT INTO audit_entries (market_id, actor, action, subject_ids, details, request_id)
    VALUES (_market, _actor, 'order.placed', ARRAY[_id], '{}', _request);
    IF _key_hash IS NOT NULL THEN
        INSERT INTO idempotent_replies (caller, key_hash, request_hash, status, body)
        VALUES (_actor, _key_hash, _request_hash, 201, _reply);
    END IF;
    RETURN true;
EXCEPTION WHEN unique_violation OR lock_not_available THEN
    RETURN false;  -- a retry, or the twin of a request that is still running
END $$
"""


def upgrade() -> None:
    op.execute(_COMMITMENTS)
    op.execute(_TRY_PLACE_ORDER)
