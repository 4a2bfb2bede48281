"""Timed edge lists as logs: a contact keeps its edge alive for one window of time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import EdgeArrays, Integers, Reals, columns
from wyedelta.graph.columns import Column
from wyedelta.graph.listing import Listing
from wyedelta.graph.log import DELETE, INSERT, SET_WEIGHT, Columns
from wyedelta.graph.mirror import pair_codes
from wyedelta.graph.sources.pandas import Frame
from wyedelta.graph.weights import check_weights
from wyedelta.io.formats.edge_list import unix_ticks
from wyedelta.io.tables.comments import doubtful_table_comment
from wyedelta.io.tables.dates import seconds_of
from wyedelta.io.tables.edges import read_edges, roles_of
from wyedelta.io.tables.layout import Request, find_layout
from wyedelta.io.tables.numbers import is_number, number_column, to_number
from wyedelta.io.tables.text import Text

_TIME = "time", "the time of each contact"
_WRITE_TIMES = "Write a number or a date such as 2024-03-31T14:00, or pass time= (--time)."
_DAY_OR_MONTH = "could have the day or the month first. Write the year first, as in 2024-03-31."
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
    if isinstance(window, np.timedelta64):  # which counts as a whole number, of any unit
        window = window.astype("m8[us]").item()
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


def read_contacts(text: Text, request: Request, time: str | int | None) -> tuple[Listing, Reals]:
    """The contacts in a file, and their times."""
    if re.match(r"\s*%\s*(bip\s|\w+\s+dynamic)", text.head()):
        raise text.bad_line(1, "announces two-sided labels or deletions, not plain contacts.")
    layout = find_layout(text, request)
    clock = _time_column(sample := layout.columns(3), time)
    roles = roles_of(text, layout, replace(request, weight=request.weight or False), {clock: _TIME})
    if clock in roles.ends:
        raise text.error("There is no column of times beside the vertices. Give rows of u v time.")
    listing = read_edges(text, layout, request, roles)
    listing.doubts += doubtful_table_comment(text, layout, listing.arrays.labels)
    dialect, line = layout.dialect, layout.first_line
    if all(map(_is_count, sample[clock].cells[:1])):
        table = text.table(dialect, "." * clock + "n", line)
        times = number_column(text, dialect, clock, line, request.decimal, table.numbers[0])
    else:
        table = text.table(dialect, "." * clock + "l", line)
        if (seconds := seconds_of([*map(str, table.distinct)])) is None:
            raise text.bad_line(line, f"and the dates below it {_DAY_OR_MONTH}")
        times = np.array([*seconds, np.nan])[table.labels[0]]
    text.refuse(
        ~np.isfinite(times), table.lines, f"has no time in column {clock + 1}. {_WRITE_TIMES}"
    )
    return listing, times


def frame_contacts(source: Any, request: Request, time: str | int | None) -> tuple[Listing, Reals]:
    """The contacts in a DataFrame, and their times."""
    frame = Frame.of(source)
    stamped = [i for i, values in enumerate(frame.series) if values.dtype.kind == "M"]
    clock = stamped[0] if len(stamped) == 1 and time is None else _time_column(frame.columns, time)
    roles = columns.resolve(
        frame.columns, request.ends, request.weight or False, None, {clock: _TIME}
    )
    listing = frame.listing(roles)
    check_weights(listing.arrays, signed=True)
    values, column = frame.series[clock], frame.columns[clock]
    if values.dtype.kind in "Mm":
        moments = values.to_numpy(f"{values.dtype.kind}8[us]")
        times = np.where(np.isnat(moments), np.nan, moments.astype(np.int64) / 1e6)
    elif column.numeric or all(map(_is_count, column.cells[:1])):
        times = frame.numbers(clock)
    else:
        codes, distinct = values.factorize()
        if (seconds := seconds_of([*map(str, distinct)])) is None:
            raise InputError(f"The dates in {column.name!r} {_DAY_OR_MONTH}")
        times = np.array([*seconds, np.nan])[codes]
    if (bad := ~np.isfinite(times)).any():
        row = frame.row(int(bad.argmax()))
        raise InputError(f"{row} has no time in {column.name!r}. {_WRITE_TIMES}")
    return listing, times


def _is_count(cell: str) -> bool:
    return is_number(cell) and not re.fullmatch(r"\d+\.\d+\.\d{4}", cell)


def _time_column(sample: Sequence[Column], time: str | int | None) -> int:
    if time is not None:
        return columns.position_of(sample, time, "time")
    names = [column.name for column in sample if isinstance(column.name, str)]
    named = [i for i, column in enumerate(sample) if columns.is_time_name(column.name)]
    if len(named) == 1:
        return named[0]
    unnamed = not any(map(columns.meaning_of, names)) and "weight" not in names
    if not named and unnamed and 3 <= len(sample) <= (3 if names else 4):
        timed = [
            column.dates
            or bool(column.cells and unix_ticks(np.array([*map(to_number, column.cells)])))
            for column in sample
        ]
        return 0 if timed[0] and not (timed[1] or timed[-1]) else len(sample) - 1
    raise InputError(
        f"It is not clear which of the columns {names or f'1 to {len(sample)}'} holds the times. "
        "Pick it with time= (--time)."
    )


def windowed(
    contacts: EdgeArrays, times: Reals, window: float, directed: bool
) -> tuple[Columns, Integers, Integers]:
    """The updates, the contact that caused each, and how many contacts have arrived by each.

    An edge is there from a contact at time t until just before t + window. An expiry that would
    fall after the last contact is left out.
    """
    (_, tails, heads, weights), pairs = contacts, pair_codes(contacts, directed)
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
