"""Loading against time for the worst contingencies of an assessment."""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta.errors import InputError, InputTypeError
from wyedelta.io.tables.text import PathLike
from wyedelta.plot.figures import (
    GREY,
    INK,
    PALETTE,
    check_target,
    finished,
    heading,
    literal,
    new_figure,
    plain_axes,
)
from wyedelta.support.options import check_count
from wyedelta.support.words import counted

_MOST_POINTS, _MOST_DOTS = 400, 30


def contingencies(found: Any, *, top: int = 6, path: PathLike | None = None) -> Any:
    """The worst loading in each snapshot for the worst contingencies, in order and by duration.

    `found` is the result of `Grid.assess`. A long series is drawn by the peak of each span.
    """
    check_target(path)
    check_count("top", top, 1, len(PALETTE))
    if not hasattr(found, "loadings_by_snapshot"):
        raise InputTypeError("Expected the result of Grid.assess.")
    if not len(found):
        raise InputError("The assessment has no contingencies, so there is nothing to draw.")
    worst = np.argsort(-found.worst_loading, kind="stable")[:top]
    percents, labels = 100 * found.loadings_by_snapshot(worst), found.snapshots
    count = len(labels)
    starts = np.arange(0, count, -(-count // _MOST_POINTS))
    figure = new_figure(11, 4.6)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2), sharey=True)
    marker = "o" if count <= _MOST_DOTS else None
    for k, values, colour in zip(worst, percents, PALETTE, strict=False):
        style = {"color": colour, "marker": marker, "markersize": 3}
        left.plot(starts, np.maximum.reduceat(values, starts), linewidth=1, **style)
        name = literal(found.contingencies[k], 30)
        label = f"without {name}: {found.overloaded_snapshots[k]:,} over the limit"
        right.plot(np.arange(1, count + 1), np.sort(values)[::-1], label=label, **style)
    span = (
        f"the peak of each {starts[1]:,} snapshots" if len(starts) < count else "in each snapshot"
    )
    heading(left, "Worst contingencies", f"loading of the fullest branch, % of its rating, {span}")
    overloading = np.count_nonzero(found.overloaded_snapshots)
    heading(
        right,
        counted(count, "snapshot"),
        f"{overloading:,} of {len(found):,} contingencies overload",
    )
    ticks = np.unique(np.linspace(0, count - 1, 5).round().astype(int))
    shown = np.datetime_as_string(labels[ticks], "m") if labels.dtype.kind == "M" else labels[ticks]
    left.set_xticks(ticks, [literal(label, 19) for label in shown])
    left.set_xlabel("snapshot", color=GREY, fontsize=9)
    right.set_xlabel("snapshots at or above that loading", color=GREY, fontsize=9)
    right.xaxis.get_major_locator().set_params(integer=True)
    right.legend(frameon=False, fontsize=8.5, loc="upper right")
    for axes in (left, right):
        axes.axhline(100 * found.limit, color=INK, linewidth=0.8, linestyle=":")
        plain_axes(axes, "y")
    return finished(figure, path)
