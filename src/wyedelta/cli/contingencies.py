"""The part of `wyedelta outages` that names elements, assesses contingencies and ranks cures."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from wyedelta.cli.output import note, print_json, progress
from wyedelta.errors import InputError

if TYPE_CHECKING:
    from wyedelta.applications.power import Contingency, Grid, State

_SHOWN = 5
_ROWS_AT_A_TIME = 8192
_FIELDS = {
    "branches": ("branch", "lines", "line", "outage"),
    "generators": ("generator", "gens", "gen"),
    "links": ("link", "hvdc"),
}


def elements(
    option: str, text: str | list[str], names: Sequence[str] | None, kind: str = "branch"
) -> list[Any]:
    """Names or rows, with commas or plus signs between them. A name wins over a row."""
    if isinstance(text, list):  # The option was repeated.
        return [item for one in text for item in elements(option, one, names, kind)]
    if names is not None:
        words = [text] if text in names else [*map(str.strip, re.split(r"[,+;]", text))]
        return [_row(w) if _is_row(w) and w not in names else w for w in words if w]
    words = re.findall(r"[^\s,+;]+", text)
    for word in words:
        if not _is_row(word):
            raise InputError(
                f"{option} has {word!r}, which is no {kind}. Give rows of the {kind} table, "
                "counted from 1, such as 3,7."
            )
    return list(map(_row, words))


def _is_row(word: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,18}(\.0+)?", word))  # pandas writes 7.0 beside empty cells.


def _row(word: str) -> int:
    return int(word.partition(".")[0])


def read_contingencies(path: str, grid: Grid) -> list[Contingency]:
    """A table with the columns name, branches, generators and links. Rows of one name add up."""
    from wyedelta.applications.power import Contingency
    from wyedelta.io import read_table

    headings = {heading for field, others in _FIELDS.items() for heading in (field, *others)}
    table = read_table(path, header=lambda row: any(f.strip().lower() in headings for f in row))
    columns = [table.find(field, *others) for field, others in _FIELDS.items()]
    if columns == [None] * 3:
        raise table.error("No header names the columns. Use name, branches, generators and links.")
    table.refuse(table.widths > len(table.header), "has more fields than the header. Write 3+7.")
    cells = [[""] * len(table) if column is None else table.texts(column) for column in columns]
    named = table.find("name", "contingency", "label", "id")
    if not len(table):
        raise table.error("No contingency follows the header. List some, or leave the file out.")
    unread = [repr(title) for k, title in enumerate(table.header) if k not in (named, *columns)]
    if unread := [title for title in unread if title != "''"]:
        note(f"note: {table.name} has columns that are not read: {some(unread)}.")
    titles = [""] * len(table) if named is None else table.texts(named)
    known = grid.branch_names, grid.generator_names, grid.link_names
    found: dict[str, tuple[list[Any], ...]] = {}
    for line, title, *texts in zip(table.lines.tolist(), titles, *cells, strict=True):
        lists = found.setdefault(title or " / ".join(filter(None, texts)), ([], [], []))
        for items, text, names, others in zip(lists, texts, known, _FIELDS.values(), strict=True):
            items += elements(f"{table.name}, line {line},", text, names, others[0])
    if idle := [repr(title) for title, lists in found.items() if not any(lists)]:
        note(f"note: These contingencies lose nothing, and are the base case: {some(idle)}.")
    return [Contingency(title, *lists) for title, lists in found.items()]


def show_state(grid: Grid, state: State, out: str | None, as_json: bool) -> None:
    """The result of `--lose`."""
    from wyedelta.applications.power.ratings import LIMIT
    from wyedelta.io import write_report

    branches = grid.branch_names or range(1, len(state.flows_mw) + 1)
    if out is not None:
        rows = zip(branches, state.flows_mw, state.loadings, strict=True)
        write_report(out, ("branch", "flow_mw", "loading"), rows)
    if as_json:
        fields = "flows_mw", "loadings", "dead_buses", "lost_load_mw", "lost_generation_mw"
        print_json({name: getattr(state, name) for name in fields})
        return
    show = note if out == "-" else print
    show(f"Dead buses: {some(state.dead_buses)}")
    load, generation = state.lost_load_mw, state.lost_generation_mw
    show(f"Lost: {load:,.1f} MW of load, {generation:,.1f} MW of generation")
    over = (-state.loadings).argsort(kind="stable")[: (state.loadings > LIMIT).sum()]
    show(f"Overloads: {some([f'{branches[k]} ({state.loadings[k]:.1%})' for k in over])}")


def some(items: Sequence[Any], most: int = 20) -> str:
    """The first few, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more or "none"


def _write_table(path: str, columns: dict[str, Any]) -> None:
    """CSV, or by the suffix Parquet. A year has millions of rows, but few distinct names."""
    from wyedelta.applications.power.violations import plain_items
    from wyedelta.io.report import is_parquet, report_cell, write_columns, write_lines

    def typed(column: Any) -> Any:
        return column if column.dtype != object else [x if x is None else str(x) for x in column]

    def lines() -> Iterator[str]:
        yield ",".join(columns)
        name_cell = cache(report_cell)
        for first in range(0, len(columns["contingency"]), _ROWS_AT_A_TIME):
            parts = [column[first : first + _ROWS_AT_A_TIME] for column in columns.values()]
            cells = [
                map(report_cell if part.dtype.kind == "f" else name_cell, plain_items(part))
                for part in parts
            ]
            yield from map(",".join, zip(*cells, strict=True))

    if is_parquet(path):
        write_columns(path, {}, {title: typed(column) for title, column in columns.items()})
    else:
        write_lines(path, lines())


def assess(
    grid: Grid,
    options: dict[str, Any],
    out: str | None,
    violations: str | None,
    constraints: str | None,
    plot: str | None,
    as_json: bool,
) -> None:
    """Runs `--assess`."""
    import numpy as np

    from wyedelta.applications.power.assessment import COLUMNS
    from wyedelta.applications.power.violations import label_array, plain_items
    from wyedelta.io import write_report

    with progress("Assessing"):
        found = grid.assess(**options)
        if out is not None:
            columns = {name: getattr(found, name) for name in COLUMNS}
            _write_table(out, {"contingency": label_array(found.contingencies), **columns})
        if violations is not None:
            _write_table(violations, vars(found.violations()))
        if constraints is not None:
            pairs = found.constraints()
            fronts = zip(pairs.contingency, pairs.branch, pairs.lower, pairs.upper, strict=True)
            rows = (
                [*front, *row.tolist()] for front, row in zip(fronts, pairs.matrix, strict=True)
            )
            write_report(
                constraints, ("contingency", "branch", "lower_mw", "upper_mw", *grid.buses), rows
            )
        if plot is not None:
            from wyedelta.plot import contingencies

            contingencies(found, path=plot)
    counts: dict[str, Any] = {
        "contingencies": len(found),
        "snapshots": len(found.snapshots),
        "overloading": np.count_nonzero(found.overloaded_snapshots),
        "violations": int(found.violation_counts.sum()),
        "losing_load": np.count_nonzero(found.lost_load_mw > 0),
        "singular": int(np.isnan(found.worst_loading).sum()),
    }
    if as_json:
        print_json({**counts, "worst_loading": np.nanmax(found.worst_loading, initial=0)})
        return
    show = note if "-" in (out, violations, constraints) else print
    show(
        "Contingencies: {contingencies:,}. Snapshots: {snapshots:,}. With overloads: "
        "{overloading:,}. Violations: {violations:,}. With lost load: {losing_load:,}.".format(
            **counts
        )
    )
    if counts["singular"]:
        show(f"{counts['singular']:,} leave reactances that cancel, and have no power flow.")
    if 2 * counts["overloading"] > len(found):
        intact: dict[str, Any] = {**options, "contingencies": [[]]}
        base = grid.assess(**intact)
        if base.overloaded_snapshots[0]:
            show(
                f"The base case loads {base.worst_branch[0]} to {base.worst_loading[0]:.1%} "
                f"already; snapshots over the limit: {base.overloaded_snapshots[0]:,}"
            )
    worst = np.argsort(-found.worst_loading.round(9), kind="stable")[:_SHOWN]
    for k, snapshot in zip(worst, plain_items(found.worst_snapshot[worst]), strict=True):
        if found.overloaded_snapshots[k]:
            when = f" at {snapshot}; snapshots over the limit: {found.overloaded_snapshots[k]:,}"
            show(
                f"  Losing {found.contingencies[k]} loads {found.worst_branch[k]} to "
                f"{found.worst_loading[k]:.1%}{when * (counts['snapshots'] > 1)}"
            )


def relieve(
    grid: Grid,
    candidates: list[Any] | None,
    options: dict[str, Any],
    out: str | None,
    as_json: bool,
) -> None:
    """Runs `--relieve`."""
    import numpy as np

    from wyedelta.applications.power import Action
    from wyedelta.io import write_report

    with progress("Trying candidates"):
        base_case: dict[str, Any] = {**options, "contingencies": [[]]}
        found = grid.assess(**options), grid.assess(**base_case)
        before = max(np.nanmax(one.worst_loading, initial=0) for one in found)
        actions = grid.relieve(candidates, **options)
    if out is not None:
        write_report(out, Action._fields, actions)
    if as_json:
        print_json({"worst_loading": before, "actions": [action._asdict() for action in actions]})
        return
    show = note if out == "-" else print
    better = [action for action in actions if action.worst_loading < before * (1 - 1e-9)]
    show(
        f"Worst loading: {before:.1%}. Candidates: {len(actions):,}. Lowering it: {len(better):,}."
    )
    for branch, loading in better[:_SHOWN]:
        show(f"  Opening {branch} leaves {loading:.1%}")
