import pytest

from tests.support.processes import Installation


@pytest.fixture
def install(tmp_path):
    made = []

    def install(**variables):
        folder = tmp_path / f"installation {len(made)}"
        folder.mkdir()
        made.append(Installation(folder, **{"GRIDCLEAR_DATA_DIR": folder / "data"} | variables))
        return made[-1]

    yield install
    for installation in made:
        installation.close()
