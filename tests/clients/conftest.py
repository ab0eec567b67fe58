import pytest


@pytest.fixture(scope="session")
def document_file(operator, tmp_path_factory):
    path = tmp_path_factory.mktemp("document") / "openapi.json"
    path.write_bytes(operator.get("/openapi.json").content)
    return path
