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
SETUP = ROOT / "docs/setup.md"
WITH_EXAMPLES = [page for page in PAGES if "```bash" in page.read_text() and page != SETUP]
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
    while output := output.strip():
        reply, end = json.JSONDecoder().raw_decode(output)
        output = output[end:]
    return reply


def run_bash(lines, service, folder):
    (folder / "docs").symlink_to(ROOT / "docs")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = clean_environment(
        URL=service.url, KEY=OPERATOR_KEY, DATABASE_URL=service.database_url, PATH=path
    )
    script = "\n".join(["set -euo pipefail", *lines])
    run = subprocess.run(
        ["bash", "-c", script], env=environment, cwd=folder, capture_output=True, text=True, timeout=120
    )
    assert run.returncode == 0, run.stdout[-1500:] + run.stderr
    return run.stdout


@pytest.fixture(scope="module")
def common_setup(service, tmp_path_factory):
    """The functions and the network that the set-up page leaves in the reader's shell."""
    steps = [text for kind, text in fenced(SETUP) if kind == "bash"]
    return run_bash([*steps, "declare -f", "declare -p NETWORK"], service, tmp_path_factory.mktemp("setup"))


@pytest.mark.skipif(not shutil.which("curl"), reason="the manual's examples need curl")
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run_as_shown(page, service, common_setup, tmp_path):
    blocks = fenced(page)
    steps = [
        (text, after)
        for (kind, text), after in zip(blocks, [*blocks[1:], ("", "")], strict=True)
        if kind == "bash"
    ]
    setup = "" if page == ROOT / "README.md" else common_setup  # the README must stand alone

    printed = run_bash([setup, *(f"{text}echo '{NEXT_BLOCK}'" for text, _ in steps)], service, tmp_path)

    for (_, (kind, shown)), output in zip(steps, printed.split(NEXT_BLOCK), strict=False):
        if kind == "json":
            assert_shows(json.loads(shown), last_reply(output))
        elif kind == "text":
            assert output.strip() == shown.strip()
    assert all(file.read_bytes().startswith(b"%PDF") for file in tmp_path.glob("*.pdf"))


def test_the_index_lists_every_page():
    listed = re.findall(r"\]\(([\w-]+\.md)", (ROOT / "docs/README.md").read_text())
    assert {page.name for page in ROOT.glob("docs/*.md")} == {"README.md", *listed}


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
