"""The resolver: which columns are the ends, the weight and the key, and why the rest are left.

It takes what the user said, then what the names and the index say, and last what the values look
like. Where two readings remain it refuses, or takes the plainer and leaves a doubt that names both.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wyedelta.errors import InputError
from wyedelta.graph.columns import names
from wyedelta.graph.columns.column import Column, position_of, title
from wyedelta.graph.columns.ends import choose_ends
from wyedelta.graph.listing import Direction, Listing, Use
from wyedelta.graph.weights import Meaning

_KINDS = ("label", "name", "type", "kind")
_MARKS_ONE_WAY = "can mark rows as one-way"
_GAPS = {"", "na", "nan", "null", "none"}  # simplified, so with "-" and "n/a"
_ONE_WAY = ("true", "1", "yes", "directed", "-1")


@dataclass
class Roles:
    """Positions among the columns. `reasons` has the role and the reason of each that has one."""

    columns: Sequence[Column]
    ends: tuple[int, int] = (-1, -1)
    weight: int | None = None
    key: int | None = None
    direction: Direction | None = None  # if the columns tell
    reasons: dict[int, tuple[str, str]] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    passed_over: dict[Meaning, str] = field(default_factory=dict)

    def describe(self, listing: Listing, kind: str = "column") -> Listing:
        """Adds to a listing what was decided."""
        listing.doubts += self.doubts
        listing.direction, listing.passed_over = (
            self.direction or listing.direction,
            self.passed_over,
        )
        if self.weight is not None:
            listing.weights_from = f"{kind} {title(self.columns, self.weight)}"
            listing.weights_are = names.meaning_of(self.columns[self.weight].name)
        listing.uses = [
            Use(str(column.name or i + 1), *self.reasons.get(i) or ("left out", _why_left(column)))
            for i, column in enumerate(self.columns)
        ]
        return listing

    def free(self) -> list[int]:
        """The columns that have no role yet."""
        return [i for i, c in enumerate(self.columns) if i not in self.reasons and not c.indexed]


def resolve(
    columns: Sequence[Column],
    ends: Any = None,
    weight: Any = None,
    weights_are: Meaning | None = None,
    given: Mapping[int, tuple[str, str]] | None = None,
) -> Roles:
    """The roles in a table. `given` has those that the caller has settled, such as the time."""
    roles = Roles(columns, reasons=dict(given or {}))
    asked = [] if weight is None or weight is False else [position_of(columns, weight, "weight")]
    taken = [*roles.reasons, *(i for i in asked if len(columns) > 2)]
    roles.ends, why, doubts = choose_ends(columns, ends, taken)
    roles.reasons |= {roles.ends[0]: ("source", why), roles.ends[1]: ("target", why)}
    roles.doubts += doubts
    if set(asked) & set(roles.ends):
        raise InputError(f"weight={weight!r} is a column of vertices. Pick another.")
    _choose_key(roles, asked)
    _choose_direction(roles)
    if weight is None and all(column.name is None for column in columns):
        _by_position(roles)
    elif not _by_name(roles, weight, weights_are):
        _by_values(roles)
    return roles


def resolve_attributes(
    columns: Sequence[Column], weight: Any, weights_are: Meaning | None, also: str | None = None
) -> Roles:
    """The roles of edge attributes. Only a name, such as the format's `also`, makes one weights."""
    roles = Roles(columns)
    if not _by_name(roles, weight, weights_are, also):
        _doubt_left(roles)
    return roles


def _choose_key(roles: Roles, asked: list[int]) -> None:
    for i, column in enumerate(roles.columns):
        if i not in (*roles.reasons, *asked) and names.simplified(column.name) == "key":
            roles.key, roles.reasons[i] = i, ("key", "tells parallel edges apart")
            return


def _choose_direction(roles: Roles) -> None:
    """OSMnx lists a street once for each way that it can be driven, unless it adds from and to."""
    simple = [names.simplified(column.name) for column in roles.columns]
    for i in roles.free():
        column = roles.columns[i]
        cells = {cell.lower() for cell in column.values}
        streets = [simple[end] for end in roles.ends] == ["u", "v"] and "from" not in simple
        if simple[i] == "oneway" and streets and roles.key is not None:
            roles.reasons[i] = "left out", _MARKS_ONE_WAY
            if roles.columns[roles.key].indexed:
                roles.direction = "arcs"
                roles.reasons[i] = "direction", "marks OSMnx's table, in which each row is an arc"
        elif (simple[i] == "type" and "directed" in cells) or (
            simple[i] in ("oneway", "directed") and (column.goes_on or cells & set(_ONE_WAY))
        ):
            roles.reasons[i] = "left out", _MARKS_ONE_WAY


def direction_doubts(uses: Sequence[Use]) -> list[str]:
    """For a graph that came out undirected, though nobody asked for that."""
    return [
        f"Column {use.name!r} {use.why}, but every edge is read as two-way. If each row is one "
        "arc, pass directed=True (--directed); to confirm, mirrored=False (--not-mirrored)."
        for use in uses
        if use.why == _MARKS_ONE_WAY
    ]


def _by_name(
    roles: Roles, weight: Any, weights_are: Meaning | None, also: str | None = None
) -> bool:
    """Takes the weights that the user or a name points to, and says whether that settles them."""
    columns, free = roles.columns, roles.free()
    if weight is False:
        roles.reasons |= dict.fromkeys(free, ("left out", "no weights are wanted"))
        return True
    if weight is not None:
        return _take(roles, position_of(columns, weight, "weight"), "as asked")
    simple = {names.simplified(columns[i].name): i for i in reversed(free)}
    if weights_are in simple:
        return _take(roles, simple[weights_are], "named like the stated meaning")
    if (i := simple.get("weight", simple.get("weights"))) is not None:
        twins = [j for j in free if j != i and names.simplified(columns[j].name) == "weight"]
        roles.doubts += [_rivals(roles, i, twins, "could be meant too")] if twins else []
        for j in free:
            if columns[j].numeric and (meaning := names.hinted_meaning(columns[j].name)):
                roles.passed_over.setdefault(meaning, columns[j].name)
        return _take(roles, i, "named weight")
    meaningful = [i for i in free if names.meaning_of(columns[i].name)]
    if len(meaningful) > 1:
        raise _several_weights(roles, meaningful)
    if meaningful:
        return _take(roles, meaningful[0], "named like a meaning")
    return also in simple and _take(roles, simple[also], "the format's name for weights")


def _by_values(roles: Roles) -> None:
    """Takes the one column of numbers that could be weights."""
    columns = roles.columns
    numeric = [i for i in roles.free() if columns[i].numeric and not _is_bookkeeping(columns[i])]
    plain = [i for i in numeric if not columns[i].boxed] or numeric
    if len(plain) > 1:
        others = [
            i for i in roles.free() if i not in plain and _could_be_weights(columns[i], False)
        ]
        raise _several_weights(roles, plain + others)
    if plain:
        _take(roles, plain[0], "the only numbers that could be weights", guessed=True)
    _doubt_left(roles)


def _by_position(roles: Roles) -> None:
    """Without a header, the weights follow the ends. A misfit there is an error, not a doubt."""
    columns = roles.columns
    after = [i for i in roles.free() if i > max(roles.ends)]
    if after and columns[after[0]].values and not columns[after[0]].dates:
        _take(roles, after[0], "follows the ends", guessed=True)
    _doubt_left(roles)


def _take(roles: Roles, position: int, why: str, guessed: bool = False) -> bool:
    roles.weight, roles.reasons[position] = position, ("weight", why)
    column = roles.columns[position]
    if guessed and len(column.cells) >= 12 and column.counts_rows:
        roles.doubts.append(_rivals(roles, position, [], "it counts up like row numbers"))
    return True


def _doubt_left(roles: Roles) -> None:
    """While nothing names the weights, no column that could hold them is left without a word."""
    left = [i for i in roles.free() if _could_be_weights(roles.columns[i], roles.weight is None)]
    if left:
        roles.doubts.append(_rivals(roles, roles.weight, left, "could hold the weights"))


def _could_be_weights(column: Column, wanted: bool) -> bool:
    if column.counts_rows if column.name is None else names.is_identifier(column.name):
        return False
    if column.numeric:  # Unix times, dates as numbers and years are no rivals to real weights.
        timed = column.name is None or names.is_time_name(column.name)
        moments = timed and all(len(value.partition(".")[0]) > 7 for value in column.values)
        return wanted or not (moments or names.simplified(column.name) in ("year", *_KINDS))
    expected = column.goes_on or names.is_quantity(column.name)
    unseen = expected and bool(column.cells) and {*map(names.simplified, column.values)} <= _GAPS
    return not _is_bookkeeping(column) and bool((wanted and unseen) or column.amount())


def _is_bookkeeping(column: Column) -> bool:
    name = column.name
    return names.is_identifier(name) or names.is_time_name(name) or names.simplified(name) in _KINDS


def _why_left(column: Column) -> str:
    if column.counts_rows or names.is_identifier(column.name):
        return "holds ids or row numbers"
    if column.dates or names.is_time_name(column.name):
        return "holds times"
    if column.numeric:
        return "holds numbers; --weight can pick it"
    return "holds no plain numbers" if column.values else "is empty"


def _rivals(roles: Roles, taken: int | None, left: Sequence[int], complaint: str) -> str:
    titles = [title(roles.columns, i) for i in left[:30]]
    shown = ", ".join(
        name if (column := roles.columns[i]).numeric else f"{name} (such as {column.amount()!r})"
        for name, i in zip(titles, left, strict=False)
    ).replace(" (such as None)", "")
    if taken is None:
        return (
            f"Every weight is 1, but {shown} {complaint}. Pick them with weight={titles[0]} "
            "(--weight), or confirm with weight=False (--unweighted)."
        )
    own = title(roles.columns, taken)
    return (
        f"The weights are taken from column {own}, but {f'{shown} ' * bool(left)}{complaint}. "
        f"Settle it with weight={own} (--weight), another column or weight=False (--unweighted)."
    )


def _several_weights(roles: Roles, rivals: Sequence[int]) -> InputError:
    titles = [title(roles.columns, i) for i in rivals[:30]]
    return InputError(
        f"Any of {', '.join(titles)} could hold the weights. Pick one with "
        f"weight={titles[0]} (--weight), or none with weight=False (--unweighted)."
    )
