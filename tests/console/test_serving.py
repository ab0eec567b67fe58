"""What the server sends, with no browser."""

import httpx
import pytest

LIBRARY = "/console/plotly.min.js"


@pytest.fixture
def visitor(service):
    with httpx.Client(base_url=service.url, timeout=60) as client:
        yield client


@pytest.mark.parametrize("path", ["/", "/console/main.js", "/console/icon.svg"])
def test_the_console_needs_no_key_and_runs_only_its_own_scripts(visitor, path):
    reply = visitor.get(path)
    policy = dict(rule.split(" ", 1) for rule in reply.headers["content-security-policy"].split("; "))
    assert (reply.status_code, policy["default-src"], policy["script-src"]) == (200, "'none'", "'self'")
    assert "unsafe" not in reply.headers["content-security-policy"]


def test_the_api_reference_is_left_alone(visitor):
    assert "content-security-policy" not in visitor.get("/docs").headers
    assert not [
        path for path in visitor.get("/openapi.json").json()["paths"] if path == "/" or "console" in path
    ]


def test_the_chart_library_is_compressed_and_cacheable(visitor):
    reply = visitor.get(LIBRARY)
    assert "plotly.js v" in reply.text[:100] and "max-age" in reply.headers["cache-control"]
    assert reply.num_bytes_downloaded < len(reply.content) / 2
    assert visitor.get(LIBRARY, headers={"If-None-Match": reply.headers["etag"]}).status_code == 304


@pytest.mark.parametrize("accepted", ["identity", "gzip;q=0, br"])
def test_the_chart_library_is_plain_for_a_client_without_gzip(visitor, accepted):
    reply = visitor.get(LIBRARY, headers={"Accept-Encoding": accepted})
    assert "content-encoding" not in reply.headers and "plotly.js v" in reply.text[:100]
