"""What each participant's own key has added, for `services.trading.quotas`."""

from sqlalchemy import BigInteger, Column, Date, ForeignKey, Table

from app.db.schema.columns import Id, metadata, required

key_usage = Table(
    "key_usage",
    metadata,
    Column("participant_id", Id, ForeignKey("participants.id", ondelete="CASCADE"), primary_key=True),
    required("open_at_most", BigInteger),
    required("day", Date),
    required("added_that_day", BigInteger),
)
