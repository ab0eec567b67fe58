"""Describing the public Python modules, the commands and the settings.

As a script it describes the checkout whose Python runs it, so it imports nothing from `tests`.
"""

import ast
import importlib
import inspect
import json
import pkgutil
import textwrap
from typing import Literal, get_args, get_origin

import typer

PUBLIC_MODULES = ["app.clearing.engine", "app.clearing.block", "app.main", "app.settings", "app.cli"]
PUBLIC_PACKAGES = ["app.market", "app.grid", "app.tables"]


def public_modules():
    yield from PUBLIC_MODULES
    for name in PUBLIC_PACKAGES:
        yield name
        yield from (m.name for m in pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}."))


def public_names(module):
    """What it defines or lists in `__all__`, and not what it merely imports."""
    names = set(getattr(module, "__all__", ()))
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names |= {part.id for target in targets for part in _assigned(target, ast.Name)}
    return sorted(name for name in names if not name.startswith("_"))


def _assigned(tree, kind):
    return [node for node in ast.walk(tree) if isinstance(node, kind) and isinstance(node.ctx, ast.Store)]


def describe(thing):
    if inspect.isclass(thing):
        return {"parameters": _parameters(thing), "members": _members(thing)}
    if inspect.isroutine(thing):
        return {"parameters": _parameters(thing)}
    return {"choices": _choices(thing)}


def _choices(annotation):
    return list(get_args(annotation)) if get_origin(annotation) is Literal else []


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # a built-in constructor, such as an exception's
        return [["args", "VAR_POSITIONAL", False]]
    return [
        [p.name, p.kind.name, p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        for p in parameters
        if not p.name.startswith("_")
    ]


def _members(cls):
    names = set()
    for base in cls.__mro__:
        if base.__module__.startswith("app."):
            tree = ast.parse(textwrap.dedent(inspect.getsource(base)))
            names |= {*vars(base), *inspect.get_annotations(base)}
            names |= {a.attr for a in _assigned(tree, ast.Attribute) if ast.unparse(a.value) == "self"}
    members = {name: getattr(cls, name, None) for name in sorted(names) if not name.startswith("_")}
    return {
        name: describe(member) if inspect.isfunction(member) or inspect.ismethod(member) else {}
        for name, member in members.items()
    }


def describe_commands():
    from app.cli import cli

    return {
        name: {
            "arguments": [_input(p) for p in command.params if p.param_type_name == "argument"],
            "flags": {
                flag: _input(p)
                for p in command.params
                if p.param_type_name == "option"
                for flag in (*p.opts, *p.secondary_opts)
            },
        }
        for name, command in typer.main.get_command(cli).commands.items()
    }


def _input(parameter):
    return {
        "required": parameter.required,
        "default": str(parameter.default),
        "takes_value": not getattr(parameter, "is_flag", False),
        "repeats": parameter.multiple or parameter.nargs == -1,
        "choices": [str(choice) for choice in parameter.type_descriptor.choices or ()],
    }


def describe_settings():
    from app.settings import Settings

    prefix = Settings.model_config["env_prefix"]
    return {
        (field.validation_alias or prefix + name).upper(): {
            "required": field.is_required(),
            "default": str(field.get_default(call_default_factory=True)),
            "choices": _choices(field.annotation),
        }
        for name, field in Settings.model_fields.items()
    }


if __name__ == "__main__":
    modules = map(importlib.import_module, public_modules())
    python = {m.__name__: {name: describe(getattr(m, name)) for name in public_names(m)} for m in modules}
    print(json.dumps({"python": python, "commands": describe_commands(), "settings": describe_settings()}))
