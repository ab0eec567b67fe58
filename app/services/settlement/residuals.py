"""A clearing's way into settlement."""

from app.services.settlement.coordination import settle_waiting

__all__ = ["settle_waiting"]
