"""Running an Omniscape job from its `.ini` file."""

from __future__ import annotations

from itertools import count
from pathlib import Path
from typing import Any

from wyedelta.applications.landscape.moving_window import options as known
from wyedelta.applications.landscape.moving_window.maps import OmniscapeMaps, solve
from wyedelta.applications.landscape.outputs import make_folder
from wyedelta.applications.landscape.settings import Vocabulary, read_settings
from wyedelta.errors import InputError
from wyedelta.io import PathLike, Raster, atomic_write, read_text, write_raster
from wyedelta.support import Progress, import_extra, takes_progress

_FILES = ("resistance_file", "source_file", *(f"{name}_file" for name in known.CONDITIONS))
_OMNISCAPE = Vocabulary(
    "an Omniscape",
    known.FLAGS,
    known.CHOICES,
    (*known.COUNTS, *known.NUMBERS, *known.WITHOUT_EFFECT, *_FILES, "reclass_table"),
)
_CHECKPOINT = "checkpoint.npz"
_MAPS = ("write_raw_currmap", "calc_flow_potential", "calc_normalized_current")


class OmniscapeJob:
    """An Omniscape job, with all its files read and checked. Paths are tried as for `Job`.

    `as_omniscape` and `align` are as for `omniscape`.

    Attributes:
        notes: Remarks on the input, such as each option that is unknown.
        files: What the last run wrote.
    """

    def __init__(self, path: PathLike, *, as_omniscape: bool = False, align: bool = False) -> None:
        settings = read_settings(path, _OMNISCAPE, align)
        self.notes, self._text = settings.notes, read_text(path)
        self.files: list[Path] = []
        for name in ("resistance_file", "radius", "project_name"):
            if settings.text(name) is None:
                raise settings.error(
                    f"{name} is not set, and every Omniscape job needs it. Set it."
                )
        self._project = Path(settings.written_path("project_name") or "")
        given: dict[str, Any] = {name: settings.flag(name) for name in known.FLAGS}
        given |= {name: settings.choice(name) for name in known.CHOICES}
        for name in filter(settings.text, (*known.COUNTS, *known.NUMBERS)):
            number = settings.number(name)
            given[name] = round(number) if name in known.COUNTS and abs(number) < 1e18 else number
        if (solver := settings.text("solver") or "cholmod").lower() not in ("cg+amg", "cholmod"):
            settings.note(f"The solver {solver} is unknown. Every solve is direct and exact.")
        try:
            options = known.checked_options(given)
        except InputError as error:
            raise settings.error(str(error)) from None
        resistance = settings.path("resistance_file")
        sources = None if options["source_from_resistance"] else settings.path("source_file")
        for names in known.wanted_conditions(options):
            options |= {name: settings.path(f"{name}_file") for name in names}
        if options["reclassify_resistance"]:
            options["reclass_table"] = settings.path("reclass_table")
        if not any(options[name] for name in _MAPS):
            settings.note(f"The job writes no map of currents. Set one of {', '.join(_MAPS)}.")
        if options["write_as_tif"]:
            import_extra("rasterio", "raster")
        try:
            self._problem = known.pose(
                resistance,
                sources,
                options,
                as_omniscape=as_omniscape,
                align=align,
                note=settings.note,
            )
        except InputError as error:
            raise type(error)(f"{settings.name}: {error}") from None

    @takes_progress
    def run(
        self,
        folder: PathLike | None = None,
        *,
        executor: Any = None,
        progress: Progress | None = None,
    ) -> OmniscapeMaps:
        """Solves, and writes the maps under Omniscape's names into `folder`.

        By default that is `project_name`, with `_1`, `_2`, ... added if it exists. A folder in
        which a run was stopped holds its checkpoint, and the work goes on from there.
        """
        target = self._free_folder() if folder is None else Path(folder)
        make_folder(target)
        problem, options = self._problem, self._problem.options
        maps, saved = solve(problem, executor, target / _CHECKPOINT)
        classified = Raster(problem.cells, maps.cumulative.georeference)
        outputs = {
            "write_raw_currmap": ("cum_currmap", maps.cumulative),
            "calc_flow_potential": ("flow_potential", maps.flow_potential),
            "calc_normalized_current": ("normalized_cum_currmap", maps.normalized),
            "write_reclassified_resistance": (
                "classified_resistance",
                classified if options["reclassify_resistance"] else None,
            ),
        }
        self.files = []
        for option, (name, raster) in outputs.items():
            if options[option] and raster is not None:
                self.files.append(target / f"{name}.{'tif' if options['write_as_tif'] else 'asc'}")
                write_raster(raster, self.files[-1])
        if not (record := target / "config.ini").exists():  # It may be the user's own.
            with atomic_write(record) as stream:
                stream.write(self._text.encode())
            self.files.append(record)
        if saved:
            saved.discard()
        return maps

    def _free_folder(self) -> Path:
        folders = (Path(f"{self._project}_{i}") if i else self._project for i in count())
        return next(one for one in folders if not one.exists() or (one / _CHECKPOINT).exists())

    def __repr__(self) -> str:
        shape = self._problem.shape
        return (
            f"<OmniscapeJob: radius {shape.radius}, block {shape.block}, "
            f"on {self._problem.frame.grid!r}>"
        )
