"""Declaring a route once: its guard, and its entry in the OpenAPI document, come from the same words."""

import inspect
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeVar

from fastapi import APIRouter
from fastapi.responses import JSONResponse
from fastapi.sse import EventSourceResponse
from pydantic import BaseModel, Field, create_model

from app.api import openapi
from app.api.access import Policy, guarded_route
from app.api.audience import Audience
from app.api.bodies import LARGEST_BODY, LARGEST_BULK_BODY, BodyKind
from app.api.lanes import Lane
from app.schemas.people import StaffRole

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])
IN_MARKET = "/v1/markets/{market_id}"


@cache
def page_of(model: type[BaseModel]) -> type[BaseModel]:
    cursor = Field(description="Pass it as `cursor` for the next page. Null on the last.")
    items: Any = list[model]  # type: ignore[valid-type]
    return create_model(f"{model.__name__}Page", items=(items, ...), next_cursor=(str | None, cursor))


@cache
def batch_of(model: type[BaseModel]) -> type[BaseModel]:
    items: Any = list[model]  # type: ignore[valid-type]
    return create_model(f"{model.__name__}Batch", items=(items, Field(description="In request order.")))


class Routes:
    def __init__(self, tag: str, prefix: str = IN_MARKET) -> None:
        self.router = APIRouter(tags=[tag], strict_content_type=False)
        self._prefix = prefix

    def add(
        self,
        operation: str,
        reply: type[BaseModel] | None,
        *,
        status: int = 200,
        operator: bool = False,
        role: StaffRole | None = None,
        errors: Sequence[int] = (),
        items: type[BaseModel] | None = None,
        upload: bool = False,
        largest_body: int | None = None,
        lane: Lane | None = None,
        responses: dict[int | str, Any] | None = None,
    ) -> Callable[[Endpoint], Endpoint]:
        """`operation` is a method and a path. The endpoint's docstring is the summary and the description.

        `operator` keeps participants out. `role` is the lowest staff role, if not `Audience`'s default.
        """
        method, _, path = operation.partition(" ")
        path = self._prefix + path
        body: BodyKind = "form" if upload else "batch" if items else "json"
        largest_body = largest_body or (LARGEST_BODY if body == "json" else LARGEST_BULK_BODY)
        audience = Audience.of(method, path.startswith(IN_MARKET), role, participants=not operator)
        policy = Policy(audience, body, largest_body, lane)

        def register(endpoint: Endpoint) -> Endpoint:
            summary, _, description = inspect.cleandoc(endpoint.__doc__ or "").partition("\n\n")
            statuses = {*errors, *openapi.common_errors(method, path, audience)}
            self.router.add_api_route(
                path,
                endpoint,
                methods=[method],
                status_code=status,
                response_model=reply,
                response_class=EventSourceResponse if inspect.isasyncgenfunction(endpoint) else JSONResponse,
                operation_id=endpoint.__name__,
                summary=summary.rstrip("."),
                description=f"{description}\n\n{audience}".strip(),
                responses=openapi.error_replies(statuses) | (responses or {}),
                openapi_extra=openapi.operation_extras(method, path, endpoint, items),
                route_class_override=guarded_route(policy),
            )
            return endpoint

        return register

    def add_list(
        self,
        path: str,
        row: type[BaseModel],
        *,
        operator: bool = False,
        role: StaffRole | None = None,
        lane: Lane | None = None,
    ) -> Callable[[Endpoint], Endpoint]:
        as_csv: dict[int | str, Any] = {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}
        return self.add(
            f"GET {path}",
            page_of(row),
            operator=operator,
            role=role,
            errors=[404, 413],
            lane=lane,
            responses=as_csv,
        )
