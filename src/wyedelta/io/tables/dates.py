"""A column of dates as seconds. Without a zone, a date is in UTC."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache

_CLOCK = re.compile(r"[t, ]+(\d\d?:[\d:.]+(?: ?[ap]m)?) ?(?:utc|z)?$")
_DAYS = ("%Y %m %d", "%Y %b %d", "%d %b %Y", "%b %d %Y")


def seconds_of(fields: list[str]) -> list[float] | None:
    """NaN for what is no date. None if nothing tells whether the day or the month comes first."""

    @cache
    def parsed(words: str, *formats: str) -> float:
        words = re.sub(r"(?<=[a-z]{3})[a-z]+", "", re.sub(r"[-/.,: ]+", " ", words))
        for spelling in formats:
            with suppress(ValueError):
                return datetime.strptime(words, spelling).replace(tzinfo=UTC).timestamp()
        return math.nan

    def seconds(field: str, order: str) -> float:
        if field[:4].isdecimal() and "/" not in field:
            with suppress(ValueError):
                moment = datetime.fromisoformat(field)
                return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        found = _CLOCK.search(field := field.lower()[:100])
        day = field[: found.start()] if found else field
        midnight = parsed(day, "%d %m %Y" if "." in day else order, *_DAYS)
        return midnight + since_midnight(found[1]) if found else midnight

    @cache
    def since_midnight(clock: str) -> float:
        half = clock.endswith("m")
        parts = ["%I" if half else "%H", "%M", "%S", "%f"][: clock.count(":") + 1 + ("." in clock)]
        return parsed(f"1970 {clock.replace(' ', '')}", f"%Y {' '.join(parts)}{'%p' * half}")

    day_first = [seconds(field, "%d %m %Y") for field in fields]
    if not any("/" in field[:3] or "-" in field[:3] for field in fields):
        return day_first
    month_first = [seconds(field, "%m %d %Y") for field in fields]
    day_misfits, month_misfits = (sum(map(math.isnan, way)) for way in (day_first, month_first))
    if day_misfits == month_misfits == 0 and day_first != month_first:
        return None
    return day_first if day_misfits <= month_misfits else month_first
