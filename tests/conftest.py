import shutil
import tempfile
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from app.db.database import Database
from app.db.embedded import embedded_postgres
from tests.support.client import Client
from tests.support.servers import OPERATOR_KEY, create_database, service_in_thread

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(scope="session")
def postgres():
    """The address of a PostgreSQL server on which tests may create databases."""
    folder = Path(tempfile.mkdtemp(prefix="gridclear-test-"))
    with embedded_postgres(folder) as url:
        yield url
    shutil.rmtree(folder)


@pytest.fixture
def empty_database_url(postgres):
    return create_database(postgres)


@pytest.fixture(scope="session")
def service(postgres):
    """One service for the whole run. Tests keep apart by opening markets of their own."""
    with service_in_thread(create_database(postgres)) as running:
        yield running


@pytest.fixture(scope="session")
def database(service):
    database = Database(service.database_url)
    yield database
    database.close()


@pytest.fixture(scope="session")
def operator(service):
    with Client(service.url, OPERATOR_KEY) as client:
        yield client


@pytest.fixture
def market(operator):
    """Hourly blocks on the CIGRE network, with participants `sun` (bus 12), `pump` (16) and `oven` (18)."""
    return operator.open_market()


def pytest_collection_modifyitems(items):
    """xdist silently runs only one of the tests that share an id."""
    shared = [test_id for test_id, count in Counter(item.nodeid for item in items).items() if count > 1]
    assert not shared, shared
