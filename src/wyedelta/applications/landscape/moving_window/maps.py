"""`omniscape`: sharing out the windows, and adding up their currents."""

from __future__ import annotations

import math
import warnings
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from wyedelta.applications.landscape.moving_window.checkpoint import Checkpoint
from wyedelta.applications.landscape.moving_window.options import (
    Problem,
    checked_options,
    idle_options,
    implied_options,
    pose,
)
from wyedelta.applications.landscape.moving_window.windows import Layers, Shape, Task, Windows
from wyedelta.graph import Integers, Reals
from wyedelta.io import PathLike, Raster
from wyedelta.support import (
    Progress,
    counted,
    memory_budget,
    report,
    results_in_order,
    takes_progress,
    thread_count,
)

_CELLS_PER_TASK = 1 << 21  # in all its windows: about half a second
_WORTH_A_FACTOR = 12  # windows that the map's edge cuts alike


@dataclass(frozen=True, eq=False, repr=False)
class OmniscapeMaps:
    """What `omniscape` gives.

    Attributes:
        cumulative: The current through each cell, summed over all windows.
        flow_potential: The same where every resistance is 1. It and `normalized` are None unless
            `calc_flow_potential` or `calc_normalized_current` is set.
        normalized: The first over the second: above 1 flow is channelled, and below it impeded.
        windows: How many there were.
    """

    cumulative: Raster
    flow_potential: Raster | None
    normalized: Raster | None
    windows: int

    def __repr__(self) -> str:
        return f"<OmniscapeMaps: {counted(self.windows, 'window')} on {self.cumulative!r}>"


@takes_progress
def omniscape(
    resistance: Any,
    sources: Any = None,
    *,
    radius: int,
    block_size: int = 1,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    as_omniscape: bool = False,
    align: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> OmniscapeMaps:
    """Omniscape's maps: into each block of cells flows current from the sources within `radius`.

    Each window is solved exactly, and the result does not depend on the threads or workers.

    Args:
        resistance: What `Landscape` takes.
        sources: Each cell's strength. Without them it is the cell's conductance.
        radius: Of a window, in cells.
        block_size: The side of the blocks whose centres are the targets. An even one grows by 1.
        executor: A `concurrent.futures` executor or a Dask client, in place of threads.
        checkpoint: A file for the sums so far. A run that finds one goes on from it, and a run that
            ends deletes it.
        as_omniscape: Repeats Omniscape's slips in windows that the map's edge cuts off.
        align: Resamples layers that lie on another grid or projection than `resistance`.
        **options: Those of Omniscape's INI file, with its defaults. Layers such as `condition1`
            are given as `sources` is, and `reclass_table` may be a dict. Giving one turns it on.

    >>> maps = omniscape([[1, 1, 1]], radius=1, calc_flow_potential=True)
    >>> maps.cumulative.values.round(9).tolist()
    [[1.5, 3.0, 1.5]]
    """
    options = implied_options(options, has_sources=sources is not None) | options
    checked = checked_options(options | {"radius": radius, "block_size": block_size})
    notes = idle_options(checked)
    problem = pose(
        resistance, sources, checked, as_omniscape=as_omniscape, align=align, note=notes.append
    )
    for note in notes:
        warnings.warn(note, stacklevel=3)
    maps, saved = solve(problem, executor, checkpoint)
    if saved:
        saved.discard()
    return maps


def solve(
    problem: Problem, executor: Any, checkpoint: PathLike | None
) -> tuple[OmniscapeMaps, Checkpoint | None]:
    """The maps, and the checkpoint, which is the caller's to discard once they are safe."""
    shape, layers = problem.shape, problem.layers
    centres, shares = share_out(shape, layers.strengths)
    sums = np.zeros((1 + shape.flow_potential, *layers.strengths.shape))
    saved = None if checkpoint is None else Checkpoint(checkpoint, shape, layers, centres)
    done = saved.restore(sums) if saved else 0
    shares = [(part, alike) for part, alike in shares if part.start >= done]
    report("Windows", done, len(centres))
    windows = Windows(shape)
    threads = min(thread_count(), memory_budget() // windows.memory)
    tasks = (task_of(shape, layers, centres[part], alike) for part, alike in shares)
    found = results_in_order(windows, tasks, executor, threads * problem.options["parallelize"])
    with closing(found):
        for maps, (part, _) in zip(found, shares, strict=True):
            on_map, in_crop, _ = _crop(shape, centres[part], layers.strengths.shape)
            sums[:, *on_map] += maps[:, *in_crop]
            if saved:
                saved.offer(sums, part.stop)
            report("Windows", part.stop, len(centres))

    def placed(values: Reals) -> Raster:
        if problem.options["mask_nodata"]:
            values = np.where(np.isnan(layers.conductances), np.nan, values)
        return Raster(values, problem.frame.grid.georeference)

    if not shape.flow_potential:
        return OmniscapeMaps(placed(sums[0]), None, None, len(centres)), saved
    ratio = np.divide(sums[0], sums[1], out=np.zeros_like(sums[0]), where=sums[1] > 0)
    return OmniscapeMaps(placed(sums[0]), placed(sums[1]), placed(ratio), len(centres)), saved


def share_out(shape: Shape, strengths: Reals) -> tuple[Integers, list[tuple[slice, bool]]]:
    """The targets, and each task's run of them, with whether the map cuts all of those alike."""
    block, (down, across) = shape.block, np.array(strengths.shape) // shape.block
    blocks = strengths[: down * block, : across * block].reshape(down, block, across, block)
    steps = np.argwhere(blocks.any(axis=(1, 3)))
    centres = steps * block + block // 2
    size = 8 * max(1, _CELLS_PER_TASK // (8 * shape.side**2))
    # A cut is known by how far the window lies from the nearest one that fits.
    nearest = centres.clip(shape.reach, np.array(strengths.shape) - 1 - shape.reach)
    keys = (centres - nearest) @ (2 * strengths.shape[1] + 2 * shape.side, 1)
    _, groups, counts = np.unique(keys, return_inverse=True, return_counts=True)
    alike = counts[groups] >= _WORTH_A_FACTOR
    quarters = (2 * centres // strengths.shape) @ (2, 1)
    groups = np.where(alike, groups, -1 - quarters)
    bands = steps[:, 0] // math.isqrt(size)  # To and fro along these, a task's crop stays small.
    order = np.lexsort((np.where(bands % 2, -1, 1) * steps[:, 1], bands, groups))
    edges = [*np.unique(groups[order], return_index=True)[1].tolist(), len(order)]
    return centres[order], [
        (slice(first, min(first + size, end)), bool(alike[order[start]]))
        for start, end in pairwise(edges)
        for first in range(start, end, size)
    ]


def task_of(shape: Shape, layers: Layers, centres: Integers, alike: bool) -> Task:
    """All that a worker needs for the windows round some targets."""
    size = layers.strengths.shape
    on_map, in_crop, extent = _crop(shape, centres, size)

    def cropped(layer: Reals) -> Reals:
        crop = np.full(extent, np.nan)
        crop[in_crop] = layer[on_map]
        return crop

    present, future = ([*map(cropped, several)] for several in layers[2:])
    crops = Layers(cropped(layers.conductances), cropped(layers.strengths), present, future)
    cuts = np.hstack([shape.reach - centres, centres + shape.reach + 1 - size]).clip(0)
    return Task(crops, centres - centres.min(axis=0), cuts, alike)


def _crop(
    shape: Shape, centres: Integers, size: tuple[int, ...]
) -> tuple[tuple[slice, ...], tuple[slice, ...], Integers]:
    """Where the windows' box meets the map, in the map and in the box, and the size of the box."""
    start, stop = centres.min(axis=0) - shape.reach, centres.max(axis=0) + shape.reach + 1
    first, last = start.clip(0), np.minimum(stop, size)
    return (*map(slice, first, last),), (*map(slice, first - start, last - start),), stop - start
