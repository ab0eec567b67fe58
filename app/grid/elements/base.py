"""The kinds of cell, and what every row has."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")
_LONGEST_NAME = 200


def _label(value: object) -> str | None:
    if isinstance(value, dict | list | None):
        return None
    return _UNPRINTABLE.sub(" ", str(value)).strip()[:_LONGEST_NAME] or None


def _not_zero(percent: float) -> float:
    if abs(percent) < 1e-4:
        raise ValueError("should not be 0")
    return percent


Index = Annotated[int, Field(ge=0, lt=2**53)]
Figure = Annotated[float, Field(ge=-1e6, le=1e6)]
Size = Annotated[float, Field(ge=0, le=1e6)]
Positive = Annotated[float, Field(ge=1e-6, le=1e6)]
Power = Annotated[float, Field(ge=-1e4, le=1e4)]
Scaling = Annotated[float, Field(ge=-1e3, le=1e3)]
Kilovolts = Annotated[float, Field(ge=0.01, le=2000)]
Parallel = Annotated[int, Field(ge=1, le=1000)]
Share = Annotated[float, Field(ge=0, le=1)]
ShortCircuitVoltage = Annotated[float, Field(ge=-1e6, le=1e6), AfterValidator(_not_zero)]
Winding = Literal["hv", "mv", "lv"]
TapSide = Literal["hv", "lv"]
TapChanger = Literal["Ratio", "Symmetrical", "Ideal", "Tabular"]
Label = Annotated[str | None, BeforeValidator(_label)]
BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
SWITCHED_TABLE = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}  # by a switch's `et`
WINDING_KINDS: dict[Winding, str] = {"hv": "trafo3w_hv", "mv": "trafo3w_mv", "lv": "trafo3w_lv"}


class Row(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    index: Index
    name: Label = None


class Element(Row):
    in_service: bool = True
