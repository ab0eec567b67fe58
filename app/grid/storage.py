"""A compiled network as bytes, so that a process need not compile it again."""

from dataclasses import fields
from io import BytesIO
from typing import Any

import numpy as np

from app.grid.network import Branches, Buses, ExternalGrids, Network

# Raise this with any change to what a document compiles to. Models of other versions are then rebuilt.
MODEL_VERSION = 2

_PARTS = {"buses": Buses, "branches": Branches, "external_grids": ExternalGrids}


def pack(network: Network) -> bytes:
    arrays: dict[str, Any] = {
        f"{part}.{field.name}": array
        for part, kind in _PARTS.items()
        for field in fields(kind)
        if (array := getattr(getattr(network, part), field.name)) is not None
    }
    np.savez_compressed(packed := BytesIO(), shunt_admittance=network.shunt_admittance, **arrays)
    return packed.getvalue()


def unpack(packed: bytes) -> Network:
    with np.load(BytesIO(packed), allow_pickle=False) as arrays:
        parts = {
            part: kind(**{field.name: arrays.get(f"{part}.{field.name}") for field in fields(kind)})
            for part, kind in _PARTS.items()
        }
        return Network(**parts, shunt_admittance=arrays["shunt_admittance"])
