"""Networks."""

from typing import Annotated, Any
from zoneinfo import ZoneInfo

from fastapi import Form, Query, Response, UploadFile
from pydantic import Field, field_validator

from app.api.batches import XLSX_TYPE
from app.api.calls import Call
from app.api.routing import Routes
from app.grid.catalogue import BUILTIN_NETWORKS
from app.grid.descriptions import ABOUT_BUILTINS
from app.schemas.common import Paging
from app.schemas.fields import Input, Name
from app.schemas.networks import BuiltinNetwork, Layout, Network, NetworkFileQuery, NetworkTableOptions
from app.services.common.errors import Invalid
from app.services.common.paging import Fixed
from app.services.setup import networks
from app.tables import ReadOptions

routes = Routes("Networks", "/v1")


class NewNetwork(Input):
    name: Name = Field(examples=["CIGRE low voltage"])
    builtin: str = Field(
        default_factory=str, examples=["cigre_lv"], json_schema_extra={"enum": list(BUILTIN_NETWORKS)}
    )
    file: UploadFile | None = Field(
        None,
        description="Instead of `builtin`: pandapower's JSON, a workbook, or a zip of CSV tables.",
        json_schema_extra={"type": "string", "format": "binary"},
    )

    @field_validator("builtin")
    @classmethod
    def _known(cls, name: str) -> str:
        if name and name not in BUILTIN_NETWORKS:
            raise ValueError(f"must be one of {', '.join(BUILTIN_NETWORKS)}")
        return name

    @field_validator("file", mode="before")
    @classmethod
    def _none_chosen(cls, file: object) -> object:
        # Browsers and the docs page send an empty field where no file is chosen.
        return (
            None
            if file == "" or (getattr(file, "filename", None), getattr(file, "size", None)) == ("", 0)
            else file
        )


@routes.add("POST /networks", Network, status=201, operator=True, role="admin", upload=True, lane="solver")
def create_network(
    call: Call,
    form: Annotated[NewNetwork, Form(media_type="multipart/form-data")],
    options: Annotated[NetworkTableOptions, Query()],
) -> Response:
    """Add a network.

    Name a built-in network, or upload a file: pandapower's JSON, or its tables as the sheets of a workbook or
    as a zip of CSV files. Buses keep the file's index as their number. Read the reply's `warnings`: they list
    every repair, and the file's own limits. A network never changes.
    """
    if bool(form.file) == bool(form.builtin):
        raise Invalid.at(("body", "file"), "give either `file` or `builtin`")
    source = (form.file.file.read(), form.file.filename or "") if form.file else (form.builtin, "")
    reading = ReadOptions(ZoneInfo("UTC"), **options.model_dump())  # the tables hold no times
    prepared = call.runtime.solvers.run("prepare_network", *source, reading)
    return call.write(lambda db: networks.create(db, call.identity.caller, form.name, prepared), 201)


@routes.add_list("/networks", Network, operator=True, role="viewer")
def list_networks(call: Call, paging: Annotated[Paging, Query()]) -> Response:
    """List networks.

    Staff with only some markets see those markets' networks, and from `operator` up also the unused ones.
    """
    return call.list(lambda _: networks.listing(call.identity.caller), paging, Network)


@routes.add_list("/builtin-networks", BuiltinNetwork, operator=True, role="viewer")
def list_builtin_networks(call: Call, paging: Annotated[Paging, Query()]) -> Response:
    """List the built-in networks."""
    rows = [{"name": name, **about._asdict()} for name, about in ABOUT_BUILTINS.items()]
    return call.list(lambda _: Fixed(rows), paging, BuiltinNetwork)


@routes.add("GET /networks/{network_id}", Network, operator=True, role="viewer")
def get_network(call: Call, network_id: str) -> Response:
    """Read a network."""
    return call.read(lambda db: networks.get(db, call.identity.caller, network_id))


@routes.add("GET /networks/{network_id}/layout", Layout, operator=True, role="viewer")
def get_network_layout(call: Call, network_id: str) -> Response:
    """Read a network's buses and branches.

    With coordinates to draw it by: the file's own, or a tree where it has none.
    """
    return Response(
        call.runtime.read(lambda db: networks.layout_json(db, call.identity.caller, network_id)),
        media_type="application/json",
    )


_FILE_REPLY: dict[int | str, Any] = {
    200: {
        "content": {
            "application/json": {"schema": {"type": "object"}},
            XLSX_TYPE: {"schema": {"type": "string", "format": "binary"}},
        }
    }
}


@routes.add(
    "GET /networks/{network_id}/file",
    None,
    operator=True,
    role="viewer",
    lane="solver",
    responses=_FILE_REPLY,
)
def get_network_file(call: Call, network_id: str, query: Annotated[NetworkFileQuery, Query()]) -> Response:
    """Download a network.

    As pandapower's JSON, or as a workbook with a sheet for each table. It holds the network as modelled,
    with the repairs made. Edit the workbook and upload it again, or use a built-in network's as a template.
    """
    network = call.runtime.read(lambda db: networks.get(db, call.identity.caller, network_id))
    suffix = query.format or ("xlsx" if XLSX_TYPE in call.request.headers.get("accept", "") else "json")
    content = call.runtime.solvers.run("export_network", network["id"], suffix == "xlsx")
    headers = {"Content-Disposition": f'attachment; filename="{network["id"]}.{suffix}"', "Vary": "Accept"}
    return Response(content, 200, headers, XLSX_TYPE if suffix == "xlsx" else "application/json")
