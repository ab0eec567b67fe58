"""The health check's reply."""

from typing import Literal

from pydantic import BaseModel, Field


class HealthWarning(BaseModel):
    cause: Literal["no_worker", "process_stalled", "block_failed", "job_retrying", "gate_late"]
    message: str


class Health(BaseModel):
    status: Literal["ok"]
    warnings: list[HealthWarning] = Field(default_factory=list, description="Left out if there are none.")
