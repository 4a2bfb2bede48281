"""Which two columns hold an edge's ends: as the user says, as they are named, or as they look.

The telling look is that the two ends draw on one set of labels, and so share values.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

from wyedelta.errors import InputError
from wyedelta.graph.columns import names
from wyedelta.graph.columns.column import Column, position_of, title

_MOST_CANDIDATES = 12
_EVIDENCE = 0.3  # the least share of common values that makes two columns a reading
# What speaks against a column as an end, from nothing to the most.
_NOTHING, _ROW_ID, _FRACTIONS, _QUANTITY, _EMPTY = range(5)


class Ends(NamedTuple):
    """The two columns, the reason for them, and a doubt if another pair could be meant."""

    pair: tuple[int, int]
    why: str
    doubts: Sequence[str] = ()


def choose_ends(columns: Sequence[Column], asked: Any, taken: Sequence[int]) -> Ends:
    """`taken` are the columns that the user gave to something else."""
    if asked is not None:
        listed = asked if isinstance(asked, Sequence) and not isinstance(asked, str) else ()
        ends = [position_of(columns, end, "ends") for end in listed]
        if len(ends) != 2 or ends[0] == ends[1]:
            raise InputError(f"ends={asked!r} is not two columns. Give source and target.")
        return Ends((ends[0], ends[1]), "as asked")
    free = [i for i in range(len(columns)) if i not in taken]
    if len(free) < 2:
        found = ", ".join(title(columns, i) for i in free) or "none"
        raise InputError(f"An edge table needs two columns of vertices, and this has: {found}.")
    headings = [column.name for column in columns]
    named = [pair for pair in names.named_pairs(headings) if not set(pair) & set(taken)]
    if not named:
        return _by_looks(columns, free[:100])
    # The ends that a key goes with come first, as in OSMnx's u, v and key.
    keyed = [(i, j) for i, j in named if headings[j + 1 : j + 2] == ["key"]]
    pair = (keyed or named)[0]
    rivals = [
        other
        for other in named
        if _shared(columns, other) >= _EVIDENCE
        and not any(columns[i].fractional or columns[i].dates for i in other)
        and not _same_edges(columns, pair, other)
    ]
    return Ends(pair, "named like an end", [_doubt(columns, pair, other) for other in rivals[:1]])


def _by_looks(columns: Sequence[Column], free: list[int]) -> Ends:
    """The first two columns that nothing speaks against, unless two others fit better."""
    levels = [i for i in free if columns[i].indexed]
    linked = _shared(columns, free[:2]) >= _EVIDENCE and not columns[free[0]].counts_rows
    in_index = len(levels) > 1 and not linked
    order = levels + [i for i in free if i not in levels] if in_index else free
    if len(order) == 2:
        return Ends((order[0], order[1]), "one of the only two")
    against = {i: _against(columns[i], first=i == free[0]) for i in order}
    against |= dict.fromkeys(levels[:2] * in_index, _NOTHING)
    if against[order[0]] == against[order[1]] == _FRACTIONS:  # labels such as 1.1 and 1.2
        against |= dict.fromkeys(order[:2], _NOTHING)
    ranked = sorted(order, key=against.__getitem__)
    pair = _in_order(columns, ranked[:2])
    candidates = [i for i in ranked if against[i] <= _ROW_ID][:_MOST_CANDIDATES]
    others = (_in_order(columns, two) for two in combinations(candidates, 2))
    scored = [(_score(columns, other, pair), other) for other in others if other != pair]
    score, rival = max(scored, key=lambda item: item[0], default=(0.0, pair))
    if score >= _EVIDENCE and score > _score(columns, pair, pair):
        if _is_plainly(columns, rival, pair):
            return Ends(rival, "the two look most alike", [_doubt(columns, rival, pair)])
        return Ends(pair, "the first that could be an end", [_doubt(columns, pair, rival)])
    # A column that was passed over on a hunch leaves a doubt; one that is plainly no end, none.
    first = [i for i in free if against[i] not in (_ROW_ID, _EMPTY) and not _is_weight(columns[i])]
    bare_id = names.simplified(columns[free[0]].name) == "id" and len(free) == 3
    if bare_id and columns[pair[1]].numeric and _shared(columns, pair) < _EVIDENCE:
        first = free  # It may be a vertex's id, beside its parent's and a weight.
    hunch = len(first) > 1 and set(first[:2]) != set(pair)
    doubts = [_doubt(columns, pair, first[:2])] if hunch else []
    return Ends(pair, "in the index" if in_index else "the first that could be an end", doubts)


def _against(column: Column, first: bool) -> int:
    name = column.name
    if column.cells and not column.values:
        return _EMPTY
    timed = names.is_time_name(name) and (first or (column.width >= 8 and name != "t"))
    if timed or (first and column.dates) or names.is_quantity(name):
        return _QUANTITY
    if column.fractional:
        return _FRACTIONS
    return _ROW_ID if names.is_row_id(name) else _NOTHING


def _is_weight(column: Column) -> bool:
    return column.numeric and names.is_quantity(column.name)


def _in_order(columns: Sequence[Column], two: Sequence[int]) -> tuple[int, int]:
    """The source first: by name, or else as they stand, an index at the left."""
    ordered = sorted(two, key=lambda i: (not columns[i].indexed, i))
    i, j = ordered[0], ordered[-1]
    return (j, i) if names.are_twins(columns[j].name, columns[i].name) else (i, j)


def _shared(columns: Sequence[Column], pair: Sequence[int]) -> float:
    first, second = (columns[i].values for i in pair)
    return len(first & second) / max(len(first | second), 1)


def _same_edges(columns: Sequence[Column], pair: Sequence[int], other: Sequence[int]) -> bool:
    """Whether one pair only renames or turns the other, as from_name and to_name do their ids."""
    ours, theirs = ([columns[i].cells for i in two] for two in (pair, other))
    if [*map(set, zip(*ours, strict=True))] == [*map(set, zip(*theirs, strict=True))]:
        return True
    renaming = set(zip([*ours[0], *ours[1]], [*theirs[0], *theirs[1]], strict=True))
    return len(renaming) == len({label for label, _ in renaming})


def _score(columns: Sequence[Column], pair: tuple[int, int], instead_of: tuple[int, int]) -> float:
    """How much two columns look like ends."""
    first, second = (columns[i] for i in pair)
    twins = names.are_twins(first.name, second.name)
    if first.numeric != second.numeric or first.cells == second.cells:  # Edges are not all loops.
        return 0.0
    score = _shared(columns, pair) + 0.5 * twins
    dropped = [columns[i] for i in instead_of if i not in pair]
    if twins or not dropped:
        return score
    if len(first.cells) < 3 or min(len(first.values), len(second.values)) < 2:
        return 0.0
    rows = len(first.cells)
    if first.counts_rows and second.counts_rows and not dropped[0].counts_rows:
        return 0.0
    numbering = any(c.counts_rows and (rows >= 12 or not first.numeric) for c in dropped)
    # In a large table few labels meet in the first rows, but ends are still spelt alike.
    alike = first.name is not None and abs(first.width - second.width) < 0.5
    odd_one = alike and any(
        abs(c.width - first.width) > 1 and (c.counts_rows or 10 < 10 * len(c.values) < rows)
        for c in dropped
    )
    if numbering or (odd_one and rows < 4 * min(len(first.values), len(second.values))):
        return score + _EVIDENCE
    # Small whole numbers meet by chance, so they must meet far more than the other pair does.
    star = any(len(column.values) == 1 for column in dropped)
    by_chance = first.numeric and (star or score < 2 * _shared(columns, instead_of))
    return 0.0 if by_chance and not any(column.distinct for column in dropped) else score


def _is_plainly(columns: Sequence[Column], rival: tuple[int, int], pair: tuple[int, int]) -> bool:
    """Whether the rival drops only what cannot be an end: a row's id, or one word in every row."""
    first, second = (columns[i] for i in rival)
    dropped = [columns[i] for i in pair if i not in rival]
    if _shared(columns, pair) == 0 and any(columns[i].indexed for i in rival):
        return True
    ids = (
        column.counts_rows or (column.distinct and names.is_identifier(column.name))
        for column in dropped
    )
    if names.are_twins(first.name, second.name):
        return all(ids) or _shared(columns, pair) == 0
    constant = all(len(column.values) == 1 for column in dropped)
    return not first.numeric and _shared(columns, pair) == 0 and (constant or all(ids))


def _doubt(columns: Sequence[Column], pair: Sequence[int], other: Sequence[int]) -> str:
    taken, left = ([title(columns, i) for i in two] for two in (pair, other))
    return (
        f"The ends are taken from columns {' and '.join(taken)}, but {' and '.join(left)} could "
        f"be meant. Settle it with ends=({', '.join(taken)}) (--ends) or ends=({', '.join(left)})."
    )
