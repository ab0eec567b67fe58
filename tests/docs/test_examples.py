"""The manual's `bash` blocks run, and print what the block after each says."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from app.settings import Settings
from tests.support.processes import clean_environment
from tests.support.servers import OPERATOR_KEY

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
WITH_EXAMPLES = [page for page in PAGES if "```bash" in page.read_text()]
NEXT_BLOCK = "--- next block ---"


def fenced(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def assert_shows(shown, actual):
    """What is shown may leave out fields and round numbers."""
    if isinstance(shown, dict):
        for name, value in shown.items():
            assert_shows(value, actual[name])
    elif isinstance(shown, list):
        for pair in zip(shown, actual, strict=True):
            assert_shows(*pair)
    elif isinstance(shown, float):
        assert actual == pytest.approx(shown, abs=10.0 ** -len(str(shown).partition(".")[2]))
    else:
        assert actual == shown


def last_reply(output):
    decoder, end = json.JSONDecoder(), 0
    while end < len(output):
        reply, end = decoder.raw_decode(output, end)
    return reply


@pytest.mark.skipif(not shutil.which("curl"), reason="the manual's examples need curl")
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run_as_shown(page, service, tmp_path):
    blocks = fenced(page)
    functions = re.findall(r"^\w+\(\) \{.*\}$", (ROOT / "README.md").read_text(), re.MULTILINE)
    steps = [
        (text, after)
        for (kind, text), after in zip(blocks, [*blocks[1:], ("", "")], strict=True)
        if kind == "bash"
    ]
    script = "\n".join(
        ["set -euo pipefail", *functions, *(f"{text}echo '{NEXT_BLOCK}'" for text, _ in steps)]
    )
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = clean_environment(
        URL=service.url, KEY=OPERATOR_KEY, DATABASE_URL=service.database_url, PATH=path
    )

    run = subprocess.run(
        ["bash", "-c", script], env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=120
    )

    assert run.returncode == 0, run.stdout[-1500:] + run.stderr
    for (_, (kind, shown)), output in zip(steps, run.stdout.split(NEXT_BLOCK), strict=False):
        if kind == "json":
            assert_shows(json.loads(shown), last_reply(output.strip()))
        elif kind == "text":
            assert output.strip() == shown.strip()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_every_setting_is_documented():
    documented = re.findall(
        r"^\| `(?:GRIDCLEAR_)?([A-Z_]+)` \|", (ROOT / "docs/operations.md").read_text(), re.MULTILINE
    )
    assert {name.lower() for name in documented} == set(Settings.model_fields)
