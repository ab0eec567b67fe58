"""The parts of the OpenAPI document that FastAPI cannot infer."""

import inspect
from collections.abc import Callable, Collection
from importlib.resources import files
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel, Field, create_model

from app.api import document
from app.api.audience import Audience
from app.api.batches import XLSX_TYPE
from app.api.document.nodes import SCHEMAS, Json, reference
from app.api.parsing import MOST_BATCH_ITEMS
from app.api.problems import MEDIA_TYPE
from app.api.retries import LONGEST_IDEMPOTENCY_KEY
from app.schemas.fields import Input

TAGS = {
    "Networks": "The low-voltage network that a market runs on.",
    "Markets": "A market's rules, limits and tariffs.",
    "Participants": "Households and their keys.",
    "Baselines": "What flows whatever is traded.",
    "Orders": "Offers to buy or sell in a block.",
    "Contracts": "Bilateral trades that skip the auction.",
    "Standing orders": "Orders and contracts that are made once, and take part in every block.",
    "Flexible orders": "Batteries, and energy that is needed by a deadline.",
    "Forecasts": "What each participant is expected to draw and feed in.",
    "Clearings": "Matching, the network check and settlement, for a range of blocks.",
    "Results": "Blocks, trades, schedules and the state of the network.",
    "Settlement": "Meter readings, the ledger and statements.",
    "Meters": "Importing meter files as utilities export them, and finding the gaps.",
    "Tariffs": "Retail prices, feed-in prices and fees, by time and by participant.",
    "Communities": "Sharing metered energy among members, by a rule.",
    "Billing": "Billing runs and invoices.",
    "Staff": "People with a role, and the markets that they may see.",
    "Devices": "Invitations by link or QR code, and the phones that they keep signed in.",
    "Events": "News as it happens.",
    "Operations": "Health, metrics and the audit trail.",
}
SECURITY: list[Json] = [{"key": []}]

_ERRORS = {
    401: "No key, or one that is not known.",
    403: "The key's holder may not do this.",
    404: "There is no such thing, or it is somebody else's.",
    408: "The body stopped arriving.",
    409: "A clash with what is stored, such as a closed block or a cap. `code` says which.",
    413: "It is past a limit on size.",
    415: "The body is not of a type that this route reads.",
    422: "The input is at fault. `errors` names each place.",
    429: "The key is past one of its limits. `Retry-After` says when, if waiting helps.",
    503: "The service cannot answer now. Try again, with the same `Idempotency-Key`.",
}
_MARKET_ID = {
    "name": "market_id",
    "in": "path",
    "required": True,
    "schema": {"type": "string"},
    "description": "The `id` from `POST /v1/markets`. A participant finds it in `GET /v1/me`.",
}
IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "schema": {"type": "string", "maxLength": LONGEST_IDEMPOTENCY_KEY},
    "description": "Any unique text. A retry with the same key and body gets the first reply again.",
}


def introduction() -> str:
    return files("app.api").joinpath("introduction.md").read_text(encoding="utf-8")


def common_errors(method: str, path: str, audience: Audience) -> set[int]:
    statuses = {401, 422, 429, 503} | ({403} if audience.refuses_some else set())
    if "{" in path:
        statuses.add(404)
    if method in ("POST", "PUT", "PATCH"):
        statuses |= {408, 413, 415}
    return statuses


def error_replies(statuses: Collection[int]) -> dict[int | str, Any]:
    content = {MEDIA_TYPE: {"schema": reference("Problem")}}
    return {status: {"description": _ERRORS[status], "content": content} for status in sorted(statuses)}


def operation_extras(
    method: str, path: str, endpoint: Callable[..., Any], items: type[BaseModel] | None
) -> Json:
    parameters: list[Json] = [IDEMPOTENCY_KEY] if method == "POST" else []
    if "{market_id}" in path and "market_id" not in inspect.signature(endpoint).parameters:
        parameters.insert(0, _MARKET_ID)
    body = {"requestBody": _batch_body(items)} if items else {}
    return {"security": SECURITY, "parameters": parameters, **body}


def _batch_body(model: type[BaseModel]) -> Json:
    rows = model.model_json_schema()["examples"]
    table = "".join(",".join(map(str, cells)) + "\n" for cells in [rows[0], *(row.values() for row in rows)])
    items: Any = list[model]  # type: ignore[valid-type]
    name = f"{model.__name__}Batch"
    batch = create_model(name, __base__=Input, items=(items, Field(max_length=MOST_BATCH_ITEMS)))
    envelope = batch.model_json_schema(ref_template=SCHEMAS + "{model}")
    named = envelope.pop("$defs") | {name: envelope}
    return {
        "required": True,
        "content": {
            "application/json": {"schema": reference(name) | {"$defs": named}, "example": {"items": rows}},
            "text/csv": {"schema": {"type": "string"}, "example": table},
            XLSX_TYPE: {"schema": {"type": "string", "format": "binary"}},
        },
    }


def complete_document(app: FastAPI) -> None:
    generate = app.openapi

    def completed() -> Json:
        if app.openapi_schema is None:
            document.complete(generate())
        return generate()

    app.openapi = completed  # type: ignore[method-assign]
