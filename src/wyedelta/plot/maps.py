"""The current map of a landscape."""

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
    from matplotlib import colormaps
    from matplotlib.colors import PowerNorm

    placed = isinstance(currents, Raster)
    values: Reals = np.ma.filled(
        np.ma.asarray(currents.values if placed else currents, float), np.nan
    )
    if values.ndim != 2 or not values.size:
        raise InputError(f"The currents have the shape {values.shape}. Give rows and columns.")
    raster = currents if placed else Raster(values, unit_cells(len(values)))
    left, right, bottom, top = raster.extent
    shape = float(np.clip((top - bottom) / (right - left), 0.45, 1.3))
    figure = new_figure(7.6 + 3.9 * (ranking is not None), 6.5 * shape + 1.15)
    if ranking is None:
        axes = figure.subplots()
    else:
        axes, beside = figure.subplots(1, 2, width_ratios=(7, 2.7))
        _ranking(beside, ranking)

    shown, step = _coarsened(values)
    flowing = shown[np.isfinite(shown) & (shown > 0)]
    brightest = np.quantile(flowing, 0.995) if len(flowing) else 1
    _, _, _, cell_width, cell_height, _ = raster.georeference
    height, width = np.multiply(shown.shape, step)
    image = axes.imshow(
        shown,
        colormaps["inferno"].with_extremes(bad=_BARRIER),
        PowerNorm(0.7, 0, brightest),
        extent=(left, left + width * cell_width, top - height * cell_height, top),
    )
    axes.set(xlim=(left, right), ylim=(bottom, top), anchor="N")
    scale = figure.colorbar(image, axes.inset_axes((1.02, 0, 0.025, 1)), extend="max")
    scale.outline.set_visible(False)
    scale.ax.tick_params(labelsize=8, color=GREY)
    scale.set_label("amperes", color=GREY, fontsize=9)
    detail = "{:,} × {:,} cells".format(*values.shape)
    heading(axes, title, detail + (f", {counted(len(focal), 'focal node')}" if focal else ""))
    plain_axes(axes, "x")
    axes.grid(False)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)
    axes.tick_params(labelsize=8, labelcolor=GREY, bottom=placed, left=placed)
    axes.tick_params(labelbottom=placed, labelleft=placed)
    if focal:
        _focal(axes, raster, focal)
    for effect in ranking.effects[:_MOST_SITES] if ranking is not None and scenarios else ():
        if len(points := _centres(raster, list((scenarios or {})[effect.name]))):
            area = max(3, (520 / max(values.shape)) ** 2)
            axes.scatter(*points.T, area, _SITE, marker="s", linewidths=0, rasterized=True)
            name_points(axes, points[[points[:, 1].argmax()]], [effect.name], _SITE, "black")
    return finished(figure, path)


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


def _ranking(axes: Any, ranking: Any) -> None:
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
    bars(axes, [effect.name for effect in shown], changes, remarks, tints)
    axes.axvline(0, color=GREY, linewidth=0.8)
    some = (
        f"the {len(shown)} strongest of {len(effects):,}"
        if len(shown) < len(effects)
        else "best first"
    )
    heading(axes, "Scenarios", some)
    axes.set_xlabel("change in focal resistance, %", color=GREY, fontsize=9)
