"""Settings, read from the environment."""

import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict


@dataclass(frozen=True)
class Deadlines:
    """How long anything may wait. Each is a setting too, and docs/operations.md says what follows it."""

    silence_seconds: float = 3
    stall_seconds: float = 15
    lock_seconds: float = 20
    statement_seconds: float = 120
    transaction_seconds: float = 300
    long_transaction_seconds: float = 3600
    solve_seconds: float = 120
    shutdown_seconds: float = 20


Seconds = Annotated[float, Field(ge=0.1, le=86_400)]


def is_protected(url: str) -> bool:
    """Whether nobody on the way can change what comes from this address."""
    parts = urlsplit(url)
    is_local = parts.hostname in ("localhost", "127.0.0.1", "::1")
    return bool(parts.hostname) and (parts.scheme == "https" or (parts.scheme == "http" and is_local))


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="GRIDCLEAR_", env_ignore_empty=True)

    database_url: SecretStr | None = Field(None, validation_alias="DATABASE_URL")
    data_dir: Path | None = None
    operator_key: SecretStr | None = None
    metrics_key: SecretStr | None = None
    public_url: str | None = None
    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: SecretStr | None = None
    cors_origins: Annotated[list[str], NoDecode] = []
    trusted_proxies: str | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    run_worker: bool = True
    solver_processes: int = Field(2, ge=0, le=64)
    pool_size: int = Field(10, ge=8, le=200)
    requests_per_minute: int = Field(1200, ge=1)
    max_open_orders: int = Field(5000, ge=1, le=1_000_000)
    max_open_per_key: int = Field(50_000, ge=1)
    max_writes_per_day: int = Field(200_000, ge=1)

    silence_seconds: Seconds = Deadlines.silence_seconds
    stall_seconds: Seconds = Deadlines.stall_seconds
    lock_seconds: Seconds = Deadlines.lock_seconds
    statement_seconds: Seconds = Deadlines.statement_seconds
    transaction_seconds: Seconds = Deadlines.transaction_seconds
    long_transaction_seconds: Seconds = Deadlines.long_transaction_seconds
    solve_seconds: Seconds = Deadlines.solve_seconds
    shutdown_seconds: Seconds = Deadlines.shutdown_seconds

    @property
    def deadlines(self) -> Deadlines:
        return Deadlines(**{field.name: getattr(self, field.name) for field in fields(Deadlines)})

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

    @field_validator(
        "operator_key", "metrics_key", "oidc_issuer", "oidc_client_id", "oidc_client_secret", mode="before"
    )
    @classmethod
    def _trim(cls, value: object) -> object:
        # A secret read from a file often ends in a newline, which no header can carry.
        return value.strip() or None if isinstance(value, str) else value

    @field_validator("public_url")
    @classmethod
    def _check_public_url(cls, url: str | None) -> str | None:
        if url and not re.fullmatch(r"https?://[^\s?#/][^\s?#]{0,500}", url):
            raise ValueError("must be an address such as https://grid.example, with no ? or #")
        return url

    @field_validator("oidc_issuer")
    @classmethod
    def _check_issuer(cls, url: str | None) -> str | None:
        if url and not is_protected(url):
            raise ValueError("must be an https address, or an http address on this machine")
        return url

    @field_validator("oidc_client_id")
    @classmethod
    def _check_client_id(cls, client_id: str | None, given: ValidationInfo) -> str | None:
        if "oidc_issuer" in given.data and bool(client_id) != bool(given.data["oidc_issuer"]):
            raise ValueError("must be set together with GRIDCLEAR_OIDC_ISSUER")
        return client_id
