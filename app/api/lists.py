"""Lists, as a page of JSON or as a CSV file of every row."""

from collections.abc import AsyncIterator, Awaitable, Callable
from functools import cache
from typing import NamedTuple, get_args, get_origin

from anyio import from_thread
from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from app import tables
from app.api.runtime import Runtime
from app.api.shares import EXPORTS, Holder, Holding
from app.db.database import to_json
from app.schemas.common import Paging
from app.services.common.paging import Listing

_EXPORT_PAGE_ROWS = 5_000

KeyCheck = Callable[[], Awaitable[None]]


def list_response(
    request: Request,
    holding: Holding,
    listing: Listing,
    paging: Paging,
    model: type[BaseModel],
    confirm_key: KeyCheck,
) -> Response:
    runtime = Runtime.of(request)
    as_csv = paging.format == "csv" if paging.format else prefers(request, "text/csv")
    if as_csv:
        from_thread.run_sync(holding.take, EXPORTS)
    # The first page is read now, while a fault can still be an error reply.
    first = runtime.read(
        lambda db: listing.page(db, paging.cursor, _EXPORT_PAGE_ROWS if as_csv else paging.limit)
    )
    if not as_csv:
        return Response(to_json(first._asdict()), media_type="application/json")
    name = request.scope["route"].path.rpartition("/")[2]
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    columns = _columns(model)
    head = _Written(tables.write_header(columns) + tables.write_rows(columns, first.items), first.next_cursor)
    return StreamingResponse(
        _export(runtime, holding.holder, listing, columns, head, confirm_key), 200, headers, "text/csv"
    )


class _Written(NamedTuple):
    text: str
    next_cursor: str | None


async def _export(
    runtime: Runtime,
    holder: Holder,
    listing: Listing,
    columns: list[str],
    page: _Written,
    confirm_key: KeyCheck,
) -> AsyncIterator[str]:
    def write(cursor: str) -> _Written:
        rows, next_cursor = runtime.read(lambda db: listing.page(db, cursor, _EXPORT_PAGE_ROWS))
        return _Written(tables.write_rows(columns, rows), next_cursor)

    yield page.text
    while page.next_cursor:
        # A turn and a connection are held for one page only, so a slow download holds neither.
        async with runtime.lanes.turn("export", holder):
            await confirm_key()
            page = await run_in_threadpool(write, page.next_cursor)
        yield page.text


def prefers(request: Request, media_type: str) -> bool:
    """Whether the Accept header puts it above JSON."""
    weights = {}
    for option in request.headers.get("accept", "").lower().replace(" ", "").split(","):
        weight = option.partition(";q=")[2].partition(";")[0]
        weights[option.partition(";")[0]] = float(weight) if weight.replace(".", "", 1).isdecimal() else 1.0
    return weights.get(media_type, 0) > weights.get("application/json", 0)


@cache
def _columns(model: type[BaseModel]) -> list[str]:
    """A nested object's fields become columns of their own, such as `grid.v_min_pu`."""
    columns = []
    for name, field in model.model_fields.items():
        options = (
            () if get_origin(field.annotation) is list else (field.annotation, *get_args(field.annotation))
        )
        nested = next((one for one in options if isinstance(one, type) and issubclass(one, BaseModel)), None)
        columns += [f"{name}.{inner}" for inner in _columns(nested)] if nested else [name]
    return columns
