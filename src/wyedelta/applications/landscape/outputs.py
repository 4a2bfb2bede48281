"""A job's output files, under Circuitscape's names and in its formats."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from wyedelta import _native
from wyedelta.applications.landscape.cells import Landscape
from wyedelta.applications.landscape.habitat import Network
from wyedelta.applications.landscape.inputs import Site
from wyedelta.applications.landscape.modes import Flow
from wyedelta.errors import FileError
from wyedelta.graph import Integers, Reals
from wyedelta.io import PathLike, Raster, atomic_write, write_raster
from wyedelta.support import import_extra

_DIGITS = 16  # enough for any id
_NO_CURRENT = 1e-8  # as a share of the largest: such branches are not listed


def make_folder(folder: Path) -> None:
    """With any parents that it lacks."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot write {folder}: {error.strerror}. Check the path.") from None


class Outputs:
    """Writes what the job asks for, and sums the currents of the flows that it is given."""

    def __init__(self, site: Site, folder: PathLike | None, maps: bool) -> None:
        self._site, self._flag = site, site.settings.flag
        settings, flag = site.settings, self._flag
        written = settings.written_path("output_file") or Path(Path(settings.name).name)
        self._stem = written.stem if written.suffix in (".out", ".txt", ".ini") else written.name
        self.folder = Path(written.parent if folder is None else folder)
        self._advanced = settings.choice("scenario") == "advanced"
        self._voltages = maps and flag("write_volt_maps")
        self._currents = maps and (flag("write_cur_maps") or flag("write_cum_cur_map_only"))
        self._each = self._currents and (self._advanced or not flag("write_cum_cur_map_only"))
        self._peak = maps and flag("write_max_cur_maps") and not self._advanced
        self.wants_each_map = self._voltages or self._each or self._peak
        self.wants_maps = self._voltages or self._currents or self._peak
        if self.wants_maps and site.grid and flag("write_as_tif"):
            import_extra("rasterio", "raster")
        habitat_file = settings.written_path("habitat_file") or Path()
        self._as_arrays = habitat_file.suffix.lower() == ".npy" and not flag("write_as_tif")
        self.files: list[Path] = []
        self.total = np.zeros(site.habitat.shape)
        self._most = np.zeros(site.habitat.shape if self._peak else 0)
        self._branch_total: Reals | float = 0.0

    def path(self, ending: str) -> Path:
        """The name of a file that is about to be written."""
        self.files.append(self.folder / f"{self._stem}_{ending}")
        return self.files[-1]

    def add(self, flow: Flow) -> None:
        """Takes one solved circuit. A disconnected pair has no maps."""
        if len(flow.focal) == 2 and flow.resistance == np.inf:
            return
        self.total += flow.currents
        if self._peak:
            np.maximum(self._most, flow.currents, out=self._most)
        tag = "".join(f"_{name}" for name in flow.focal)
        if self._site.grid is None:
            self._add_to_network(flow, tag)
            return
        if self._voltages:
            self._map(f"voltmap{tag}", flow.voltages, self._flag("set_null_voltages_to_nodata"))
        if self._each:
            self._current_map(f"curmap{tag}", flow.currents)

    def finish(self) -> None:
        """Writes the cumulative and maximum currents."""
        if self._advanced:
            return
        if self._site.grid is not None:
            if self._currents:
                self._current_map("cum_curmap", self.total)
            if self._peak:
                self._current_map("max_curmap", self._most)
        elif self._currents:
            self.table("node_currents_cum.txt", np.column_stack([self._labels, self.total]))
            self._branch_table("_cum", self._branch_total + np.zeros(len(self._branches[0])))

    def resistances(self, ids: Sequence[int], values: Reals) -> None:
        """A matrix and its three-column form, or a list. -1 is disconnected or not wanted."""
        shown, names = np.where(np.isfinite(values), values, -1), np.array(ids, np.float64)
        table = np.column_stack([names, shown])
        if values.ndim == 1:
            self.table("resistances.out", table)
            return
        self.table("resistances.out", np.vstack([np.append(0, names), table]))
        i, j = np.triu_indices(len(ids), 1)
        self.table("resistances_3columns.out", np.column_stack([names[i], names[j], shown[i, j]]))

    def table(self, ending: str, rows: Reals) -> None:
        """Rows of numbers, separated by blanks."""
        values = np.ascontiguousarray(rows, np.float64).ravel()
        with atomic_write(self.path(ending)) as stream:
            stream.write(_native.grid_text(values, rows.shape[1], _DIGITS, "-1"))

    def _current_map(self, name: str, currents: Reals) -> None:
        if self._flag("log_transform_maps"):
            currents = np.log10(np.where(currents > 0, currents, np.nan))
        self._map(name, currents, self._flag("set_null_currents_to_nodata"))

    def _map(self, name: str, values: Reals, blank_barriers: bool) -> None:
        habitat, grid = self._site.habitat, self._site.grid
        assert isinstance(habitat, Landscape)
        assert grid is not None
        if blank_barriers:
            values = np.where(habitat.barriers, np.nan, values)
        packing = ".gz" * self._flag("compress_grids")
        suffix = ".tif" if self._flag("write_as_tif") else ".asc" + packing
        if self._as_arrays:
            suffix = ".npy"
        write_raster(Raster(values, grid.georeference), self.path(name + suffix))

    def _add_to_network(self, flow: Flow, tag: str) -> None:
        listed = np.ones(len(self._labels), bool)
        if flow.focal:  # Only the component of the focal nodes is listed.
            listed = self._components == self._components[self._labels == flow.focal[0]]
        tails, heads, conductances = self._branches
        branches = conductances * np.abs(flow.voltages[tails] - flow.voltages[heads])
        self._branch_total += branches
        if self._voltages:
            self.table(f"voltages{tag}.txt", np.column_stack([self._labels, flow.voltages])[listed])
        if self._each:
            rows = np.column_stack([self._labels, flow.currents])[listed]
            self.table(f"node_currents{tag}.txt", rows)
            self._branch_table(tag, branches)

    def _branch_table(self, tag: str, currents: Reals) -> None:
        tails, heads, _ = self._branches
        rows = np.column_stack([self._labels[tails], self._labels[heads], currents])
        flowing = currents > _NO_CURRENT * currents.max(initial=0)
        self.table(f"branch_currents{tag}.txt", rows[flowing])

    @property
    def _network(self) -> Network:
        assert isinstance(self._site.habitat, Network)
        return self._site.habitat

    @cached_property
    def _labels(self) -> Integers:
        return np.array(self._network.graph.vertices, np.int64)

    @cached_property
    def _branches(self) -> tuple[Integers, Integers, Reals]:
        """Parallel edges as one, in order of their ends, without short circuits."""
        network = self._network
        keys = network._keys(*network.graph.arrays[1:3])
        pairs, edge_to_pair = np.unique(keys, return_inverse=True)
        conductances = np.bincount(edge_to_pair, network.conductances).astype(np.float64)
        finite = np.isfinite(conductances)
        return (*np.divmod(pairs[finite], network.graph.n), conductances[finite])

    @cached_property
    def _components(self) -> np.ndarray:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        graph, conducting = self._network.graph, self._network.conductances > 0
        ends = graph.arrays.tails[conducting], graph.arrays.heads[conducting]
        links = coo_array((np.ones(len(ends[0])), ends), shape=(graph.n, graph.n))
        return np.asarray(connected_components(links, directed=False)[1])
