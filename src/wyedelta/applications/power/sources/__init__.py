"""From what `Grid` takes to its tables. None of the other libraries is a requirement."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from wyedelta.applications.power.sources.pandapower import from_pandapower
from wyedelta.applications.power.sources.powsybl import from_powsybl
from wyedelta.applications.power.sources.pypsa import from_pypsa, is_pypsa
from wyedelta.applications.power.tables import Tables
from wyedelta.errors import (
    FormatError,
    InputError,
    InputTypeError,
    MissingExtraError,
    MissingFileError,
    WyeDeltaError,
)
from wyedelta.io import matpower as mp
from wyedelta.support import import_extra

_POWSYBL_SUFFIXES = (".raw", ".rawx", ".xiidm", ".iidm", ".jiidm", ".biidm", ".uct", ".xml", ".zip")


def tables_of(source: Any, snapshot: Any) -> Tables:
    """See `Grid`."""
    if isinstance(source, str | os.PathLike):
        source = open_source(source)
    if is_pypsa(source):
        return from_pypsa(source, snapshot)
    if snapshot is not None:
        raise InputError(f"snapshot={snapshot!r} is for PyPSA networks only. Leave it out.")
    if isinstance(source, Tables):
        return source
    if isinstance(source, Mapping):
        return from_pandapower(source) if "ext_grid" in source else Tables.from_mapping(source)
    if hasattr(source, "get_2_windings_transformers"):
        return from_powsybl(source)
    raise InputTypeError(
        f"Grid cannot read the type {type(source).__name__}. Give the path of a case, a PYPOWER "
        "dictionary, or a pandapower, PyPSA or pypowsybl network."
    )


def open_source(path: Any) -> Any:
    """What a file holds, as the library that its suffix names reads it."""
    name = os.fsdecode(path)
    lower = name.lower()
    if lower.endswith(".mat"):
        with _reading(name, "a MATLAB file of version 7 or before"):
            content = import_module("scipy.io").loadmat(name, simplify_cells=True)
        structs = [
            value for value in content.values() if isinstance(value, dict) and "bus" in value
        ]
        if len(structs) > 1:
            raise FormatError(f"{name} holds {len(structs)} cases. Save one alone, with savecase.")
        return Tables.from_mapping(structs[0] if structs else content)
    if lower.endswith(".json"):
        with _reading(name, "pandapower's JSON"):
            net = _library("pandapower", name).from_json(name)
            return net if "ext_grid" in net else net["ext_grid"]
    if lower.endswith(".nc"):
        with _reading(name, "PyPSA's netCDF"):
            return _library("pypsa", name).Network(os.path.abspath(name))
    if (
        lower.removesuffix(".gz")
        .removesuffix(".bz2")
        .removesuffix(".xz")
        .endswith(_POWSYBL_SUFFIXES)
    ):
        with _reading(name, "a network that pypowsybl knows"):
            return import_extra("pypowsybl.network", "powsybl").load(name)
    return Tables.from_case(mp.read_case(path))


def _library(module: str, name: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"Reading {name} needs {module}, which is not installed. Run: pip install {module}"
        ) from error


@contextmanager
def _reading(name: str, what: str) -> Iterator[None]:
    """Each library has its own errors for a bad file, and some have no class of their own."""
    if not os.path.exists(name):
        raise MissingFileError(f"Cannot read {name}: it does not exist. Check the path.")
    try:
        yield
    except (WyeDeltaError, MemoryError):
        raise
    except Exception as error:
        raise FormatError(f"{name} cannot be read as {what} ({error}). Save it again.") from error
