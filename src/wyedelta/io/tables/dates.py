"""A column of dates as seconds. Without a zone, a date is in UTC."""

from __future__ import annotations

import math
import re
from datetime import UTC, datetime

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})([-/. ])\s*(\d\d?|[a-z]{3,9})[-/., ]+(\d{1,4})"
    r"(?:[t, ]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?(?: ?utc|z)?)?",
    re.A,
)


def seconds_of(fields: list[str]) -> list[float] | None:
    """NaN for what is no date. None if nothing tells whether the day or the month comes first."""
    day_first = [_seconds(field, day_first=True) for field in fields]
    if not any("/" in field[:3] or "-" in field[:3] for field in fields):
        return day_first
    month_first = [_seconds(field, day_first=False) for field in fields]
    day_misfits, month_misfits = (sum(map(math.isnan, way)) for way in (day_first, month_first))
    if day_misfits == month_misfits == 0 and day_first != month_first:
        return None
    return day_first if day_misfits <= month_misfits else month_first


def _seconds(field: str, day_first: bool) -> float:
    try:
        moment = datetime.fromisoformat(field)
    except ValueError:
        try:
            return _spelt_out(field.lower(), day_first)
        except ValueError:
            return math.nan
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _spelt_out(field: str, day_first: bool) -> float:
    """Such as 2024/03/31, 31.03.2024 14:00, 3/31/2024 2:00 PM, 31 Mar 2024 or March 31, 2024."""
    if not (found := _DATE.fullmatch(field)):
        raise ValueError(field)
    first, mark, second, last, hour, minute, second_of_minute, half = found.groups()
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, last
    elif first.isalpha() or not (day_first or second.isalpha() or mark == "."):
        month, day, year = first, second, last
    else:
        day, month, year = first, second, last
    if len(year) != 4:
        raise ValueError(field)
    month_number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
    hours = int(hour or 0) if half is None else int(hour) % 12 + 12 * (half == "pm")
    moment = datetime(int(year), month_number, int(day), hours, int(minute or 0), tzinfo=UTC)
    return moment.timestamp() + float(second_of_minute or 0)
