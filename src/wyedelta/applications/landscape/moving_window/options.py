"""Omniscape's options under their own names, and the layers that they make of the input."""

from __future__ import annotations

import difflib
import math
import os
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from wyedelta.applications.landscape.cells import Landscape
from wyedelta.applications.landscape.classes import read_classes, reclassed, unlisted_remark
from wyedelta.applications.landscape.frames import Frame, framed
from wyedelta.applications.landscape.moving_window.windows import Comparison, Layers, Shape
from wyedelta.errors import InputError, InputTypeError, WeightError
from wyedelta.graph import Reals
from wyedelta.io import NODATA
from wyedelta.support import check_choice, check_count

FLAGS = dict.fromkeys(
    (
        *("resistance_is_conductance", "connect_four_neighbors_only", "source_from_resistance"),
        *("calc_flow_potential", "calc_normalized_current", "reclassify_resistance"),
        *("write_reclassified_resistance", "conditional", "allow_different_projections"),
    ),
    False,
) | dict.fromkeys(
    (
        *("correct_artifacts", "write_raw_currmap", "write_as_tif", "mask_nodata", "parallelize"),
        "suppress_cs_messages",
    ),
    True,
)
CHOICES = {  # The first is the default.
    "comparison1": ("within", "equal"),
    "comparison2": ("within", "equal"),
    "compare_to_future": ("none", "1", "2", "both"),
}
COUNTS = {"radius": None, "block_size": 1, "buffer": 0, "n_conditions": 1}
NUMBERS = {"source_threshold": 0.0, "r_cutoff": math.inf} | {
    f"condition{i}_{end}": 0.0 for i in (1, 2) for end in ("lower", "upper")
}
CONDITIONS = ("condition1", "condition2", "condition1_future", "condition2_future")
WITHOUT_EFFECT = ("project_name", "solver", "precision", "parallel_batch_size")
_DEFAULTS: dict[str, Any] = {
    **FLAGS,
    **{name: choices[0] for name, choices in CHOICES.items()},
    **COUNTS,
    **NUMBERS,
    **dict.fromkeys((*CONDITIONS, *WITHOUT_EFFECT, "reclass_table")),
}
_LARGEST_SOURCE = 1e50


class Problem(NamedTuple):
    """A checked run. Its arrays have north at the top."""

    shape: Shape
    layers: Layers
    frame: Frame
    cells: Reals  # after reclassing
    options: dict[str, Any]


def checked_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """All options, with their defaults. `condition1_file` is another name for `condition1`."""
    options = dict(_DEFAULTS)
    for name, value in given.items():
        plain = _plain(name)
        if plain not in options:
            near = difflib.get_close_matches(name, options, 1)
            hint = f"Did you mean {near[0]}?" if near else "The guide to Omniscape lists them."
            raise InputError(f"{name} is no option of omniscape. {hint}")
        options[plain] = value
    for name in FLAGS:
        if options[name] not in (True, False):
            raise InputTypeError(f"{name}={options[name]!r} is no flag. Give True or False.")
    for name, choices in CHOICES.items():
        options[name] = check_choice(name, str(options[name]).lower(), choices)
    for name in COUNTS:
        most = 2 if name == "n_conditions" else 100_000
        if isinstance(options[name], float) and options[name].is_integer():  # such as 3000 / 30
            options[name] = int(options[name])
        options[name] = check_count(name, options[name], int(name != "buffer"), most)
    for name in NUMBERS:
        if not isinstance(options[name], Real) or math.isnan(options[name]):
            raise InputError(f"{name}={options[name]!r} is no number. Give one.")
    return options


def implied_options(given: Mapping[str, Any], *, has_sources: bool) -> dict[str, Any]:
    """The switches that a caller's layers and tables turn on, as an INI file's do not."""
    named = {_plain(name) for name, value in given.items() if value is not None}
    future = [str(i) for i in (1, 2) if f"condition{i}_future" in named]
    return {
        "source_from_resistance": not has_sources,
        "reclassify_resistance": "reclass_table" in named,
        "conditional": not named.isdisjoint(CONDITIONS),
        "n_conditions": 2 if named & {"condition2", "condition2_future"} else 1,
        "compare_to_future": "both" if len(future) == 2 else next(iter(future), "none"),
    }


def idle_options(options: Mapping[str, Any]) -> list[str]:
    """Remarks on a limit that is set for the other kind of sources."""
    if options["source_from_resistance"] and options["source_threshold"] > 0:
        return ["source_threshold has no effect on sources from the resistance. Use r_cutoff."]
    if not options["source_from_resistance"] and 0 < options["r_cutoff"] < math.inf:
        return ["r_cutoff has no effect on a layer of sources. Use source_threshold."]
    return []


def _plain(name: str) -> str:
    return name.removesuffix("_file") if name.startswith("condition") else name


def wanted_conditions(options: Mapping[str, Any]) -> list[tuple[str, str]]:
    """For each test, the option with the sources' layer and that with the targets'."""
    numbers = range(1, options["n_conditions"] + 1) if options["conditional"] else ()
    future = options["compare_to_future"]
    return [
        (f"condition{i}", f"condition{i}" + "_future" * (future in (str(i), "both")))
        for i in numbers
    ]


def pose(
    resistance: Any,
    sources: Any,
    options: dict[str, Any],
    *,
    as_omniscape: bool,
    align: bool,
    note: Callable[[str], object],
) -> Problem:
    """Checks the layers against the options. `note` hears what the user should know."""
    values, frame = framed(resistance, "resistances")
    if options["reclassify_resistance"]:
        values, unlisted = reclassed(values, *_table(options["reclass_table"]))
        if len(unlisted := unlisted[unlisted != NODATA]):
            note(unlisted_remark(unlisted))
    kind = "conductance" if options["resistance_is_conductance"] else "resistance"
    conductances = Landscape(values, values_are=kind)._grid

    def layer(given: Any, what: str) -> Reals:
        loosely = options["allow_different_projections"] or as_omniscape
        found = frame.layer(given, what, align=align, by_position=loosely)
        return frame.raster(np.where(found == NODATA, np.nan, found)).values

    conductances = frame.raster(conductances).values
    if options["source_from_resistance"]:
        least = 1 / options["r_cutoff"] if options["r_cutoff"] > 0 else math.inf
        strengths = np.where(conductances >= least, conductances, 0)
    elif sources is None:
        raise InputError("There are no sources. Give some, or set source_from_resistance.")
    else:
        strengths = layer(sources, "sources")
        strengths = np.where(strengths >= max(options["source_threshold"], 0), strengths, 0)
        if (most := strengths.max()) > _LARGEST_SOURCE:
            raise WeightError(f"A source has strength {most:g}. Give up to {_LARGEST_SOURCE:g}.")
    if not strengths.any():
        note("No cell is a source, so the maps are 0. Check source_threshold and r_cutoff.")
    comparisons, present, future = [], [], []
    for names in wanted_conditions(options):
        if missing := [name for name in names if options[name] is None]:
            raise InputError(f"The conditional options need the layer {missing[0]}. Give it.")
        bounds = options[f"{names[0]}_lower"], options[f"{names[0]}_upper"]
        comparisons.append(Comparison(options[f"comparison{names[0][-1]}"] == "equal", *bounds))
        if bounds[0] > bounds[1] and not comparisons[-1].equal:
            raise InputError(f"{names[0]}_lower is above {names[0]}_upper. Exchange them.")
        layers = {name: layer(options[name], f"values of {name}") for name in set(names)}
        present.append(layers[names[0]])
        future.append(layers[names[1]])
    return Problem(
        _shape(options, conductances.shape, tuple(comparisons), as_omniscape, note),
        Layers(np.where(conductances > 0, conductances, np.nan), strengths, present, future),
        frame,
        frame.raster(values).values,
        options,
    )


def _shape(
    options: Mapping[str, Any],
    size: tuple[int, ...],
    comparisons: tuple[Comparison, ...],
    as_omniscape: bool,
    note: Callable[[str], object],
) -> Shape:
    block, radius, buffer = options["block_size"] | 1, options["radius"], options["buffer"]
    if block != options["block_size"]:
        note(f"A block needs a centre, so block_size is {block}, not {block - 1}.")
    if block > min(size):
        raise InputError(f"No block of {block} fits in {size} cells. Give a smaller block_size.")
    if radius <= block // 2:
        raise InputError(
            f"radius={radius} does not reach beyond a block of {block}, so no cell would send "
            "current. Give a larger radius."
        )
    corrected = options["correct_artifacts"] and block > 1
    if not corrected:  # Beyond the map, a larger window adds nothing.
        farthest = math.ceil(math.hypot(*size)) + block
        radius, buffer = min(radius, farthest), min(buffer, farthest)
    return Shape(
        radius,
        buffer,
        block,
        4 if options["connect_four_neighbors_only"] else 8,
        bool(corrected),
        bool(options["calc_flow_potential"] or options["calc_normalized_current"]),
        comparisons,
        bool(as_omniscape),
    )


def _table(table: Any) -> tuple[Reals, Reals]:
    if isinstance(table, str | os.PathLike):
        return read_classes(table)
    try:
        rows = table.to_numpy() if hasattr(table, "columns") else table
        rows = rows.items() if hasattr(rows, "items") else rows
        pairs = [(old, None if new == "missing" else new) for old, new in rows]
        old, new = np.array(pairs, np.float64).T
    except (TypeError, ValueError):
        raise InputTypeError(
            f"reclass_table={str(table)[:60]} is no table. Give a dict from class to value, with "
            "None for a barrier, or a file."
        ) from None
    if len(np.unique(old)) < len(old):
        raise InputError("reclass_table names a class twice. Keep one row for each.")
    return old, new
