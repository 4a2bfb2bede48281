"""The files that a Circuitscape job names, read into the arguments of the modes."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wyedelta.applications.landscape.cells import Landscape
from wyedelta.applications.landscape.classes import read_classes, reclassed, some, unlisted_remark
from wyedelta.applications.landscape.features import Features
from wyedelta.applications.landscape.frames import Frame, is_features, mismatch
from wyedelta.applications.landscape.habitat import Habitat, Network
from wyedelta.applications.landscape.modes import Focal, amperes
from wyedelta.applications.landscape.settings import Settings
from wyedelta.applications.landscape.value_lists import ValueList, read_value_list, repeats
from wyedelta.errors import FormatError, InputError
from wyedelta.graph import Graph, Integers, Reals
from wyedelta.io import NODATA, Raster, is_raster, read_raster, read_table, read_text


@dataclass(frozen=True, eq=False)
class Site:
    """A job's habitat. A raster job also has its grid, and the cells that its mask keeps."""

    settings: Settings
    habitat: Habitat
    grid: Raster | None = None
    kept: np.ndarray | None = None
    classes: Reals | None = None  # the codes that a reclass table replaces, and no cell keeps

    def places(self, listed: ValueList, first: int) -> Integers:
        """The cell at x and y, or the vertex, that each row names from the column `first` on."""
        if self.grid is None:
            assert isinstance(self.habitat, Network)
            found = self.habitat.graph.arrays.labels.find_all(listed.whole(first, "a node"))
            listed.refuse(found < 0, "names a node that the network lacks. Correct the line.")
            return found.astype(np.int64)
        rows, columns = self.grid.cells_at(*listed.columns[first : first + 2])
        listed.refuse(
            rows < 0,
            "lies outside the raster, whose x runs from {:.10g} to {:.10g} and y from {:.10g} to "
            "{:.10g}. Give x and y in its projection.".format(*self.grid.extent),
        )
        return rows * self.habitat.shape[1] + columns

    def focal(self) -> Focal:
        """The focal regions by ascending id, and the pairs that are wanted."""
        settings, found = self.settings, self._layer_or_list("point_file")
        if not isinstance(found, Path):
            regions = _naming(settings, "point_file", self.habitat._regions, found)
        elif self.grid is not None and is_features(found):
            regions = _numbered_features(settings, found, self.grid)
        else:
            if self.grid is None:
                listed = _node_list(found)
            else:
                listed = read_value_list(found, ("id", "x", "y"))
            places, ids = self.places(listed, int(self.grid is not None)), listed.whole(0, "an id")
            by_id = np.argsort(ids, kind="stable")
            names, starts = np.unique(ids[by_id], return_index=True)
            groups = map(np.unique, np.split(places[by_id], starts[1:]))
            regions = dict(zip(names.tolist(), groups, strict=True))
        wanted = np.ones((len(regions), len(regions)), bool)
        if settings.flag("use_included_pairs"):
            regions, wanted = _chosen_pairs(settings, regions)
        if len(regions) < 2:
            raise FormatError(
                f"{settings.path('point_file')}: Of its focal nodes {len(regions)} take part, and "
                "at least two are needed. In a raster, their ids are whole numbers above 0."
            )
        if isinstance(self.habitat, Landscape):
            barriers = self.habitat.barriers.ravel()
            if blocked := [name for name, cells in regions.items() if barriers[cells].all()]:
                settings.note(f"These focal nodes lie on NODATA: {some(blocked)}.")
            _note_shared_cells(settings, regions)
        np.fill_diagonal(wanted, False)
        return Focal(list(regions), list(regions.values()), wanted)

    def strengths(self, focal: Focal) -> Reals:
        """Each focal node's amperes in the one-to-all and all-to-one modes."""
        settings = self.settings
        if settings.choice("scenario") == "pairwise" or not settings.flag(
            "use_variable_source_strengths"
        ):
            return amperes(focal, None)
        listed = read_value_list(settings.path("variable_source_file"), ("id", "value"))
        ids = listed.whole(0, "an id")
        listed.refuse(repeats(ids), "names an id again. Keep one line for each.")
        listed.refuse(np.isinf(listed.columns[1]), "has an infinite strength. Give a finite one.")
        given = dict(zip(ids.tolist(), listed.columns[1].tolist(), strict=True))
        return amperes(focal, {name: given[name] for name in focal.ids if name in given})

    def sources_and_grounds(self) -> tuple[Reals, Reals]:
        """Each place's amperes and its resistance to ground, or NaN."""
        settings = self.settings
        resistive = settings.flag("ground_file_is_resistances")
        with np.errstate(divide="ignore"):
            sources = self._values("source_file", invert=False)
            leaks = self._values("ground_file", invert=resistive)
            if settings.flag("use_unit_currents"):
                sources = (sources != 0).astype(float)
            if settings.flag("use_direct_grounds"):
                leaks = np.where(leaks != 0, np.inf, 0)
            return sources.reshape(self.habitat.shape), 1 / leaks.reshape(self.habitat.shape)

    def _values(self, option: str, *, invert: bool) -> Reals:
        """Currents or conductances, 0 where there is none. Entries for one place add up."""
        found = self._layer_or_list(option)
        if isinstance(found, Path) and self.grid is not None and is_features(found):
            features = Features(found, frame_of(self.grid))
            cells = features.cells()
            places = np.concatenate(cells)
            values = np.repeat(features.numbers(), [len(one) for one in cells])
        elif isinstance(found, Path):
            names = ("id", "value") if self.grid is None else ("value", "x", "y")
            listed = read_value_list(found, names)
            places = self.places(listed, names.index("value") ^ 1)
            values = listed.columns[names.index("value")]
        else:
            places, values = np.arange(found.size), found.ravel()
        given = ~np.isnan(values) & (values != NODATA)
        if option == "ground_file" and (values[given] < 0).any():
            raise FormatError(
                f"{self.settings.path(option)}: A ground has the value {values[given].min():g}. "
                "Give 0 or more, or NODATA."
            )
        values = 1 / np.abs(values[given]) if invert else values[given]
        return np.bincount(places[given], values, np.prod(self.habitat.shape)).astype(float)

    def _layer_or_list(self, option: str) -> Reals | Path:
        path = self.settings.path(option)
        if self.grid is None or is_features(path) or not is_raster(path):
            return path
        return aligned(path, self.grid, self.settings)


def read_site(settings: Settings) -> Site:
    """The network, or the raster after reclassing and masking and with its polygons."""
    kind = "resistance" if settings.flag("habitat_map_is_resistances") else "conductance"
    if settings.choice("data_type") == "network":
        for option in ("use_polygons", "use_mask", "use_reclass_table", "write_max_cur_maps"):
            if settings.flag(option):
                settings.note(f"The option {option} is not supported for networks, and is ignored.")
        listed = read_value_list(settings.path("habitat_file"), ("from", "to", "value"))
        ends, values = [listed.whole(i, "a node") for i in (0, 1)], listed.columns[2]
        usable = (values == 0) | ((values >= 1e-50) & (values <= 1e50))
        listed.refuse(~usable, f"has a {kind} out of range. Give 0, or 1e-50 to 1e50.")
        graph = Graph(np.column_stack([*ends, values]), weights_are=kind)  # type: ignore[arg-type]
        return Site(settings, Network(graph))

    def layer(option: str) -> Reals:
        path = settings.path(option)
        if not is_features(path):
            return aligned(path, grid, settings)
        numbers = np.zeros(grid.values.shape)
        for number, cells in enumerate(Features(path, frame_of(grid)).regions().values(), 1):
            numbers.flat[cells] = number
        return numbers

    grid = read_raster(settings.path("habitat_file"))
    values, kept, classes = grid.values, None, None
    if abs(grid.georeference.cell_width / grid.georeference.cell_height - 1) > 1e-3:
        settings.note("The cells are not square, but count as if they were, as in Circuitscape.")
    if settings.flag("use_reclass_table"):
        table = read_classes(settings.path("reclass_file"))
        values, unlisted = reclassed(values, *table)
        classes = np.setdiff1d(*table)
        if len(unlisted):
            settings.note(unlisted_remark(unlisted))
    if settings.flag("use_mask"):
        values = np.where(kept := layer("mask_file") > 0, values, np.nan)
    landscape = _naming(
        settings,
        "habitat_file",
        Landscape,
        Raster(values, grid.georeference),
        values_are=kind,
        neighbours=4 if settings.flag("connect_four_neighbors_only") else 8,
        average="resistance" if settings.flag("connect_using_avg_resistances") else "conductance",
        polygons=layer("polygon_file") if settings.flag("use_polygons") else None,
    )
    if landscape.barriers.all():
        raise FormatError(
            f"{settings.path('habitat_file')}: Every cell is a barrier. Check it, and any mask."
        )
    return Site(settings, landscape, Raster(values, grid.georeference), kept, classes)


def frame_of(grid: Raster) -> Frame:
    """Where a job's cells lie."""
    return Frame(grid.values.shape, grid.georeference)


def aligned(path: Path, grid: Raster, settings: Settings) -> Reals:
    """The values of a raster on the habitat's cells, resampled only if the job allows that."""
    raster = read_raster(path)
    if raster.lines_up_with(grid) and raster.shares_projection_with(grid):
        return raster.values
    if not settings.align:
        raise FormatError(
            f"{path}: The grids differ: {mismatch(raster, grid)}. Resample it with --align "
            "(align=True), or export it on the habitat's grid."
        )
    settings.note(f"{path} is resampled onto the habitat's grid, by nearest cell.")
    return raster.aligned_to(grid).values


def _numbered_features(settings: Settings, path: Path, grid: Raster) -> dict[Any, Integers]:
    """A job's ids are whole numbers, so features with names are numbered."""
    features = Features(path, frame_of(grid))
    column = settings.text("point_id_field") or features.column("feature")
    regions = features.regions(column)
    if all(isinstance(name, int) for name in regions):
        if column is None:
            settings.note(f"{path} has no id column, so each feature is a focal node, from 1 up.")
        return dict(sorted(regions.items()))
    numbered = [f"{number} is {name}" for number, name in enumerate(regions, 1)]
    settings.note(f"The focal nodes of {path} are numbered in their order: {some(numbered)}.")
    return dict(enumerate(regions.values(), 1))


def _note_shared_cells(settings: Settings, regions: dict[Any, Integers]) -> None:
    cells = np.concatenate(list(regions.values()))
    if len(repeated := cells[repeats(cells)]):
        sharing = [name for name, own in regions.items() if np.isin(own, repeated).any()]
        settings.note(
            f"These focal nodes share a cell, so no resistance lies between them: {some(sharing)}. "
            "Check that x and y are in the raster's projection, and not in degrees."
        )


def _naming(settings: Settings, option: str, work: Any, *arguments: Any, **keywords: Any) -> Any:
    """Calls `work`, and puts a file's name before its complaint."""
    try:
        return work(*arguments, **keywords)
    except InputError as error:
        option = "polygon_file" if str(error).startswith("The polygons") else option
        raise type(error)(f"{settings.path(option)}: {error}") from None


def _node_list(path: Path) -> ValueList:
    """Every number in the file is an id, as in Circuitscape. One column may have a header."""
    text = read_text(path)
    if text.strip() and not re.search(r"[^-+.eE\d\s]", text):
        table = read_table(path, header=False, delimiter=" ")
        rows, columns = np.nonzero(np.arange(table.widths.max()) < table.widths[:, None])
        return ValueList(table, rows, [table.numbers(range(columns.max() + 1))[rows, columns]])
    return read_value_list(path, ("id",))


def _chosen_pairs(
    settings: Settings, regions: dict[int, Integers]
) -> tuple[dict[int, Integers], np.ndarray]:
    """The regions that remain, and the mask of their pairs, by a list or a matrix."""
    path = settings.path("included_pairs_file")
    if mode := re.match(r'(?i)\s*"?mode"?[ \t,;]+"?(in|ex)clude', read_text(path)):
        listed = read_value_list(path, ("from", "to"), skip=mode[0].count("\n") + 1)
        pairs = np.column_stack([listed.whole(i, "an id") for i in (0, 1)])
        include, named = mode[1].lower() == "in", pairs
    else:
        include, (named, pairs) = True, _matrix_pairs(path)
    if unknown := np.setdiff1d(named, list(regions)).tolist():
        settings.note(f"{path} names ids that are no focal nodes: {some(unknown)}.")
    ids = np.intersect1d(named, list(regions)) if include else np.array(list(regions))
    rows, columns = np.searchsorted(ids, pairs[np.isin(pairs, ids).all(axis=1)]).T
    wanted = np.full((len(ids), len(ids)), not include)
    wanted[rows, columns] = wanted[columns, rows] = include
    return {name: regions[name] for name in ids.tolist()}, wanted


def _matrix_pairs(path: Path) -> tuple[Integers, Integers]:
    """The ids of a matrix, and the pairs whose entries lie between its min and max."""
    table = read_table(path, header=False)
    columns = range(table.widths.max(initial=1))
    cells = np.array([table.texts(column) for column in columns], str).T
    filled = cells != ""
    widths, words = filled.sum(axis=1), [word.lower() for word in cells[:2][filled[:2]][::2]]
    if words != ["min", "max"] or (widths[:2] != 2).any():
        raise table.error(
            "A file of pairs starts with 'mode include' or 'mode exclude', or with the lines "
            "'min' and 'max' of a matrix. Add them."
        )
    size, below = len(table) - 2, np.arange(len(table)) >= 2
    table.refuse(below & (widths != size), f"needs {size} entries, for a square matrix.")
    values = table.numbers(columns)
    filled[[0, 1], filled[:2].argmax(axis=1)] = False  # the two words
    table.refuse((np.isnan(values) & filled).any(axis=1), "holds something that is not a number.")
    if size < 3:
        raise table.error("The matrix needs at least two ids, in its first row and column.")
    (least, most), matrix = values[filled][:2], values[filled][2:].reshape(size, -1)
    rows_ids, column_ids = matrix[1:, 0].astype(np.int64), matrix[0, 1:].astype(np.int64)
    i, j = np.nonzero((matrix[1:, 1:] >= least) & (matrix[1:, 1:] <= most))
    return rows_ids, np.column_stack([rows_ids[i], column_ids[j]])
