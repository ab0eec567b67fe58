"""What each participant's own key may have open, for `services.trading.quotas`."""

from sqlalchemy import BigInteger, Column, ForeignKey, Table

from app.db.schema.columns import Id, metadata, required

key_usage = Table(
    "key_usage",
    metadata,
    Column("participant_id", Id, ForeignKey("participants.id", ondelete="CASCADE"), primary_key=True),
    required("open_at_most", BigInteger),
)
