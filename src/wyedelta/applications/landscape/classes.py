"""Land-cover classes, and the tables that give them values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from wyedelta.applications.landscape.value_lists import read_value_list, repeats
from wyedelta.graph import Reals
from wyedelta.io import PathLike

_MOST_NAMED = 8


def read_classes(path: PathLike) -> tuple[Reals, Reals]:
    """The lines `old new` of a file. A word such as `missing` or NODATA stands for a barrier."""
    listed = read_value_list(path, ("old", "new"), closable="new")
    listed.refuse(repeats(listed.columns[0]), "reclasses a value again. Keep one line for each.")
    return listed.columns[0], listed.columns[1]


def reclassed(values: Reals, old: Reals, new: Reals) -> tuple[Reals, Reals]:
    """The values after one pass of a table, and the distinct ones that it lacks, which stay.

    A key with decimals, such as 0.1, also means the cells that hold it in single precision.
    """
    by_key = np.argsort(old)
    old, new = old[by_key], new[by_key]
    distinct = np.unique(values)
    with np.errstate(over="ignore"):
        near = np.searchsorted(old.astype(np.float32), distinct.astype(np.float32))
        near = near.clip(max=len(old) - 1)
        listed = (old[near].astype(np.float32) == distinct.astype(np.float32)) & (distinct % 1 > 0)
    exact = np.isin(distinct, old)
    near[exact] = np.searchsorted(old, distinct[exact])
    changed = np.where(listed | exact, new[near], distinct)
    return changed[np.searchsorted(distinct, values)], distinct[
        ~(listed | exact | np.isnan(distinct))
    ]


def unlisted_remark(unlisted: Reals) -> str:
    """What to tell a user whose table lacks some classes."""
    codes = some([f"{code:.10g}" for code in unlisted[:_MOST_NAMED]], len(unlisted))
    return f"The reclass table lacks {codes}, so those cells keep their code as their value."


def some(names: Sequence[Any], count: int | None = None) -> str:
    """The first few names, and how many more there are."""
    more = (len(names) if count is None else count) - _MOST_NAMED
    return ", ".join(map(str, names[:_MOST_NAMED])) + f" and {more:,} more" * (more > 0)
