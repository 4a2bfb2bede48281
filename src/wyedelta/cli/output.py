"""Printing: results on standard output, progress and notes on standard error."""

from __future__ import annotations

import json
import math
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from wyedelta.graph import Graph
    from wyedelta.support.progress import Progress

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]
ToFormat = Annotated[str | None, typer.Option(metavar="NAME", help="Overrides OUT's suffix.")]
RenumberFlag = Annotated[bool, typer.Option("--renumber", help="Number the vertices from 1.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result.")]
_SECONDS_BETWEEN_LINES = 2.0
_SECONDS_TO_JUDGE = 5.0  # how long a stage will take
_LISTS_OF_EDGES = ("edgelist", "csv", "tsv")  # formats with no other way to name a vertex


def _jsonable(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [_jsonable(item) for item in value]
    return repr(value) if isinstance(value, float) and not math.isfinite(value) else value


def print_json(value: Any) -> None:
    """Prints one JSON value, with infinity as "inf"."""
    print(json.dumps(_jsonable(value)))


def note(text: str) -> None:
    """Tells the user something that is not a result."""
    print(text, file=sys.stderr, flush=True)


def written_format(out: str, to: str | None) -> str | None:
    """The format that `--output` and `--to` ask for."""
    from wyedelta.io.formats.registry import format_by_name

    return to or ("edgelist" if out == "-" else format_by_name(out))


def write_result(graph: Graph, out: str, to: str | None, renumber: bool, vertices: str) -> None:
    """Writes a graph. Where only edges are listed, a vertex without any gets a harmless loop."""
    import numpy as np

    from wyedelta.graph.arrays import EdgeArrays
    from wyedelta.graph.census import isolated_vertices
    from wyedelta.graph.graph import with_arrays
    from wyedelta.io import write_graph

    labels, tails, heads, weights = graph.arrays
    bare = isolated_vertices(graph.arrays)
    looped = len(bare) and written_format(out, to) in _LISTS_OF_EDGES
    if looped:
        tails, heads = (np.r_[ends, bare].astype(np.int32) for ends in (tails, heads))
        weights = np.r_[weights, np.ones(len(bare))]
        graph = with_arrays(graph, EdgeArrays(labels, tails, heads, weights))
    write_graph(graph, out, format=to, renumber=renumber)
    if looped:
        note(f"note: {vertices} left without an edge are written as loops: {len(bare):,} of them.")


@contextmanager
def progress(title: str) -> Iterator[None]:
    """Shows how the work inside is going: a bar on a terminal, else a line every two seconds."""
    from wyedelta.support.progress import reporting

    with _bar(title) if sys.stderr.isatty() else nullcontext(_Lines()) as show, reporting(show):
        yield


@contextmanager
def _bar(title: str) -> Iterator[Progress]:
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        bar.console.show_cursor()  # It would stay hidden after `abruptly_interruptible`.
        task = bar.add_task(title, total=None)
        yield lambda stage, done, total: bar.update(
            task, description=stage, total=total, completed=done
        )


class _Lines:
    def __init__(self) -> None:
        self._last = time.monotonic()
        self._began = "", self._last, 0.0  # a stage, and the time and share of its first report

    def __call__(self, stage: str, done: int, total: int) -> None:
        now, share = time.monotonic(), done / total
        if stage != self._began[0] or share < self._began[2]:
            self._began = stage, now, share
        if now - self._last >= _SECONDS_BETWEEN_LINES:
            self._last, spent, gained = now, now - self._began[1], share - self._began[2]
            left = spent * (1 - share) / gained if gained and spent > _SECONDS_TO_JUDGE else 0
            rest = f", {timedelta(seconds=round(left))} left" if left else ""
            note(f"{stage}: {share:.0%}{rest}" if done else f"{stage} ...")
