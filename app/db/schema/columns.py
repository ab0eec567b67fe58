"""The types and columns that tables share."""

from typing import Any

from sqlalchemy import (
    Column,
    DateTime,
    ForeignKey,
    ForeignKeyConstraint,
    MetaData,
    Numeric,
    Uuid,
    func,
)

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
        "ck": "%(table_name)s_%(constraint_name)s",
    }
)

Id = Uuid(as_uuid=False)
Instant = DateTime(timezone=True)
Money = Numeric(28, 6)
Percent = Numeric(9, 6)
Energy = Numeric(24, 6)  # kWh, or kW


def required(name: str, *arguments: Any, **options: Any) -> Column[Any]:
    return Column(name, *arguments, nullable=False, **options)


def stamp(name: str) -> Column[Any]:
    return required(name, Instant, server_default=func.now())


def market_id() -> Column[Any]:
    return required("market_id", Id, ForeignKey("markets.id"))


def in_market(participant: str) -> ForeignKeyConstraint:
    return ForeignKeyConstraint(["market_id", participant], ["participants.market_id", "participants.id"])
