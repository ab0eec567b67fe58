"""A release's Python names, commands and settings still take what they took."""

import importlib

import pytest

from tests.releases.folders import RELEASES
from tests.releases.interface import describe, describe_commands, describe_settings
from tests.releases.interface_breaks import command_breaks, input_breaks, python_breaks


def test_the_first_release_is_found():
    assert "a7761c9" in map(str, RELEASES)


def test_public_names_import_and_their_signatures_bind(release):
    found = []
    for path, names in release.read("interface")["python"].items():
        module = importlib.import_module(path)
        for name, old in names.items():
            if hasattr(module, name):
                found += python_breaks(old, describe(getattr(module, name)), f"{path}.{name}")
            else:
                found.append(f"{path}.{name} is gone")
    assert not found, "\n".join(found)


def test_commands_keep_their_arguments_and_flags(release):
    assert list(command_breaks(release.read("interface")["commands"], describe_commands())) == []


def test_settings_keep_their_names_and_defaults(release):
    assert list(input_breaks(release.read("interface")["settings"], describe_settings())) == []


@pytest.mark.parametrize(
    ("new", "breaks"),
    [
        (lambda a, b=1, added=2, *, c=1, more=3: 0, False),
        (lambda a=0, b=1, c=1: 0, False),
        (lambda a, b, *, c=1: 0, True),
        (lambda a, b=1: 0, True),
        (lambda a, added=2, b=1, *, c=1: 0, True),
        (lambda renamed, b=1, *, c=1: 0, True),
        (lambda a, *, b=1, c=1: 0, True),
        (lambda a, /, b=1, *, c=1: 0, True),
        (lambda a, b=1, *, c=1, needed: 0, True),
        (5, True),
    ],
)
def test_a_changed_signature_is_noticed(new, breaks):
    assert any(python_breaks(describe(lambda a, b=1, *, c=1: 0), describe(new), "f")) == breaks


def test_a_lost_member_or_choice_is_noticed():
    old = {"members": {"kwh": {}}, "choices": ["ac"]}
    assert list(python_breaks(old, {"members": {"wh": {}}}, "X")) == ["X has lost 'ac'", "X.kwh is gone"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda commands: commands.pop("verify"), "verify is gone"),
        (lambda commands: commands["verify"]["flags"].pop("--day"), "--day is gone"),
        (lambda commands: commands["verify"]["arguments"].pop(), "argument 1 is gone"),
        (lambda commands: commands["verify"]["flags"]["--day"].update(required=True), "newly required"),
        (lambda commands: commands["serve"]["flags"]["--port"].update(default="1"), "became 1"),
        (lambda commands: commands["serve"]["flags"]["--port"].update(takes_value=False), "takes a value"),
    ],
)
def test_a_changed_command_is_noticed(change, message):
    old, new = (RELEASES[0].read("interface")["commands"] for _ in range(2))
    change(new)
    [found] = command_breaks(old, new)
    assert message in found
