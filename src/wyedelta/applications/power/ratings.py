"""Ratings in MW, of which 0 is unlimited, and the loadings that they give."""

from __future__ import annotations

from typing import Any

import numpy as np

from wyedelta.applications.power.tables import Tables
from wyedelta.errors import InputError
from wyedelta.graph import Reals
from wyedelta.io import matpower as mp
from wyedelta.support import check_choice

LIMIT = 1 + 1e-9  # An optimised dispatch holds branches at their rating, give or take rounding.
_LETTERS = ("A", "B", "C")


def loadings_of(flows: Reals, ratings: Reals) -> Reals:
    """Each flow's size over its rating, and 0 where there is none."""
    return np.abs(flows) / np.where(ratings > 0, ratings, np.inf)


def ratings_of(tables: Tables, rating: Any) -> Reals:
    """By branch row, from the argument `rating`."""
    if isinstance(rating, str):
        letter = check_choice("rating", rating.upper() if len(rating) == 1 else rating, _LETTERS)
        values = tables.branch[:, mp.RATING + _LETTERS.index(letter)]
        complaint = f"has a negative or missing rating {letter}. Use 0 for unlimited."
        tables.refuse("branch", ~(values >= 0), complaint)
        return np.where(np.isinf(values), 0, values)
    count = len(tables.branch)
    remedy = (
        f'Give "A", "B", "C", or MW for each of the {count:,} branch rows, with 0 for unlimited.'
    )
    if hasattr(rating, "reindex") and hasattr(rating, "index"):
        rating = _in_row_order(tables, rating)
    try:
        values = np.ma.array(rating, float, copy=True).filled(np.nan)
    except (TypeError, ValueError):
        raise InputError(f"rating holds something other than numbers. {remedy}") from None
    if values.shape != (count,):
        raise InputError(f"rating has the shape {values.shape}. {remedy}")
    if (bad := ~(values >= 0)).any():
        row = int(bad.argmax())
        branch = tables.branch_names[row] if tables.branch_names else row + 1
        raise InputError(f"rating is {values[row]} for branch {branch!r}. {remedy}")
    return np.where(np.isinf(values), 0, values)


def _in_row_order(tables: Tables, rating: Any) -> Any:
    """A pandas Series goes by its index of names or rows, unless that is the default one."""
    index = rating.index
    if index.tolist() == list(range(len(index))):
        return rating
    if index.has_duplicates:
        twice = index[index.duplicated()].tolist()[0]
        raise InputError(f"rating has two values for branch {twice!r}. Keep one.")
    named = tables.branch_names and index.dtype.kind not in "iu"
    wanted = tables.branch_names if named else range(1, len(tables.branch) + 1)
    if missing := [branch for branch in wanted or () if branch not in index]:
        raise InputError(
            f"rating has no value for branch {missing[0]!r}. Index it by the branches' names, or "
            "by their rows counted from 1."
        )
    return rating.reindex(wanted)
