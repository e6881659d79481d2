"""The commands, flags, names and arguments of whichever crewplan is imported.

At a release, `python tests/release/interface.py > tests/release/VERSION/interface.json` records them.
"""

import inspect
import json
from importlib import import_module

import typer.main
from pydantic import BaseModel

from crewplan.cli import app

TAUGHT = ("plan.check", "plan.files", "plan.sources", "ingest", "notices", "pipeline", "optimize.paper")
MODULES = ["crewplan", *(f"crewplan.{name}" for name in (*TAUGHT, "optimize.deadline"))]


def commands():
    """Each command's flags, and its arguments by position, with their defaults."""
    root = typer.main.get_command(app)
    found = {}
    for name, command in {"": root, **root.commands}.items():
        arguments = [param for param in command.params if param.param_type_name == "argument"]
        found[name] = {f"argument {at}": "required" for at, _ in enumerate(arguments, 1)}
        options = [param for param in command.params if param not in arguments]
        found[name] |= {flag: "required" if o.required else str(o.default) for o in options for flag in o.opts}
    return found


def parameters(function):
    """As name, kind and default. A default that is no plain value is only marked as being there."""
    plain = (type(None), bool, int, float, str, tuple)
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default) if type(p.default) in plain else "..."]
        for p in inspect.signature(getattr(function, "py_func", function)).parameters.values()
    ]


def members(kind):
    """A model's fields, and the attributes and methods that crewplan gives a class."""
    found = dict.fromkeys(kind.model_fields if issubclass(kind, BaseModel) else getattr(kind, "__annotations__", ()))
    for name in (name for base in kind.__mro__ if base.__module__.startswith("crewplan") for name in vars(base)):
        if name == "__init__" or not name.startswith(("_", "model_")):
            value = getattr(kind, name)
            found[name] = parameters(value) if inspect.isfunction(value) or inspect.ismethod(value) else None
    return {name: value for name, value in found.items() if not name.startswith("_") or name == "__init__"}


def names():
    """A function's parameters, or None for any other name. A class's members follow it."""
    found = {}
    for path in MODULES:
        module = import_module(path)
        own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == path]
        for name in (name for name in getattr(module, "__all__", own) if not name.startswith("_")):
            value = getattr(module, name)
            found[f"{path}.{name}"] = parameters(value) if inspect.isfunction(value) else None
            if inspect.isclass(value):
                found |= {f"{path}.{name}.{member}": listed for member, listed in members(value).items()}
    return found


if __name__ == "__main__":
    lines = [f"{json.dumps(f'crewplan {name}'.strip())}: {json.dumps(flags)}" for name, flags in commands().items()]
    named = [f"{json.dumps(name)}: {json.dumps(listed)}" for name, listed in names().items()]
    print('{"commands": {\n', ",\n".join(lines), '\n}, "names": {\n', ",\n".join(named), "\n}}", sep="")
