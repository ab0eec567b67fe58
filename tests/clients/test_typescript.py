"""The OpenAPI document under the tools that TypeScript's developers use."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.servers import OPERATOR_KEY

HERE = Path(__file__).parent
TOOLS = HERE / "node_modules" / ".bin"
OFFLINE = {"REDOCLY_TELEMETRY": "off", "REDOCLY_SUPPRESS_UPDATE_NOTICE": "true"}
SCRIPT = """
    import { trade } from "./client.js";
    console.log(JSON.stringify(await trade(...process.argv.slice(1))));
"""

pytestmark = pytest.mark.skipif(
    not (TOOLS.exists() and shutil.which("node")), reason="needs Node.js, and `npm ci` in tests/clients"
)


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, env=os.environ | OFFLINE, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_redocly_finds_no_fault(document_file):
    run(TOOLS / "redocly", "lint", "--format=stylish", document_file, folder=HERE)


def test_a_client_compiles_strictly_and_trades(document_file, service, tmp_path):
    for name in ("client.ts", "package.json"):
        shutil.copy(HERE / name, tmp_path)
    (tmp_path / "node_modules").symlink_to(TOOLS.parent)
    run(TOOLS / "openapi-typescript", document_file, "--output", "schema.ts", folder=tmp_path)
    options = ["--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022"]
    run(TOOLS / "tsc", *options, "client.ts", folder=tmp_path)
    printed = run("node", "--input-type=module", "--eval", SCRIPT, service.url, OPERATOR_KEY, folder=tmp_path)
    assert json.loads(printed) == {
        "traded": ["2.0"],
        "payable": ["0.20", "-0.20"],
        "limits": ["0.95", "80"],
        "csvRows": 2,
        "announced": [2],
        "tooLate": "block_closed",
    }
