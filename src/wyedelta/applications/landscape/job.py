"""Running a Circuitscape job from its `.ini` file."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wyedelta.applications.landscape.cells import Landscape
from wyedelta.applications.landscape.habitat import Network
from wyedelta.applications.landscape.inputs import Site, read_site
from wyedelta.applications.landscape.modes import (
    Flow,
    Focal,
    advanced_flow,
    focal_flows,
    focal_resistances,
    summed_in_tiles,
)
from wyedelta.applications.landscape.outputs import Outputs, make_folder
from wyedelta.applications.landscape.scenario_file import read_scenarios
from wyedelta.applications.landscape.scenarios import Ranking, Scenarios, check_scenarios, rank
from wyedelta.applications.landscape.settings import CIRCUITSCAPE, read_settings
from wyedelta.applications.landscape.tiles import Tiling, choose_tiling
from wyedelta.errors import InputError, UnsupportedError
from wyedelta.graph import Graph, Reals
from wyedelta.io import PathLike, Raster
from wyedelta.support import Progress, counted, report, takes_progress


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a job gave.

    Attributes:
        mode: "pairwise", "one-to-all", "all-to-one" or "advanced".
        focal: The focal ids, ascending.
        resistances: In their order: a matrix if pairwise, and otherwise one value each, as in
            `Flow`. `inf` is disconnected and NaN not wanted.
        currents: The cumulative current, if any maps were made: a `Raster` with NaN on barriers, or
            a value for each vertex of a network.
        ranking: Of the scenarios, if any were given.
        files: What was written.
    """

    mode: str
    focal: tuple[int, ...]
    resistances: Reals
    currents: Raster | Reals | None
    ranking: Ranking | None
    files: tuple[Path, ...]

    def __repr__(self) -> str:
        return (
            f"<Result: {self.mode}, {counted(len(self.focal), 'focal node')}, "
            f"{counted(len(self.files), 'file')}>"
        )


class Job:
    """A Circuitscape job, with all its files read and checked.

    Paths in it are tried from the current folder, and then from its own. `scenarios` is a table
    or vector file of changes to rank. `align` resamples rasters that are on another grid or
    projection than the habitat. The guide to landscapes lists the options and the formats.
    """

    def __init__(
        self, path: PathLike, scenarios: PathLike | None = None, *, align: bool = False
    ) -> None:
        settings = read_settings(path, CIRCUITSCAPE, align)
        self.mode = settings.choice("scenario")
        if scenarios is not None and self.mode == "advanced":
            raise UnsupportedError(
                f"{settings.name}: Scenarios are ranked by focal resistances, which the "
                "advanced mode lacks. Set scenario = pairwise, with a point_file."
            )
        self._site: Site = read_site(settings)
        self._focal: Focal | None = None
        self.scenarios: Scenarios | None = None
        if self.mode == "advanced":
            self._sources, self._grounds = self._site.sources_and_grounds()
            return
        self._focal = self._site.focal()
        self._strengths = self._site.strengths(self._focal)
        if scenarios is not None:
            self.scenarios = read_scenarios(scenarios, self._site)
            try:
                check_scenarios(self._site.habitat, self.scenarios)
            except InputError as error:
                raise type(error)(f"{scenarios}: {error}") from None

    @property
    def notes(self) -> list[str]:
        """Remarks on the input, such as each option that is not supported."""
        return list(dict.fromkeys(self._site.settings.notes))

    @property
    def landscape(self) -> Landscape | Graph:
        """The habitat, as `resistances` and the other functions take it."""
        habitat = self._site.habitat
        assert isinstance(habitat, Landscape | Network)
        return habitat.graph if isinstance(habitat, Network) else habitat

    @property
    def focal(self) -> dict[int, np.ndarray]:
        """Each focal id's cells as rows `(row, column)`, or its vertex, to go with `landscape`."""
        habitat, focal = self._site.habitat, self._focal
        if focal is None:
            return {}
        if isinstance(habitat, Network):
            return {name: np.array([name]) for name in focal.ids}
        cells = (np.column_stack(np.divmod(region, habitat.shape[1])) for region in focal.regions)
        return dict(zip(focal.ids, cells, strict=True))

    @takes_progress
    def run(
        self,
        folder: PathLike | None = None,
        *,
        maps: bool = True,
        currents: bool = False,
        memory: float | None = None,
        executor: Any = None,
        progress: Progress | None = None,
    ) -> Result:
        """Solves, and writes the outputs into `folder`, or else where `output_file` says.

        `maps=False` skips the maps that the job asks for, and `currents=True` finds
        `Result.currents` even without them. `progress(stage, done, total)` follows each step.
        `memory` and `executor` are as for `resistances`.
        """
        site, focal = self._site, self._focal
        outputs = Outputs(site, folder, maps)
        mapping, ranking = currents or outputs.wants_maps, None
        if focal is None and (memory is not None or executor is not None):
            raise UnsupportedError("The advanced mode has no tiles. Leave out memory and workers.")
        tiling = choose_tiling(site.habitat, memory, executor) if focal else None
        make_folder(outputs.folder)
        if focal is None:
            conflicts = site.settings.choice("remove_src_or_gnd")
            flow = advanced_flow(self.landscape, self._sources, self._grounds, conflicts=conflicts)
            outputs.add(flow)
            resistances, mapping = np.empty(0), True
        else:
            if (scenarios := self.scenarios) is not None:
                ranking = rank(site.habitat, focal, scenarios, report)
                ranking.write(outputs.path("scenarios.csv"))
                ranking.write_pairs(outputs.path("scenario_resistances.csv"))
            if mapping or self.mode != "pairwise":
                resistances = self._solve_each(focal, outputs, mapping, tiling)
            else:
                resistances = (
                    ranking.baseline if ranking else focal_resistances(site.habitat, focal, tiling)
                )
            outputs.resistances(focal.ids, resistances)
        outputs.finish()
        total: Raster | Reals | None = outputs.total if mapping else None
        if mapping and site.grid and isinstance(site.habitat, Landscape):
            blanked = np.where(site.habitat.barriers, np.nan, outputs.total)
            total = Raster(blanked, site.grid.georeference)
        ids = tuple(focal.ids if focal else ())
        return Result(self.mode, ids, resistances, total, ranking, tuple(outputs.files))

    def _solve_each(
        self, focal: Focal, outputs: Outputs, maps: bool, tiling: Tiling | None
    ) -> Reals:
        pairwise, site = self.mode == "pairwise", self._site
        total = int(focal.wanted.sum()) // 2 if pairwise else len(focal.ids)
        positions = {name: position for position, name in enumerate(focal.ids)}
        result = np.zeros(focal.wanted.shape if pairwise else total)
        shown = site.grid is None or not site.settings.flag("set_focal_node_currents_to_zero")
        problem = site.habitat, focal, self.mode, self._strengths
        flows: Iterable[Flow]
        if tiling and maps and not outputs.wants_each_map:
            (flows, outputs.total), maps = summed_in_tiles(*problem, shown, tiling), False
        else:
            flows = focal_flows(*problem, maps, shown, tiling)
        for done, flow in enumerate(flows, 1):
            index = tuple(positions[name] for name in flow.focal)
            result[index] = result[index[::-1]] = flow.resistance
            if maps:
                outputs.add(flow)
            report("Pair" if pairwise else "Focal node", done, total)
        return focal.masked(result) if pairwise else result

    def __repr__(self) -> str:
        return (
            f"<Job: {self.mode}, {counted(len(self.focal), 'focal node')}, on {self.landscape!r}>"
        )
