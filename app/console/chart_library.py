"""plotly.js, from the installed Python package."""

import gzip
import hashlib
import re
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from fastapi import Request, Response

_ACCEPTS_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", re.IGNORECASE)


def send_chart_library(request: Request) -> Response:
    compressed, etag = _compressed_bundle()
    headers = {"ETag": etag, "Cache-Control": "public, max-age=86400", "Vary": "Accept-Encoding"}
    if etag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    if _ACCEPTS_GZIP.search(request.headers.get("accept-encoding", "")):
        return Response(compressed, 200, headers | {"Content-Encoding": "gzip"}, "text/javascript")
    return Response(gzip.decompress(compressed), 200, headers, "text/javascript")


@cache
def _compressed_bundle() -> tuple[bytes, str]:
    # Found through the package's metadata, because the service has no other use for importing plotly.
    source = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js"))).read_bytes()
    return gzip.compress(source, compresslevel=6), f'W/"{hashlib.sha256(source).hexdigest()[:32]}"'
