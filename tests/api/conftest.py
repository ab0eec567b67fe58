import pytest

from tests.api.raw import Sockets


@pytest.fixture
def sockets():
    with Sockets() as opened:
        yield opened


@pytest.fixture
def runtime(service):
    return service.app.state.runtime
