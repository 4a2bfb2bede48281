"""`Log`: a sequence of updates and questions, held as columns for native replay."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wyedelta.errors import InputError, InputTypeError
from wyedelta.graph.arrays import Indices, Integers, Reals
from wyedelta.graph.labels import PLAIN_INTEGER, Label, Labels, plain
from wyedelta.graph.weights import as_weight
from wyedelta.support.words import counted

INSERT, DELETE, SET_WEIGHT, DELETE_VERTEX, ASK_PAIR, ASK_WHOLE = range(6)  # as the native Kind
SIGNS = "+-=-??"
UNKNOWN = np.iinfo(np.int32).max
_SHAPE_TO_KIND = {
    ("+", 2): INSERT,
    ("+", 3): INSERT,
    ("-", 1): DELETE_VERTEX,
    ("-", 2): DELETE,
    ("-", 3): DELETE,
    ("=", 3): SET_WEIGHT,
    ("?", 2): ASK_PAIR,
    ("?", 0): ASK_WHOLE,
}


@dataclass(frozen=True)
class Edge:
    """The last element of a log entry that picks one of several parallel edges by its id."""

    id: int

    def __post_init__(self) -> None:
        if not isinstance(self.id, int | np.integer) or not 0 <= self.id < 2**63:
            raise InputError(
                f"Edge id {self.id!r} is not a whole number from 0 up. "
                "Use an id that insert or edge_ids returned."
            )


class Columns(NamedTuple):
    """Entries by column. What an entry lacks is -1, or NaN for a weight.

    A vertex that is deleted is both the tail and the head.
    """

    kinds: NDArray[np.uint8]
    tails: Indices
    heads: Indices
    weights: Reals
    ids: Integers

    def part(self, start: int, end: int | None) -> Columns:
        """A slice of the entries, not copied."""
        return Columns(*(column[start:end] for column in self))  # type: ignore[arg-type]


class Log:
    """Updates and questions in order.

    Entries are `("+", u, v[, w])`, `("-", u, v[, w])`, `("=", u, v, w)`, `("-", v)` to delete a
    vertex, `("?", s, t)` and `("?",)`. An edge's deletion or weight change may end in `Edge(id)`.
    Labels are matched against the graph's when the log is used, so 7 finds "7".

    >>> log = Log([("+", "a", "b", 2.0), ("?", "a", "b"), ("-", "a", "b", Edge(0))])
    >>> log
    <Log: 2 updates, 1 question>
    >>> list(log)[2]
    ('-', 'a', 'b', Edge(id=0))
    """

    _labels: Labels
    _columns: Columns
    _file: str | None = None
    _lines: Integers | None = None

    def __init__(self, entries: Iterable[Any] = ()) -> None:
        if isinstance(entries, str) or not isinstance(entries, Iterable):
            raise InputTypeError(
                f"Expected log entries such as [('+', u, v)], got {entries!r}. "
                "For a file, use read_log."
            )
        label_to_index: dict[Label, int] = {}
        rows = [_parse(entry, label_to_index) for entry in entries]
        types = (np.uint8, np.int32, np.int32, np.float64, np.int64)
        columns = zip(*rows, strict=True) if rows else [()] * len(types)
        self._columns = Columns(*map(np.array, columns, types))  # type: ignore[arg-type]
        labels = [plain(label) for label in label_to_index]
        whole = all(type(label) is int and abs(label) < 2**62 for label in labels)
        self._labels = Labels(np.array(labels, dtype=np.int64) if whole else labels)

    def __len__(self) -> int:
        return len(self._columns.kinds)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return (entry_at(self, i) for i in range(len(self)))

    def __repr__(self) -> str:
        questions = int((self._columns.kinds >= ASK_PAIR).sum())
        return (
            f"<Log: {counted(len(self) - questions, 'update')}, {counted(questions, 'question')}>"
        )


def _parse(entry: Any, label_to_index: dict[Label, int]) -> tuple[int, int, int, float, int]:
    try:
        sign, *fields = entry
        picks = sign in ("-", "=") and len(fields) > 2 and isinstance(fields[-1], Edge)
        edge = fields.pop().id if picks else -1
        kind = _SHAPE_TO_KIND[sign, len(fields)]
        if kind == ASK_WHOLE:
            return kind, -1, -1, math.nan, edge
        u = label_to_index.setdefault(fields[0], len(label_to_index))
        if kind == DELETE_VERTEX:
            return kind, u, u, math.nan, edge
        v = label_to_index.setdefault(fields[1], len(label_to_index))
    except (TypeError, ValueError, LookupError):
        raise InputError(
            f"Log entry {entry!r} is none of ('+', u, v[, w]), ('-', u, v[, w]), ('=', u, v, w), "
            "('-', v), ('?', s, t) and ('?',), with hashable labels. Pass a list of such entries."
        ) from None
    if len(fields) == 2:
        return kind, u, v, 1.0 if kind == INSERT else math.nan, edge
    weight = fields[2]
    if type(weight) is not float or weight != weight:
        weight = as_weight(weight, f" in log entry {entry!r}")
    return kind, u, v, weight, edge


def log_from_columns(
    labels: Labels, columns: Columns, file: str | None = None, lines: Integers | None = None
) -> Log:
    """A log whose tails and heads index `labels`. An insertion must carry its weight."""
    log = Log()
    log._labels, log._columns, log._file, log._lines = labels, columns, file, lines
    return log


def columns_of(log: Log) -> tuple[Labels, Columns]:
    """The log's own labels, and the columns that index them."""
    return log._labels, log._columns


def select_entries(log: Log, chosen: np.ndarray | slice, ids: Integers | None = None) -> Log:
    """Some of the entries, which keep their lines. `ids` replaces the whole log's edge ids."""
    whole = log._columns if ids is None else log._columns._replace(ids=ids)
    columns = Columns(*(column[chosen] for column in whole))  # type: ignore[arg-type]
    used, ends = np.unique(np.r_[-1, columns.tails, columns.heads], return_inverse=True)
    tails, heads = (ends[1:] - 1).astype(np.int32).reshape(2, -1)
    return log_from_columns(
        Labels(log._labels.take(used[1:])),
        columns._replace(tails=tails, heads=heads),
        log._file,
        None if log._lines is None else log._lines[chosen],
    )


def entry_at(log: Log, position: int) -> tuple[Any, ...]:
    """One entry as the user would write it."""
    kind, u, v, weight, edge = (column[position].item() for column in log._columns)
    ends = () if kind == ASK_WHOLE else (log._labels[u], log._labels[v])
    return (
        SIGNS[kind],
        *(ends[:1] if kind == DELETE_VERTEX else ends),
        *(() if math.isnan(weight) else (weight,)),
        *(() if edge < 0 else (Edge(edge),)),
    )


def place_of(log: Log, position: int) -> str:
    """Where an entry stands, to begin a message with."""
    if log._file is not None and log._lines is not None:
        return f"{log._file}, line {log._lines[position]}"
    return f"Entry {position}, {entry_at(log, position)!r}"


def resolve(log: Log, labels: Labels, *, loosely: bool = True) -> tuple[Columns, list[Label]]:
    """The columns in terms of a graph's labels, and the labels that the log's insertions add.

    New labels take the next indices in order of insertion. Any other unknown label is `UNKNOWN`.
    """
    own, columns = log._labels, log._columns
    integers = own.integers()
    own_to_graph = labels.find_all(list(own) if integers is None else integers, loosely=loosely)
    new: list[Label] = []
    if (own_to_graph < 0).any():
        ends = np.column_stack([columns.tails, columns.heads])[columns.kinds == INSERT].ravel()
        missing = list(dict.fromkeys(ends[own_to_graph[ends] < 0].tolist()))
        own_to_graph[own_to_graph < 0] = UNKNOWN
        own_to_graph[missing] = len(labels) + np.arange(len(missing))
        new = own.take(missing)
        if log._file is not None and len(labels):
            new = [_spelt_like(label, labels[0]) for label in new]
    own_to_graph = np.append(own_to_graph, np.int32(-1))  # so that -1 stays -1
    tails, heads = own_to_graph[columns.tails], own_to_graph[columns.heads]
    return columns._replace(tails=tails, heads=heads), new


def _spelt_like(label: Label, example: Label) -> Label:
    """Text has no types, so a new label from a file takes the type of the graph's labels."""
    if isinstance(example, str):
        return str(label)
    return int(label) if isinstance(label, str) and PLAIN_INTEGER.fullmatch(label) else label
