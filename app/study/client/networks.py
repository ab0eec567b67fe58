"""Giving the service a network, by built-in name or from a file."""

from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from app.grid.catalogue import BUILTIN_NETWORKS
from app.schemas.networks import Layout, Network
from app.study.client.api import Api, Refused
from app.study.errors import StudyError
from app.study.files import reading

_LONGEST_NAME = 120  # leaves room for a market to be named after its network


@dataclass(frozen=True)
class NetworkSource:
    name: str
    content: bytes | None = None  # None: `name` is a built-in network's


@dataclass(frozen=True)
class StudiedNetwork:
    id: str
    name: str
    repairs: list[str]
    layout: Layout


def find_network(name_or_file: str) -> NetworkSource:
    if name_or_file in BUILTIN_NETWORKS:
        return NetworkSource(name_or_file)
    path = Path(name_or_file)
    if name_or_file.replace("-", "_").isidentifier() and not path.exists():
        likely = get_close_matches(name_or_file.lower(), BUILTIN_NETWORKS) or list(BUILTIN_NETWORKS)[:3]
        raise StudyError(f"{name_or_file!r} is no file and no built-in network, such as {', '.join(likely)}")
    with reading(path) as data:
        # A file's name may hold bytes that are no text.
        return NetworkSource(path.name.encode(errors="replace").decode()[:_LONGEST_NAME], data)


def add_network(api: Api, source: NetworkSource) -> StudiedNetwork:
    form, files = {"name": source.name}, None
    if source.content is None:
        form["builtin"] = source.name
    else:
        files = {"file": (source.name, source.content)}
    try:
        network = api.read(Network, "POST", "/v1/networks", data=form, files=files)
    except Refused as refusal:
        raise StudyError(f"the network {source.name} was refused: {refusal.problem.detail}") from None
    layout = api.read(Layout, "GET", f"/v1/networks/{network.id}/layout")
    return StudiedNetwork(network.id, network.name, network.warnings, layout)
