"""Scenario tables: a row for each changed cell or link, or for each raster of changed cells."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from wyedelta.applications.landscape.classes import some
from wyedelta.applications.landscape.features import Features
from wyedelta.applications.landscape.frames import is_features
from wyedelta.applications.landscape.habitat import Network
from wyedelta.applications.landscape.inputs import Site, aligned, frame_of
from wyedelta.applications.landscape.scenarios import Scenarios
from wyedelta.applications.landscape.value_lists import (
    BARRIER,
    ValueList,
    column_named,
    read_columns,
)
from wyedelta.graph import Integers
from wyedelta.io import NODATA, PathLike, Table, read_table

_RASTER_FORMS = (("x", "y", "value"), ("row", "column", "value"), ("raster", "value"), ("raster",))
_NETWORK_FORMS = (("from", "to", "value"),)


def read_scenarios(path: PathLike, site: Site) -> Scenarios:
    """Each scenario's new values, in order of first appearance. Masked cells stay out."""
    if site.grid is None or not is_features(path):
        scenarios = _from_table(path, site)
    else:
        scenarios = {
            name: {
                cell: new for cell, new in changes.items() if site.kept is None or site.kept[cell]
            }
            for name, changes in Features(path, frame_of(site.grid)).scenarios().items()
        }
    values = {value for changes in scenarios.values() for value in changes.values()}
    if site.classes is not None and (codes := sorted(values.intersection(site.classes.tolist()))):
        site.settings.notes.append(
            f"{path}: Values skip the reclass table, but {some([f'{code:g}' for code in codes])} "
            "is among its class codes. If a class is meant, give its value instead."
        )
    return scenarios


def _from_table(path: PathLike, site: Site) -> Scenarios:
    table, form = _table(path, _NETWORK_FORMS if site.grid is None else _RASTER_FORMS)

    def fields(name: str) -> list[str]:
        return [field.strip() for field in table.texts(column_named(table.header, name) or 0)]

    numeric = [column_named(table.header, name) or 0 for name in form]
    listed = read_columns(table, numeric[form[0] == "raster" :] or [0], len(table.header))
    names = fields("scenario")
    listed.refuse(np.array(names) == "", "names no scenario. Repeat the name on each row.")
    _note_slips(names, table, site)
    values = np.full(len(table), np.nan)
    if "value" in form:
        words = np.array(fields("value"))
        values = np.where(listed.columns[-1] == NODATA, np.nan, listed.columns[-1])
        explained = np.array([bool(BARRIER.fullmatch(word)) for word in words])
        explained |= (words == "") & (form[0] == "raster")
        listed.refuse(
            np.isnan(listed.columns[-1]) & ~explained,
            "has no new value. Give a number, or NODATA for a barrier.",
        )
        listed.refuse(values < 0, "has a negative value. Give NODATA for a barrier.")
    scenarios: dict[str, dict[Any, float]] = defaultdict(dict)

    def add(row: int, keys: Any, new: Any) -> None:
        changes = scenarios[names[row]]
        for key, value in zip(keys, new, strict=True):
            if site.kept is not None and not site.kept[key]:
                continue
            old = changes.setdefault(key, value)
            if old != value and (old == old or value == value):
                table.refuse(
                    listed.rows == row,
                    f"gives {key} a second value in one scenario, after {old:g}. Keep one of them.",
                )

    if form[0] == "raster":
        words_given = fields("value") if "value" in form else [""] * len(table)
        for row, name in enumerate(fields("raster")):
            cells, own = _raster_cells(table, row, name, site)
            add(row, cells, [float(values[row])] * len(cells) if words_given[row] else own)
    else:
        for row, key in enumerate(_keys(listed, form, site).tolist()):
            add(row, [tuple(key)], [float(values[row])])
    return dict(scenarios)


def _note_slips(names: list[str], table: Table, site: Site) -> None:
    """Two spellings of one name would split a scenario without anyone noticing."""
    plain_to_name: dict[str, str] = {}
    for name in dict.fromkeys(names):
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if (first := plain_to_name.setdefault(plain, name)) != name:
            remark = f"{first!r} and {name!r} count as two scenarios. If one is meant, match them."
            site.settings.notes.append(str(table.error(remark)))


def _table(path: PathLike, forms: tuple[tuple[str, ...], ...]) -> tuple[Table, tuple[str, ...]]:
    """The table, and the form that its header shows."""

    def forms_of(header: list[str]) -> list[tuple[str, ...]]:
        return [
            form
            for form in forms
            if all(column_named(header, name) is not None for name in ("scenario", *form))
        ]

    table = read_table(path, header=lambda fields: bool(forms_of(fields)))
    if not table.header:
        choices = "; or ".join(", ".join(("scenario", *form)) for form in forms)
        message = f"There is no header that says what the columns are. Name them: {choices}."
        raise table.error(message)
    return table, forms_of(table.header)[0]


def _keys(listed: ValueList, form: tuple[str, ...], site: Site) -> Integers:
    """Each row's cell, or the ends of its link."""
    for name, column in zip(form[:2], listed.columns, strict=False):
        listed.refuse(np.isnan(column), f"has no number as {name}. Correct the line.")
    if isinstance(site.habitat, Network):
        site.places(listed, 0), site.places(listed, 1)
        return np.sort(np.column_stack([listed.whole(i, "a node") for i in (0, 1)]))
    if form[0] == "x":
        return np.column_stack(np.divmod(site.places(listed, 0), site.habitat.shape[1]))
    cells = np.column_stack([listed.whole(i, form[i]) for i in (0, 1)])
    height, width = site.habitat.shape
    listed.refuse(
        (cells.min(axis=1) < 0) | (cells[:, 0] >= height) | (cells[:, 1] >= width),
        f"lies outside the raster. Count its {height:,} rows and {width:,} columns from 0, "
        "at the top left.",
    )
    return cells


def _raster_cells(table: Table, row: int, name: str, site: Site) -> tuple[list[Any], list[float]]:
    """The cells of a raster that are not NODATA, and their values."""
    assert site.grid is not None
    written = Path(name.replace("\\", "/"))
    path = next((p for p in (written, Path(table.name).parent / written) if p.is_file()), None)
    missing = (np.arange(len(table)) == row) & (path is None)
    table.refuse(missing, "names a raster that does not exist. Correct the path.")
    assert path is not None
    values = aligned(path, site.grid, site.settings)
    given = ~np.isnan(values)
    return list(map(tuple, np.argwhere(given).tolist())), values[given].tolist()
