"""Networks."""

from typing import Literal

from pydantic import BaseModel, Field

from app.schemas.fields import Id, Input, Instant


class Network(BaseModel):
    id: Id
    name: str
    builtin: str | None
    bus_count: int
    line_count: int
    transformer_count: int
    external_grid_count: int
    warnings: list[str] = Field(
        description="Every repair or simplification that was made to the file, and the limits found in it."
    )
    created_at: Instant


class BuiltinNetwork(BaseModel):
    name: str
    bus_count: int
    load_count: int
    description: str


class NetworkTableOptions(Input):
    """For what a workbook or a CSV table leaves in doubt."""

    decimal: Literal["point", "comma"] | None = Field(None, description="CSV, xlsx: the decimal mark.")
    delimiter: Literal["comma", "semicolon", "tab"] | None = Field(None, description="CSV: the separator.")
    encoding: str | None = Field(None, max_length=40, description="CSV: a code page, such as `cp1250`.")


NetworkFormat = Literal["json", "xlsx"]


class NetworkFileQuery(Input):
    format: NetworkFormat | None = Field(None, description="Without it, `Accept` decides, or else `json`.")


class LayoutBus(BaseModel):
    bus: int
    name: str | None
    vn_kv: float
    energised: bool
    x: float
    y: float
    load_kw: float
    generation_kw: float
    has_load: bool


class LayoutBranch(BaseModel):
    element: str = Field(examples=["line 3"])
    kind: str
    name: str | None
    from_bus: int
    to_bus: int
    in_service: bool
    rating_kw: float | None


class LayoutExternalGrid(BaseModel):
    element: str = Field(examples=["external_grid 0"])
    name: str | None
    bus: int
    short_circuit_kw: float | None


class Layout(BaseModel):
    coordinates: Literal["file", "tree"] = Field(description="Where `x` and `y` come from.")
    buses: list[LayoutBus]
    branches: list[LayoutBranch]
    external_grids: list[LayoutExternalGrid]
