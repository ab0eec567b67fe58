"""Which transformers the three-phase flow can model. It needs no numerical library, so the API may ask."""

import re
from collections.abc import Mapping

from app.grid.document import Document, Transformer

MODELLED = {"dyn": "Dyn", "ynyn": "YNyn", "yzn": "Yzn"}
_LOW_VOLTAGE_KV = 1
_MOST_NAMED = 5
THREE_WINDINGS = "three windings"


class UnsupportedVectorGroup(ValueError):
    def __init__(self, groups: Mapping[str, str]) -> None:
        """`groups` is by element, such as `transformer 0`."""
        super().__init__(dict(groups))

    def __str__(self) -> str:
        named = [f"{group} ({element})" for element, group in self.args[0].items()]
        more = f" and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
        return (
            f"the three-phase check cannot model {', '.join(named[:_MOST_NAMED])}{more}. It models "
            f"two-winding transformers of the vector groups {', '.join(MODELLED.values())}"
        )


def unsupported_transformers(document: Document) -> dict[str, str]:
    """Those in service that cannot be modelled, each with its vector group."""
    refused = (row for row in document.trafo if row.in_service and not modelled_group(row))
    return {f"transformer {row.index}": row.vector_group or "" for row in refused} | {
        f"trafo3w {row.index}": THREE_WINDINGS for row in document.trafo3w if row.in_service
    }


def has_zero_sequence(trafo: Transformer) -> bool:
    """pandapower writes 0 or nothing where it has no figure."""
    return bool(trafo.vk0_percent)


def modelled_group(trafo: Transformer) -> str | None:
    """The group that the flow takes the transformer for, or None if it cannot be modelled.

    One with no zero-sequence data counts as Dyn. That would flatter a low-voltage winding with a weak neutral
    or none, so there the file's own group decides. Higher up, no home's neutral current arrives.
    """
    windings = re.sub(r"[\d\s]", "", trafo.vector_group or "").lower() or "dyn"
    if has_zero_sequence(trafo):
        # pandapower's Yzn reaches earth only through the magnetising branch.
        return "Dyn" if windings == "yzn" and not trafo.mag0_percent else MODELLED.get(windings)
    return "Dyn" if windings in MODELLED or trafo.vn_lv_kv > _LOW_VOLTAGE_KV else None
