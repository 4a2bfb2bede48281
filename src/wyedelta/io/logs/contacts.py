"""Timed edge lists as logs: a contact keeps its edge alive for one window of time."""

from __future__ import annotations

import re
from datetime import timedelta
from numbers import Real
from typing import NamedTuple

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import columns
from wyedelta.graph.arrays import EdgeArrays, Integers, Reals
from wyedelta.graph.log import DELETE, INSERT, SET_WEIGHT, Columns
from wyedelta.graph.mirror import select
from wyedelta.io.formats.edge_list import column_position, end_columns, scan_edges, unix_ticks
from wyedelta.io.tables.comments import doubtful_table_comment
from wyedelta.io.tables.dates import seconds_of
from wyedelta.io.tables.layout import Layout, Request, find_layout
from wyedelta.io.tables.numbers import is_number, number_column, to_number
from wyedelta.io.tables.text import Text

_UNIT_TO_SECONDS = {
    name: seconds
    for seconds, names in {
        1: "s sec secs second seconds",
        60: "min mins minute minutes",
        3600: "h hr hrs hour hours",
        86400: "d day days",
        7 * 86400: "w week weeks",
        365 * 86400: "y year years",
    }.items()
    for name in names.split()
}


class Window(NamedTuple):
    """A length of time, in seconds or else in the file's own unit."""

    length: float
    in_seconds: bool

    def in_unit_of(self, times: Reals) -> float:
        """The length on the scale of a file's times."""
        return self.length * ((unix_ticks(times) or 1) if self.in_seconds else 1)

    def doubts(self, times: Reals) -> list[str]:
        """Days or years that are taken for seconds show in a window that outlasts them all."""
        span = float(times[-1] - times[0]) if len(times) else 0
        if not self.in_seconds or unix_ticks(times) or not 0 < span < self.length:
            return []
        return [
            f"Taken as seconds, the times span only {span:g}, so no edge expires. If they "
            "have another unit, give the window as a plain number in that unit."
        ]


def window_length(window: float | str | timedelta) -> Window:
    """The window that a user's number, words or `timedelta` stand for."""
    length, unit = 0.0, "s" * isinstance(window, timedelta)
    if isinstance(window, timedelta):
        length = window.total_seconds()
    elif isinstance(window, Real):
        length = float(window)
    elif found := re.fullmatch(r"(inf|\d*\.?\d+(?:e[-+]?\d+)?) ?([a-z]*)", str(window).lower()):
        unit = found[2]
        length = float(found[1]) * _UNIT_TO_SECONDS.get(unit, not unit)
    if not length > 0:
        raise InputError(
            f"window={window!r} is not a length of time. Give a positive number in the file's own "
            'unit, "inf", or a string such as "90s", "15min", "12h", "7d", "2w" or "1y".'
        )
    return Window(length, bool(unit))


def read_contacts(
    text: Text, request: Request, time: str | int | None
) -> tuple[EdgeArrays, Reals, Integers, list[str]]:
    """The contacts with their times and lines, in order of time, and any doubts."""
    if re.match(r"\s*%\s*(bip\s|\w+\s+dynamic)", text.head()):
        raise text.bad_line(1, "announces two-sided labels or deletions, not plain contacts.")
    layout = find_layout(text, request)
    clock = _time_column(layout, time)
    ends = end_columns(layout, request)
    if clock in ends and request.ends is None and clock == 0:
        ends = 1, 2
    if clock in ends:
        raise text.error("There is no column of times beside the vertices. Give rows of u v time.")
    weight = column_position(layout, request.weight, "weight") if request.weight else None
    if weight in ends:
        raise InputError(f"weight={request.weight!r} is a column of vertices. Pick another.")
    arrays, lines = scan_edges(text, layout, request, ends, weight)
    times = _times(text, layout, clock, request.decimal)
    complaint = f"has no time in column {clock + 1}."
    remedy = "Write a number or a date such as 2024-03-31T14:00, or pass time= (--time)."
    text.refuse(~np.isfinite(times), lines, f"{complaint} {remedy}")
    order = np.argsort(times, kind="stable")
    doubts = doubtful_table_comment(text, layout, arrays.labels)
    return select(arrays, order), times[order], lines[order], doubts


def _time_column(layout: Layout, time: str | int | None) -> int:
    if time is not None:
        return column_position(layout, time, "time")
    named = [i for i, name in enumerate(layout.names) if columns.is_time_name(name)]
    width = max(map(len, [layout.names, *layout.sample]))
    if len(named) == 1:
        return named[0]
    unnamed = not any(map(columns.meaning_of, layout.names)) and "weight" not in layout.names
    if not named and unnamed and width <= (3 if layout.names else 4):
        last = max(width - 1, 2)
        return (
            0
            if _is_unix(layout, 0) and not (_is_unix(layout, 1) or _is_unix(layout, last))
            else last
        )
    raise InputError(
        f"It is not clear which of the columns {layout.names or f'1 to {width}'} holds the times. "
        "Pick it with time= (--time)."
    )


def _is_unix(layout: Layout, column: int) -> bool:
    values = [to_number(row[column]) for row in layout.sample if len(row) > column]
    return bool(values and unix_ticks(np.array(values)))


def _times(text: Text, layout: Layout, clock: int, decimal: str | None) -> Reals:
    dialect, line = layout.dialect, layout.first_line
    first = [row[clock] for row in layout.sample[:1] if len(row) > clock]
    if all(is_number(cell) and not re.fullmatch(r"\d+\.\d+\.\d{4}", cell) for cell in first):
        plain = text.table(dialect, "." * clock + "n", line).numbers[0]
        return number_column(text, dialect, clock, line, decimal, plain)
    table = text.table(dialect, "." * clock + "l", line)
    if (seconds := seconds_of([str(field) for field in table.distinct])) is None:
        raise text.bad_line(
            line,
            "and the dates below it could have the day or the month first. "
            "Write the year first, as in 2024-03-31.",
        )
    return np.array([*seconds, np.nan])[table.labels[0]]


def windowed(
    contacts: EdgeArrays, times: Reals, window: float, directed: bool
) -> tuple[Columns, Integers, Integers]:
    """The updates, the contact that caused each, and how many contacts have arrived by each.

    An edge is there from a contact at time t until just before t + window. An expiry that would
    fall after the last contact is left out.
    """
    labels, tails, heads, weights = contacts
    low, high = (tails, heads) if directed else (np.minimum(tails, heads), np.maximum(tails, heads))
    pairs = low.astype(np.int64) * len(labels) + high
    order = np.argsort(pairs, kind="stable")  # each pair's contacts together, in order of time
    # The first contact that no longer sees this one's edge.
    outlived = np.maximum(
        np.searchsorted(times, times + window), np.searchsorted(times, times, "right")
    )[order]
    refreshes = np.zeros(len(order), bool)
    refreshes[1:] = (np.diff(pairs[order]) == 0) & (order[1:] < outlived[:-1])
    expires = ~np.roll(refreshes, -1) & (outlived < len(order))
    changes = refreshes & (weights[order] != np.roll(weights[order], 1))
    causes = np.concatenate([order[expires], order[~refreshes], order[changes]])
    moments = np.concatenate([outlived[expires], order[~refreshes], order[changes]])
    counts = [expires.sum(), (~refreshes).sum(), changes.sum()]
    kinds = np.repeat(np.array([DELETE, INSERT, SET_WEIGHT], np.uint8), counts)
    sequence = np.lexsort((causes, moments))  # An expiry's cause is older than its moment.
    causes, kinds = causes[sequence], kinds[sequence]
    updates = Columns(kinds, tails[causes], heads[causes], weights[causes], np.full(len(kinds), -1))
    return updates, causes, moments[sequence] + 1
