"""A program written against a release keeps working: its names, arguments and flags all stay.

Each `<version>.json` here is never written again. Record a new release's with
`python -m tests.released.test_signatures`.
"""

import inspect
import json
import pkgutil
import re
from importlib import import_module
from pathlib import Path
from typing import get_origin

import pytest
import typer

import wyedelta as wd
from wyedelta.cli import commands

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(HERE.glob("*.json"))}
NAMED = ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")


def find(path):
    """The object behind a dotted path, reached by attributes where they serve, as in wd.power."""
    found = wd
    for part in path.split(".")[1:]:
        if inspect.ismodule(found) and not hasattr(found, part):
            import_module(f"{found.__name__}.{part}")
        found = getattr(found, part)
    return found


def parameters_of(thing):
    """The name, kind and default of each parameter. None for what is not called."""
    if not callable(thing) or get_origin(thing):
        return None
    if inspect.isclass(thing) and issubclass(thing, BaseException | dict):
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default).split(" at 0x")[0]]
        for p in inspect.signature(thing).parameters.values()
    ]


def flags_of(name):
    """For each flag of a command whether it takes a value, and its arguments by position."""
    app = typer.Typer(add_completion=False)
    app.command()(import_module(f"{commands.__name__}.{name}").command)
    parameters = typer.main.get_command(app).params
    options = [p for p in parameters if p.param_type_name == "option"]
    return {
        "arguments": [p.required for p in parameters if p not in options],
        "flags": {flag: not p.is_flag for p in options for flag in p.opts + p.secondary_opts},
        "required": sorted(p.opts[0] for p in options if p.required),
    }


def released(section):
    return [pytest.param(found[section], id=version) for version, found in RELEASES.items()]


def breaks(old, new):
    """The first parameter for which an old call would no longer do the same, or None."""
    by_name = {parameter[0]: parameter for parameter in new}
    for position, (name, kind, default) in enumerate(old):
        now = by_name.get(name)
        if now is None or (now[1] != kind and now[1] != "POSITIONAL_OR_KEYWORD"):
            return name
        if kind.startswith("POSITIONAL") and new.index(now) != position:
            return name
        if default not in (None, now[2]):
            return name
    known = {parameter[0] for parameter in old}
    required = (name for name, kind, default in new if kind in NAMED and default is None)
    return next((name for name in required if name not in known), None)


def test_a_lost_moved_or_newly_required_argument_is_noticed():
    old = parameters_of(lambda g, eps=None, *, seed=0: None)
    assert breaks(old, parameters_of(lambda g=1, eps=None, seed=0, *, order=(): None)) is None
    assert breaks(old, parameters_of(lambda g, *, seed=0: None)) == "eps"
    assert breaks(old, parameters_of(lambda g, k=1, eps=None, *, seed=0: None)) == "eps"
    assert breaks(old, parameters_of(lambda g, eps=None, *, seed=1: None)) == "seed"
    assert breaks(old, parameters_of(lambda g, eps=None, *, seed=0, order: None)) == "order"


@pytest.mark.parametrize("names", released("names"))
def test_every_released_name_takes_its_old_calls(names):
    now = {path: parameters_of(find(path)) for path in names}
    broken = {path: breaks(old, now[path]) for path, old in names.items() if old is not None}
    assert {path: name for path, name in broken.items() if name} == {}


@pytest.mark.parametrize("bases", released("errors"))
def test_every_released_error_is_caught_as_before(bases):
    for name, old in bases.items():
        assert set(old) <= {base.__name__ for base in find(name).__mro__}, name


@pytest.mark.parametrize("old_commands", released("commands"))
def test_every_released_command_takes_its_old_flags(old_commands):
    for name, old in old_commands.items():
        new = flags_of(name)
        assert old["flags"].items() <= new["flags"].items(), name
        assert set(new["required"]) <= set(old["required"]), name
        assert len(new["arguments"]) >= len(old["arguments"]), name
        assert sum(new["arguments"]) <= sum(old["arguments"]), name


def documented_names():
    pages = (HERE.parents[1] / "docs").rglob("*.md")
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    listed = re.findall(r"^::: (\S+)$", text, re.M) + re.findall(
        r"^(wyedelta\.\S+Error):", text, re.M
    )
    pending, names = [*listed, *(f"wyedelta.{name}" for name in dir(wd))], {}
    while pending:
        thing = find(path := pending.pop())
        names[path] = parameters_of(thing)
        if inspect.ismodule(thing):
            pending += [f"{path}.{name}" for name in getattr(thing, "__all__", ())]
        elif inspect.isclass(thing):
            own = [vars(base) for base in thing.__mro__ if base.__module__.startswith("wyedelta")]
            members = {name for found in own for name in found if not name.startswith("_")}
            names |= {f"{path}.{name}": parameters_of(getattr(thing, name)) for name in members}
    return dict(sorted(names.items()))


if __name__ == "__main__":
    names = documented_names()
    errors = [path for path in names if path.endswith("Error")]
    record = {
        "names": names,
        "errors": {path: [base.__name__ for base in find(path).__mro__] for path in errors},
        "commands": {m.name: flags_of(m.name) for m in pkgutil.iter_modules(commands.__path__)},
    }
    sections = (
        f'"{section}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for section, entries in record.items()
    )
    with (HERE / f"{wd.__version__}.json").open("x") as file:
        file.write("{" + ",\n".join(sections) + "}\n")
