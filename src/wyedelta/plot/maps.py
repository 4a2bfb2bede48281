"""Maps of a landscape: currents, Omniscape's, and where to restore."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph.arrays import Reals
from wyedelta.io.rasters.raster import Raster, unit_cells
from wyedelta.io.tables.text import PathLike
from wyedelta.plot.canvas import name_points
from wyedelta.plot.charts import bars
from wyedelta.plot.figures import (
    BLUE,
    GREY,
    INK,
    RED,
    check_target,
    finished,
    heading,
    literal,
    new_figure,
    plain_axes,
)
from wyedelta.support.words import counted

_MOST_PIXELS, _MOST_NAMES, _MOST_SCENARIOS, _MOST_SITES = 1400, 30, 14, 3
_BARRIER, _SITE = "#dfe4ea", "#3fe0d0"


def current_map(
    currents: Any,
    *,
    focal: Mapping[Any, Any] | None = None,
    ranking: Any = None,
    scenarios: Mapping[Any, Mapping[Any, float]] | None = None,
    title: str = "Current",
    path: PathLike | None = None,
) -> Any:
    """A `Raster` or array of currents, with NaN in grey and the `focal` cells marked.

    A `Ranking` is shown beside it, and with `scenarios` the first three are drawn on the map. The
    colours stretch the weak currents, and the top 0.5% of cells share the brightest.
    """
    check_target(path)
    raster = _as_raster(currents)
    figure, axes = _map_and_ranking(raster, ranking, "Scenarios")
    _glow(axes, raster, "amperes")
    _describe(axes, raster, title, focal)
    for effect in ranking.effects[:_MOST_SITES] if ranking is not None and scenarios else ():
        if len(points := _centres(raster, list((scenarios or {})[effect.name]))):
            area = max(3, (520 / max(raster.values.shape)) ** 2)
            axes.scatter(*points.T, area, _SITE, marker="s", linewidths=0, rasterized=True)
            name_points(axes, points[[points[:, 1].argmax()]], [effect.name], _SITE, "black")
    return finished(figure, path)


def omniscape(maps: Any, *, title: str = "Cumulative current", path: PathLike | None = None) -> Any:
    """The result of `landscape.omniscape`, with any normalised current beside it."""
    check_target(path)
    from matplotlib.colors import LogNorm

    if not isinstance(getattr(maps, "cumulative", None), Raster):
        raise InputError(f"This is a {type(maps).__name__}. Give the result of omniscape.")
    panels = 1 + (maps.normalized is not None)
    figure = new_figure(6.6 * panels, 5.2 * _aspect(maps.cumulative) + 1.15)
    first, *others = figure.subplots(1, panels, squeeze=False)[0]
    _glow(first, maps.cumulative, "amperes")
    heading(first, title, f"{_size(maps.cumulative)}, {counted(maps.windows, 'window')}")
    for axes in others:
        ratios = Raster(maps.normalized.values.clip(1e-3), maps.normalized.georeference)
        scale = _image(axes, ratios, "RdBu_r", LogNorm(1 / 4, 4), "current over flow potential")
        scale.set_ticks([1 / 4, 1 / 2, 1, 2, 4], labels=["¼", "½", "1", "2", "4"])
        scale.minorticks_off()
        heading(axes, "Normalised current", "red where flow is channelled, blue where impeded")
    return finished(figure, path)


def restoration(
    ranking: Any,
    background: Any,
    *,
    focal: Mapping[Any, Any] | None = None,
    title: str = "Where to restore",
    unit: str = "",
    path: PathLike | None = None,
) -> Any:
    """The patches of `landscape.restoration`, numbered on a map, with their effects beside them.

    `background` is a `Raster` or array, such as the `sensitivity` or the current, of which the size
    is shown. `unit` labels its scale.
    """
    check_target(path)
    if not hasattr(ranking, "scenarios"):
        raise InputError(f"This is a {type(ranking).__name__}. Give the result of restoration.")
    raster = _as_raster(background)
    figure, axes = _map_and_ranking(raster, ranking, "Patches", numbered=True)
    _glow(axes, Raster(np.abs(raster.values), raster.georeference), unit)
    _describe(axes, raster, title, focal)
    if shown := ranking.effects[:_MOST_SCENARIOS]:
        patches = (_centres(raster, ranking.scenarios[effect.name]) for effect in shown)
        points = np.array([cells.mean(axis=0) for cells in patches])
        axes.scatter(*points.T, 135, _SITE, edgecolors=INK, linewidths=0.6, zorder=4)
        for rank, point in enumerate(points, 1):
            axes.text(*point, rank, ha="center", va="center_baseline", fontsize=8, zorder=6)
    return finished(figure, path)


def _as_raster(given: Any) -> Raster:
    placed = isinstance(given, Raster)
    values: Reals = np.ma.filled(np.ma.asarray(given.values if placed else given, float), np.nan)
    if values.ndim != 2 or not values.size:
        raise InputError(f"The currents have the shape {values.shape}. Give rows and columns.")
    return Raster(values, given.georeference if placed else unit_cells(len(values)))


def _aspect(raster: Raster) -> float:
    left, right, bottom, top = raster.extent
    return float(np.clip((top - bottom) / (right - left), 0.45, 1.3))


def _size(raster: Raster) -> str:
    return "{:,} × {:,} cells".format(*raster.values.shape)


def _map_and_ranking(
    raster: Raster, ranking: Any, title: str, *, numbered: bool = False
) -> tuple[Any, Any]:
    """A figure and its axes for the map, with any ranking already drawn."""
    figure = new_figure(7.6 + 3.9 * (ranking is not None), 6.5 * _aspect(raster) + 1.15)
    if ranking is None:
        return figure, figure.subplots()
    axes, beside = figure.subplots(1, 2, width_ratios=(7, 2.7))
    _ranking(beside, ranking, title, numbered)
    return figure, axes


def _describe(axes: Any, raster: Raster, title: str, focal: Mapping[Any, Any] | None) -> None:
    heading(
        axes, title, _size(raster) + (f", {counted(len(focal), 'focal node')}" if focal else "")
    )
    if focal:
        _focal(axes, raster, focal)


def _glow(axes: Any, raster: Raster, unit: str) -> None:
    from matplotlib.colors import PowerNorm

    shown = _coarsened(raster.values)[0]
    flowing = shown[np.isfinite(shown) & (shown > 0)]
    brightest = np.quantile(flowing, 0.995) if len(flowing) else 1
    _image(axes, raster, "inferno", PowerNorm(0.7, 0, brightest), unit)


def _image(axes: Any, raster: Raster, colours: str, norm: Any, unit: str) -> Any:
    """Draws the cells in their place, and gives their colour bar."""
    from matplotlib import colormaps

    shown, step = _coarsened(raster.values)
    left, right, bottom, top = raster.extent
    _, _, _, cell_width, cell_height, _ = raster.georeference
    height, width = np.multiply(shown.shape, step)
    image = axes.imshow(
        shown,
        colormaps[colours].with_extremes(bad=_BARRIER),
        norm,
        extent=(left, left + width * cell_width, top - height * cell_height, top),
    )
    axes.set(xlim=(left, right), ylim=(bottom, top), anchor="N")
    beside = axes.inset_axes((1.02, 0, 0.025, 1))
    scale = axes.figure.colorbar(image, beside, extend="both" if norm.vmin else "max")
    scale.outline.set_visible(False)
    scale.ax.tick_params(labelsize=8, color=GREY)
    scale.set_label(literal(unit), color=GREY, fontsize=9)
    plain_axes(axes, "x")
    axes.grid(False)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)
    placed = raster.georeference != unit_cells(len(raster.values))
    axes.tick_params(labelsize=8, labelcolor=GREY, bottom=placed, left=placed)
    axes.tick_params(labelbottom=placed, labelleft=placed)
    return scale


def _coarsened(values: Reals) -> tuple[Reals, int]:
    """The largest value of each block of cells, which keeps narrow corridors visible."""
    step = math.ceil(max(values.shape) / _MOST_PIXELS)
    for axis in (0, 1):
        values = np.fmax.reduceat(values, np.arange(0, values.shape[axis], step), axis)
    return values, step


def _centres(raster: Raster, cells: Any) -> Reals:
    rows, columns = np.reshape(list(cells), (-1, 2)).T + 0.5
    left, _, top, width, height, _ = raster.georeference
    return np.column_stack([left + columns * width, top - rows * height])


def _focal(axes: Any, raster: Raster, focal: Mapping[Any, Any]) -> None:
    """A dot for each focal node, on the cell nearest to its middle."""
    regions = (_centres(raster, cells) for cells in focal.values())
    points = np.array([r[np.abs(r - r.mean(axis=0)).sum(axis=1).argmin()] for r in regions])
    area = float(np.clip(900 / len(points), 6, 42))
    axes.scatter(*points.T, area, "white", edgecolors=INK, linewidths=area / 40, zorder=5)
    if len(points) <= _MOST_NAMES:
        name_points(axes, points, list(focal), "white", "black")


def _ranking(axes: Any, ranking: Any, title: str, numbered: bool) -> None:
    """The scenarios that matter most, helpful or harmful, in their order."""
    effects = ranking.effects
    weights = [(effect.joined + effect.cut, abs(effect.change_percent)) for effect in effects]
    chosen = sorted(range(len(effects)), key=weights.__getitem__, reverse=True)[:_MOST_SCENARIOS]
    shown = [effects[i] for i in sorted(chosen)]
    remarks = [
        f"{e.change_percent:+.3g}%"
        + f", joins {e.joined}" * (e.joined > 0)
        + f", cuts {e.cut}" * (e.cut > 0)
        for e in shown
    ]
    changes = np.array([effect.change_percent for effect in shown])
    tints = [BLUE if change < 0 else RED for change in changes]
    names = [f"{i + 1}" if numbered else effects[i].name for i in sorted(chosen)]
    bars(axes, names, changes, remarks, tints)
    axes.axvline(0, color=GREY, linewidth=0.8)
    some = (
        f"the {len(shown)} strongest of {len(effects):,}"
        if len(shown) < len(effects)
        else "best first"
    )
    heading(axes, title, some)
    axes.set_xlabel("change in focal resistance, %", color=GREY, fontsize=9)
