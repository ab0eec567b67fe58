"""What would break a caller, between two of `interface`'s descriptions."""

from inspect import Parameter, Signature

_BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
_BY_NAME = ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")


def python_breaks(old, new, place):
    yield from _lost_choices(old, new, place)
    if "parameters" in old:
        if "parameters" not in new:
            yield f"{place} cannot be called"
        elif fault := _binding_fault(old["parameters"], new["parameters"]):
            yield f"{place}: {fault}"
    for name, member in old.get("members", {}).items():
        if name in new.get("members", {}):
            yield from python_breaks(member, new["members"][name], f"{place}.{name}")
        else:
            yield f"{place}.{name} is gone"


def _binding_fault(old, new):
    """Try the shortest and the longest call, by position and by name. Each value is its parameter's name."""
    signature = Signature(
        Parameter(name, getattr(Parameter, kind), default=Parameter.empty if needed or "VAR" in kind else 0)
        for name, kind, needed in new
    )
    if lost := {kind for _, kind, _ in old if "VAR" in kind} - {kind for _, kind, _ in new}:
        return f"takes no {lost.pop()}"
    named = {name for name, kind, _ in old if kind in _BY_NAME}
    for given in (old, [parameter for parameter in old if parameter[2]]):
        for positional in (_BY_POSITION, ("POSITIONAL_ONLY",)):
            args = [name for name, kind, _ in given if kind in positional]
            kwargs = {name: name for name, _, _ in given if name in named and name not in args}
            try:
                bound = signature.bind(*args, **kwargs).arguments
            except TypeError as error:
                return str(error)
            for name, value in bound.items():
                if isinstance(value, str) and value in named and value != name:
                    return f"`{name}` has taken the place of `{value}`"
    return None


def command_breaks(old, new):
    for name, command in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        yield from input_breaks(command["flags"], new[name]["flags"], f"{name} ")
        arguments = (dict(enumerate(each["arguments"], 1)) for each in (command, new[name]))
        yield from input_breaks(*arguments, f"{name}, argument ")


def input_breaks(old, new, prefix=""):
    """For flags, arguments and settings."""
    yield from (f"{prefix}{name} is gone" for name in old if name not in new)
    for name, now in new.items():
        place, before = f"{prefix}{name}", old.get(name, {})
        if now["required"] and not before.get("required"):
            yield f"{place} is newly required"
        if before.get("repeats") and not now["repeats"]:
            yield f"{place} no longer repeats"
        if before and before.get("takes_value") != now.get("takes_value"):
            yield f"{place} has changed whether it takes a value"
        if before and not before["required"] and before["default"] != now["default"]:
            yield f"{place}: the default {before['default']} became {now['default']}"
        if now["choices"]:
            yield from _lost_choices(before, now, place)


def _lost_choices(old, new, place):
    return [f"{place} has lost {c!r}" for c in old.get("choices", ()) if c not in new.get("choices", ())]
