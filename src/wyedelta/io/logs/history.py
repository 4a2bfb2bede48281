"""`read_log`: updates and questions from a text log, a `.seq` file or a timed edge list."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from wyedelta.errors import InputError
from wyedelta.graph import Integers, Log, Reals
from wyedelta.graph.labels import Label, Labels
from wyedelta.graph.log import ASK_PAIR, ASK_WHOLE, Columns, log_from_columns
from wyedelta.graph.mirror import select
from wyedelta.graph.sources.dispatch import as_frame
from wyedelta.io.formats.registry import TWO_ENTRIES
from wyedelta.io.logs.contacts import frame_contacts, read_contacts, window_length, windowed
from wyedelta.io.logs.entries import is_sequence, read_entries
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import PathLike, decoded, naming_memory_errors, read_file
from wyedelta.support.options import check_count
from wyedelta.support.words import warn


def read_log(
    path: PathLike | Any,
    *,
    window: float | str | timedelta | None = None,
    ask_every: int | None = None,
    pair: Sequence[Label] | None = None,
    directed: bool = False,
    time: str | int | None = None,
    weight: str | int | None = None,
    ends: Sequence[str | int] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Log:
    """The log in a file, which may be compressed, or on standard input for "-".

    Each line is `+ u v [w]`, `- u v [w] [id=N]`, `= u v w [id=N]`, `? s t` or `?`. In a `.seq`
    file, `1 u v` inserts and `0 u v` deletes. Errors during a replay name the file and line.

    Args:
        path: The file. With `window`, also a pandas, polars or Arrow table of contacts.
        window: Reads rows `u v time` instead. A contact inserts its edge, or refreshes it if it is
            there, and the edge expires when `window` has passed without one. A number is in the
            file's unit, and "inf" lets nothing expire. "7d" or a `timedelta` suits dates, seconds,
            and Unix times in milliseconds or finer.
        ask_every: Adds a question after every so many events: contacts, or else updates.
        pair: The `(s, t)` that those questions are about. By default, the whole graph.
        directed: With `window`, whether `u v` and `v u` are different edges.
        time: With `window`, the name or number from 1 of the column of times.
        weight: With `window`, the column of weights. An edge has its latest contact's weight.
        ends: With `window`, as for `read_graph`.
        header: With `window`, as for `read_graph`.
        delimiter: As for `read_graph`.
        decimal: As for `read_graph`.
        encoding: As for `read_graph`.
    """
    if pair is not None and (
        ask_every is None or isinstance(pair, str) or np.shape(np.array(pair, object))[:1] != (2,)
    ):
        raise InputError(f"pair={pair!r} cannot serve. Give (s, t) together with ask_every.")
    request = Request(weight, None, ends, header, delimiter, decimal)
    history = read_history(path, request, window, time, directed, encoding)
    for doubt in history.doubts:
        warn(f"{history.file}: {doubt}" if history.file else doubt)
    return (history if ask_every is None else history.asking(ask_every, pair)).log()


class History(NamedTuple):
    """A log's entries, and the events behind them: contacts, or else the updates themselves."""

    file: str | None  # None for a DataFrame
    labels: Labels
    columns: Columns
    lines: Integers
    events_so_far: Integers  # at each entry
    event_lines: Integers
    event_times: Reals | None  # of contacts
    doubts: Sequence[str] = ()

    def log(self) -> Log:
        """The entries."""
        return log_from_columns(self.labels, self.columns, self.file, self.lines)

    def asking(self, every: int, pair: Sequence[Label] | None) -> History:
        """With a question about a pair, or else the whole graph, after every so many events."""
        due = np.arange(0, len(self.event_lines) + 1, check_count("ask_every", every))[1:]
        places = np.searchsorted(self.events_so_far, due, side="right")
        labels = self.labels.copy()
        ends = (-1, -1) if pair is None else [_index(labels, label) for label in pair]
        question = (ASK_WHOLE if pair is None else ASK_PAIR, *ends, np.nan, -1)
        return self._replace(
            labels=labels,
            columns=Columns(*map(np.insert, self.columns, [places] * 5, question)),  # type: ignore[arg-type]
            lines=np.insert(self.lines, places, self.event_lines[due - 1]),
            events_so_far=np.insert(self.events_so_far, places, due),
        )

    def moments(self) -> Reals:
        """For each question, the time of the last contact, or else the count of updates so far."""
        events = self.events_so_far[self.columns.kinds >= ASK_PAIR]
        return events.astype(float) if self.event_times is None else self.event_times[events - 1]


def read_history(
    path: PathLike | Any,
    request: Request,
    window: float | str | timedelta | None,
    time: str | int | None,
    directed: bool,
    encoding: str | None,
) -> History:
    """`read_log` before any questions are added."""
    if window is None and (time, request.weight or None, request.ends) != (None, None, None):
        raise InputError(
            "time, weight and ends describe a timed edge list. Pass window= (--window)."
        )
    length = None if window is None else window_length(window)
    frame, name = as_frame(path), None
    if frame is not None:
        if length is None:
            raise InputError("A table of contacts needs window=. For updates, use Log(entries).")
        listing, times = frame_contacts(frame, request, time)
    else:
        with naming_memory_errors(path):
            text = decoded(read_file(path), encoding)
            if length is None:
                labels, columns, lines = read_entries(text, request)
                updates = columns.kinds < ASK_PAIR
                events = np.cumsum(updates, dtype=np.int64)
                return History(text.name, labels, columns, lines, events, lines[updates], None)
            if is_sequence(text) or re.search(TWO_ENTRIES, text.head()):
                message = "This is a log of updates, without times. Leave out window= (--window)."
                raise text.error(message)
            name, (listing, times) = text.name, read_contacts(text, request, time)
    order = np.argsort(times, kind="stable")
    contacts, times = select(listing.arrays, order), times[order]
    lines = order + 1 if listing.lines is None else listing.lines[order]
    columns, causes, events = windowed(contacts, times, length.in_unit_of(times), directed)
    doubts = listing.doubts + length.doubts(times)
    return History(name, contacts.labels, columns, lines[causes], events, lines, times, doubts)


def _index(labels: Labels, label: Label) -> int:
    return index if (index := labels.match(label)) >= 0 else labels.intern(label)
