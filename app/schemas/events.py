"""What events carry."""

from pydantic import BaseModel

from app.schemas.contracts import Contract
from app.schemas.fields import Id, Instant, Money
from app.schemas.standing import StandingContract


class ClearedBlock(BaseModel):
    block_start: Instant
    matched_kwh: float
    cleared_kwh: float
    trade_count: int
    average_price_per_kwh: Money | None


class FailedBlock(BaseModel):
    block_start: Instant
    cause: str


class IssuedInvoice(BaseModel):
    invoice_id: Id
    participant_id: Id


# Each event's name, and the shape of its `data`.
PAYLOADS: dict[str, type[BaseModel]] = {
    "block_cleared": ClearedBlock,
    "block_failed": FailedBlock,
    "contract_offered": Contract,
    "contract_accepted": Contract,
    "contract_cancelled": Contract,
    "standing_contract_offered": StandingContract,
    "standing_contract_accepted": StandingContract,
    "standing_contract_changed": StandingContract,
    "standing_contract_cancelled": StandingContract,
    "invoice_issued": IssuedInvoice,
}
