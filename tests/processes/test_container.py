"""What the containers would run, without Docker: the image's wheel, and the compose file's commands."""

import json
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import yaml

from tests.support.processes import is_healthy
from tests.support.servers import OPERATOR_KEY, wait_for

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def install_as_the_image_does(folder):
    source = folder / "source"
    source.mkdir()
    for line in re.findall(r"^COPY (?!--)(.+) \S+$", DOCKERFILE, re.MULTILINE):
        for name in line.split():
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=source, check=True)
    zipfile.ZipFile(next(source.glob("dist/*.whl"))).extractall(folder / "installed")
    return folder / "installed"


def test_the_containers_commands_clear_a_trade_on_an_external_database(install, empty_database_url, tmp_path):
    installed = install_as_the_image_does(tmp_path)
    assert (installed / "app/migrations/env.py").exists()
    unset = {name: "" for name, value in SERVICES["api"]["environment"].items() if value.endswith(":-}")}
    given = {
        "DATABASE_URL": empty_database_url,
        "GRIDCLEAR_OPERATOR_KEY": OPERATOR_KEY,
        "GRIDCLEAR_RUN_WORKER": "0",
    }
    site = install(PYTHONPATH=installed, **unset | given)

    def here(command):
        return [word.replace("8000", str(site.port)).replace("0.0.0.0", "127.0.0.1") for word in command[1:]]

    health_check, serve = map(json.loads, re.findall(r"CMD (\[.+\])", DOCKERFILE))
    assert subprocess.run([sys.executable, *here(health_check)], capture_output=True).returncode == 1
    site.start(*here(serve))
    site.start(*here(SERVICES["worker"]["command"]))
    wait_for(lambda: is_healthy(site.url), 120)
    assert subprocess.run([sys.executable, *here(health_check)]).returncode == 0
    assert site.operator.get("/", follow_redirects=True).is_success

    market = site.operator.open_market()
    market.pair()
    market.clear(headers={"Prefer": "respond-async"})
    assert wait_for(lambda: market.rows("/trades"))[0]["cleared_kwh"] == 2


def test_the_compose_file_holds_no_secret_and_the_image_is_not_root():
    for service in SERVICES.values():
        secrets = [value for name, value in service["environment"].items() if re.search("PASSWORD|KEY", name)]
        assert secrets and all(re.fullmatch(r"\$\{\w+(:\?.+|:-)\}", value) for value in secrets)
    assert re.findall(r"^USER (\w+)", DOCKERFILE, re.MULTILINE) == ["gridclear"]
