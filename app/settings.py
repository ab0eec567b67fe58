"""Settings, read from the environment."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="GRIDCLEAR_", env_ignore_empty=True)

    database_url: SecretStr | None = Field(None, validation_alias="DATABASE_URL")
    data_dir: Path | None = None
    operator_key: SecretStr | None = None
    metrics_key: SecretStr | None = None
    cors_origins: Annotated[list[str], NoDecode] = []
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    run_worker: bool = True
    solver_processes: int = Field(2, ge=0, le=64)
    pool_size: int = Field(10, ge=8, le=200)
    requests_per_minute: int = Field(1200, ge=1)
    max_open_orders: int = Field(5000, ge=1, le=1_000_000)

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _split_origins(cls, value: object) -> object:
        if isinstance(value, str):
            return [origin.strip().rstrip("/") for origin in value.split(",") if origin.strip()]
        return value

    @field_validator("log_level", mode="before")
    @classmethod
    def _lower_case(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @field_validator("operator_key", "metrics_key", mode="before")
    @classmethod
    def _trim(cls, value: object) -> object:
        # A secret read from a file often ends in a newline, which no header can carry.
        return value.strip() or None if isinstance(value, str) else value
