"""Charts: answers over time, and the worst outages."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph.arrays import Reals
from wyedelta.io.tables.text import PathLike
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
from wyedelta.support.options import check_count
from wyedelta.support.words import counted

_COLUMNS, _MOST_DOTS = 1200, 60  # More answers than columns are shown as a band.


def answers(
    values: Any,
    times: Any = None,
    *,
    label: str = "Answer",
    time_label: str = "question",
    path: PathLike | None = None,
) -> Any:
    """The answers of a replay as steps, against `times` (numbers or dates) or their own count.

    Spans in which the answer is infinite are shaded. A long series is drawn as the band between
    its extremes, so that no spike is lost.
    """
    check_target(path)
    try:
        y = np.asarray(values, np.float64)
        x = np.arange(1, y.size + 1) if times is None else np.asarray(times)
        x = x.astype("datetime64[us]") if x.dtype.kind in "OUM" else x.astype(np.float64)
    except (TypeError, ValueError):
        raise InputTypeError(
            "Give the answers as numbers, and the times as numbers or dates."
        ) from None
    if y.ndim != 1 or x.shape != y.shape:
        raise InputError(
            f"There are {y.size:,} answers and {x.size:,} times. Give one list of each."
        )
    x, y = x[in_order := np.argsort(x, kind="stable")], y[in_order]
    finite, infinite = y[np.isfinite(y)], np.isinf(y)
    figure = new_figure(9, 3.8)
    axes = figure.subplots()
    span = f", from {finite.min():.4g} to {finite.max():.4g}" if len(finite) else ""
    apart = f"; {infinite.sum():,} infinite (shaded)" if infinite.any() else ""
    heading(axes, label, counted(len(y), "answer") + span + apart)
    y = np.where(infinite, np.nan, y)
    if len(y) > 2 * _COLUMNS:
        elapsed = (x - x[0]).astype(np.float64)
        starts = np.unique(np.searchsorted(elapsed, np.linspace(0, elapsed[-1], _COLUMNS)))
        ends = np.append(starts[1:], len(y)) - 1
        low, high = np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)
        sums, counts = (np.add.reduceat(v, starts) for v in (np.nan_to_num(y), 1.0 * ~np.isnan(y)))
        # After a column's last answer, that one holds until the next column that has any.
        means, anywhere = (
            sums / np.where(counts, counts, np.nan),
            np.logical_or.reduceat(infinite, starts),
        )
        x, y, low, high, infinite = (
            np.column_stack([summary, last[ends]]).ravel()
            for summary, last in (
                (x[starts], x),
                (means, y),
                (low, y),
                (high, y),
                (anywhere, infinite),
            )
        )
        axes.fill_between(x, low, high, step="post", color=BLUE, alpha=0.3, linewidth=0.6)
    # Each answer holds until the next, also where that is infinite.
    held = np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]
    axes.plot(*held, color=BLUE, linewidth=1.6 if len(y) < 300 else 1)
    if len(y) <= _MOST_DOTS:
        axes.plot(x, y, "o", color=BLUE, markersize=4)
    changes = np.flatnonzero(np.diff(infinite, prepend=False, append=False)).clip(max=len(x) - 1)
    for start, end in x[changes].reshape(-1, 2):
        axes.axvspan(start, end, color="#f9dcdb", zorder=0)
    if len(finite) and finite.min() > 0 and finite.max() > 1000 * finite.min():
        axes.set_yscale("log")
    if x.dtype.kind == "M":
        from matplotlib.dates import ConciseDateFormatter

        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
    else:
        axes.xaxis.get_major_locator().set_params(integer=bool((x % 1 == 0).all()))
        axes.set_xlabel(literal(time_label), color=GREY, fontsize=9)
    plain_axes(axes, "y")
    return finished(figure, path)


def outages(rows: Iterable[Any], *, top: int = 15, path: PathLike | None = None) -> Any:
    """The worst outages of a screening as bars, beside all of them from worst to mildest.

    `rows` is a `Screening`, or rows like its own. Without ratings, flows stand in for loadings.
    """
    check_target(path)
    check_count("top", top, 1, 200)
    try:
        listed = list(rows)
        islanding = sum(row.islanding for row in listed)
        solved = [row for row in listed if row.flow_mw is not None]
    except (TypeError, AttributeError):
        raise InputTypeError("Expected the result of Grid.screen or Grid.screen_pairs.") from None
    sizes = np.nan_to_num(np.array([100 * (row.loading or 0) for row in solved]))
    rated = bool(sizes.any())
    sizes = sizes if rated else np.array([abs(row.flow_mw) for row in solved])
    worst_first = np.argsort(-sizes, kind="stable")
    shown = [solved[i] for i in worst_first[:top]]
    sizes, limit = sizes[worst_first], 100 if rated else math.inf
    figure = new_figure(11, 1.3 + 0.24 * max(len(shown), 10))
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    unit = "loading of the worst branch, % of its rating" if rated else "largest flow, MW"
    heading(
        left,
        "Worst outages",
        "branches opened, and the branch that carries most" + " for its rating" * rated,
    )
    bars(
        left,
        [" + ".join(map(str, row.outage)) for row in shown],
        sizes[:top],
        [
            f"{f'{size:,.0f}%, ' * rated}{abs(row.flow_mw):,.0f} MW on {row.worst_branch}"
            for size, row in zip(sizes, shown, strict=False)
        ],
        [RED if size > limit else BLUE for size in sizes[:top]],
    )
    left.set_xlabel(unit, color=GREY, fontsize=9)
    over = f"{(sizes > limit).sum():,} leave an overload, " * rated
    heading(right, counted(len(listed), "outage"), f"{over}{islanding:,} split the grid")
    _profile(right, sizes, limit)
    right.set_ylabel("%" if rated else "MW", color=GREY, fontsize=9)
    if rated:
        left.axvline(limit, color=INK, linewidth=0.8, linestyle=":")
        right.axhline(limit, color=INK, linewidth=0.8, linestyle=":")
    return finished(figure, path)


def _profile(axes: Any, sizes: Reals, limit: float) -> None:
    """Descending sizes against their rank, on a logarithmic axis since the few worst matter."""
    from matplotlib.ticker import NullFormatter, StrMethodFormatter

    if len(sizes):
        ranks = np.unique(np.geomspace(1, len(sizes), _COLUMNS).round().astype(int))
        x, y = np.append(ranks, len(sizes) + 1), sizes[np.append(ranks, len(sizes)) - 1]
        axes.fill_between(x, y.clip(max=limit), step="post", color=BLUE, alpha=0.25, linewidth=0)
        axes.fill_between(x, y, y.clip(max=limit), step="post", color=RED, alpha=0.6, linewidth=0)
        axes.step(x, y, where="post", color=INK, linewidth=1)
        axes.set(xscale="log", xlim=(1, x[-1]), ylim=(0, None))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel("rank among those that leave the grid whole", color=GREY, fontsize=9)
    plain_axes(axes, "y")


def bars(axes: Any, names: list[Any], sizes: Reals, remarks: list[str], tints: list[str]) -> None:
    """Level bars from the top down, each with a remark to its right."""
    rows = np.arange(len(names))
    axes.barh(rows, sizes, 0.68, color=tints)
    axes.set_yticks(rows, [literal(name, 26) for name in names])
    style = {"textcoords": "offset points", "va": "center", "fontsize": 8.5, "color": INK}
    for row, (size, remark) in enumerate(zip(sizes, remarks, strict=True)):
        axes.annotate(literal(remark), (max(size, 0), row), (4, 0), **style)
    low, high = sizes.min(initial=0), sizes.max(initial=0)
    room = (high - low) or 1
    axes.set(
        xlim=(low - 0.03 * room * (low < 0), high + 0.42 * room),
        ylim=(max(len(names), 6) - 0.4, -0.6),
    )
    plain_axes(axes, "x")
    axes.tick_params(axis="y", length=0)
