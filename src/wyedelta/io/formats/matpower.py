"""MATPOWER case files. Tables are read as data, and of the code only what rescales them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wyedelta.errors import FormatError
from wyedelta.graph.arrays import EdgeArrays, Indices, Integers, Reals
from wyedelta.graph.labels import Labels
from wyedelta.graph.listing import Listing
from wyedelta.io.atomic import atomic_write
from wyedelta.io.compression import inner_name, packed
from wyedelta.io.formats.matlab import (
    BeyondArithmetic,
    Workspace,
    next_part,
    without_block_comments,
    without_comments,
)
from wyedelta.io.formats.writing import weight_texts
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import NumberRows, PathLike, Text, decoded, path_name, read_file

# Columns of the bus, generator and branch tables. Those called ONES hold 1 in a plain case.
BUS_NUMBER = 0
BUS_TYPE = 1
DEMAND = 2
SHUNT_CONDUCTANCE = 4
ANGLE = 8
BASE_KV = 9

GEN_BUS = 0
GENERATION = 1
GEN_STATUS = 7
MOST_GENERATION = 8

FROM_BUS = 0
TO_BUS = 1
REACTANCE = 3
RATING = 5
TAP = 8
SHIFT = 9
STATUS = 10

SHUNT_SUSCEPTANCE, RATINGS = 5, [5, 6, 7]
DC_STATUS, DC_FLOW, DC_LOSSES = 2, 3, [15, 16]
BUS_ONES, GEN_ONES, ANGLE_LIMITS = [6, 7, 10, 11, 12], [5, 6], [11, 12]
PQ, PV, REFERENCE, ISOLATED = 1, 2, 3, 4  # types of bus
RENUMBER = "repeats a bus number, or has one that is not whole. Renumber the bus."
TABLE_TO_WIDTH = {"bus": 13, "gen": 10, "branch": 11, "dcline": 17}  # the fewest columns
_CASE_DATA = re.compile(
    rb"(?<![\w.]) (?: (?:\w+\.)? (?P<name>bus|gen|branch|dcline|baseMVA)\b | mpc\b(?!\.\w) )", re.X
)
_EMPTY_STRUCT = re.compile(rb"struct[ \t]*(?:\(\))?[ \t]*;")
# A script shares the case's variables, so any statement that only calls a name may alter them.
_CALL = re.compile(
    rb"""\s*+ (?:(?:else|try|otherwise)\s+)*+
    (?! (?: end\w* | return | break | continue | if | elseif | else | while | switch | case
          | otherwise | try | catch | define_constants | mpc
          | disp | display | f?printf | warning | error | assert ) \b ) [A-Za-z]""",
    re.X,
)
_EVALUATION = re.compile(rb"(?<![\w.])(?:eval|evalc|evalin|assignin)\b")
_SAVE_IT = (
    "and only arithmetic on whole columns is done here. "
    "Write the finished tables with MATPOWER's savecase, and read that file."
)
_FIELD_WITH_ARITHMETIC = re.compile(rb"%[^\n]*|[^\s,;%]*[*/^(][^\s,;%]*")
_TABLE_BODY = re.compile(rb"(?:[^]%]++|%[^\n]*+)*+\]?")
_KEYWORD = re.compile(
    r"(?:(if|for|while|switch|try|parfor)|(else|elseif)|(end(?:if|for|while|switch)?))\b"
)
# What MATPOWER's idx_ functions return, in order, as far as cases use it.
_CONSTANTS = {
    "idx_bus": (
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
        [1, 2, 3, 4, *range(1, 14)],
    ),
    "idx_brch": (
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
        range(1, 12),
    ),
    "idx_gen": ("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN", range(1, 11)),
}
_END_OF_STATEMENT = re.compile(rb"[ \t\r]*(?:[;,%\n]|\Z)")


class CaseTable(NamedTuple):
    """A table's rows, and the line of each."""

    rows: Reals
    lines: Integers


@dataclass(frozen=True)
class Case:
    """The tables of a case. `text.error(message, line)` words a complaint about one of its rows."""

    text: Text
    base_mva: float
    bus: CaseTable
    gen: CaseTable
    branch: CaseTable
    dcline: CaseTable

    def bus_indices(self, table: CaseTable, column: int) -> Indices:
        """The rows of the bus table that a column of bus numbers refers to."""
        return rows_of_buses(
            self.bus.rows[:, BUS_NUMBER],
            table.rows[:, column],
            lambda bad, complaint: self.text.refuse(bad, table.lines, complaint),
        )


def rows_of_buses(
    numbers: Reals, wanted: Reals, refuse: Callable[[np.ndarray, str], None]
) -> Indices:
    """Where each wanted bus is among `numbers`. `refuse` gets the mask of those that are not."""
    order = np.argsort(numbers)
    places = np.searchsorted(numbers[order], wanted)
    complaint = "names a bus that the bus table lacks. Add the bus or correct the number."
    refuse(np.append(numbers[order], np.nan)[places] != wanted, complaint)
    return order[places].astype(np.int32)


def badly_numbered(numbers: Reals) -> np.ndarray:
    """Which bus numbers repeat an earlier one or are not whole."""
    bad = np.ones(len(numbers), bool)
    bad[np.unique(numbers, return_index=True)[1]] = False
    bad |= (numbers != np.floor(numbers)) | (np.abs(numbers) > 2**53)
    return bad


def susceptances(branches: Reals) -> Reals:
    """1 / (x · tap) for each row, where a tap of 0 stands for 1."""
    with np.errstate(all="ignore"):
        return 1 / (branches[:, REACTANCE] * np.where(branches[:, TAP], branches[:, TAP], 1))


def read_case(path: PathLike) -> Case:
    """The case in a file, which may be compressed."""
    return parse_case(decoded(read_file(path)))


def parse_case(text: Text) -> Case:
    """Refuses a case whose code does more to its tables than rescale columns.

    A missing table of generators or DC lines is empty.
    """
    if b"%{" in text.data:
        text = Text(text.name, without_block_comments(text.data))
    script, offset = _Script(text), 0
    while offset < len(text.data):
        offset = script.run_statement(offset)
    tables, base_mva = script.tables, script.base_mva
    for name, present in (
        ("bus", "bus" in tables),
        ("branch", "branch" in tables),
        ("baseMVA", base_mva),
    ):
        if not present:
            raise text.error(f"mpc.{name} is missing, so this is no complete MATPOWER case.")
    text.refuse(badly_numbered(tables["bus"].rows[:, BUS_NUMBER]), tables["bus"].lines, RENUMBER)
    for name, width in TABLE_TO_WIDTH.items():
        tables.setdefault(name, CaseTable(np.empty((0, width)), np.empty(0, np.int64)))
    return Case(text, base_mva, **tables)


class _Script:
    """Follows a case file's statements. What a block that may not run assigns is unknown."""

    def __init__(self, text: Text) -> None:
        self.text, self.workspace, self.base_mva = text, Workspace(), 0.0
        self.tables: dict[str, CaseTable] = {}
        self.blocks: list[bool | None] = []  # whether each open one runs, if that is known
        self.may_have_ended = False

    @property
    def certain(self) -> bool:
        return not self.may_have_ended and all(self.blocks)

    def run_statement(self, start: int) -> int:
        """Returns where the next one starts."""
        data = self.text.data
        target, assigns, offset = next_part(data, start)
        words = without_comments(data[start:offset][:8192])
        self._follow_blocks(words)
        if False in self.blocks:
            return next_part(data, offset)[2] if assigns else offset
        if not assigns:
            self._refuse_calls(target, start, _CALL.match(target))
            if words == "define_constants" and self.certain:
                for names, values in _CONSTANTS.values():
                    self.workspace.values |= zip(names.split(), values, strict=True)
            return offset
        found = _CASE_DATA.search(target)
        name = (found["name"] or b"").decode() if found else ""
        whole = found is not None and bool(name) and found[0] == target.strip()
        if whole and name not in (*self.tables, "baseMVA") and data.startswith(b"[", offset):
            self.tables[name], offset = _table(self.text, name, offset + 1, self.workspace)
            self.workspace.values[target.strip().decode()] = self.tables[name].rows
            if not _END_OF_STATEMENT.match(data, offset):
                raise self._altering(offset)
            return offset
        value, _, stop = next_part(data, offset)
        self._refuse_calls(value, offset, None)
        left, right = words.rstrip("= "), without_comments(data[offset:stop][:8192])
        try:
            if not found:
                self._bind(left, right)
            elif whole and name == "baseMVA" and not self.base_mva:
                self.base_mva = self.workspace.values[left] = self.workspace.number(right)
            elif name and self.certain:
                self.workspace.assign_columns(left, right)
            elif self.tables or not _EMPTY_STRUCT.match(data, offset):
                raise BeyondArithmetic
        except BeyondArithmetic:
            raise self._altering(start) from None
        return stop

    def _follow_blocks(self, words: str) -> None:
        self.may_have_ended |= words == "return" or (
            bool(self.tables) and words.startswith("function")
        )
        if not (keyword := _KEYWORD.match(words)):
            return
        if keyword[1]:
            runs = None
            if keyword[1] == "if" and self.certain:
                with suppress(BeyondArithmetic):
                    runs = self.workspace.number(words[2:].strip()) != 0
            self.blocks.append(runs)
        elif keyword[2] and self.blocks:
            self.blocks[-1] = None
        elif self.blocks:
            self.blocks.pop()

    def _bind(self, left: str, right: str) -> None:
        """Whatever else is assigned to becomes unknown."""
        values, number = self.workspace.values, None
        names = re.findall(r"[A-Za-z][\w.]*|~", left)
        with suppress(BeyondArithmetic):
            number = self.workspace.number(right)
        for name in names:
            values.pop(name, None)
        if self.certain and left.isidentifier() and number is not None:
            values[left] = number
        elif self.certain and right in _CONSTANTS and re.fullmatch(r"\[[\w\s,~]*\]", left):
            values |= zip(names, _CONSTANTS[right][1], strict=False)

    def _refuse_calls(self, code: bytes, start: int, calls: object) -> None:
        if self.tables and (calls or _EVALUATION.search(code)):
            complaint = f"runs code that may alter the case's data, {_SAVE_IT}"
            raise self.text.bad_line(self.text.line_at(start), complaint)
        if calls:  # A script may set any variable.
            self.workspace.values.clear()

    def _altering(self, offset: int) -> FormatError:
        complaint = f"computes or alters the case's data, {_SAVE_IT}"
        return self.text.bad_line(self.text.line_at(offset), complaint)


def _number_rows(text: Text, offset: int, workspace: Workspace) -> NumberRows:
    """A field may be arithmetic without blanks, such as 12/sqrt(3)."""

    def computed(field: re.Match[bytes]) -> bytes:
        with suppress(BeyondArithmetic):
            return repr(workspace.number(field[0].decode())).encode()
        return field[0]

    try:
        return text.number_rows(offset, matlab=True)
    except FormatError:
        body = _TABLE_BODY.match(text.data, offset)
        assert body is not None
        plain = Text(text.name, _FIELD_WITH_ARITHMETIC.sub(computed, body[0]), text.line_at(offset))
        return plain.number_rows(0, matlab=True)._replace(stop=body.end() - body[0].endswith(b"]"))


def _table(text: Text, name: str, offset: int, workspace: Workspace) -> tuple[CaseTable, int]:
    values, starts, lines, stop = _number_rows(text, offset, workspace)
    if stop == len(text.data):
        message = f"The {name} table never closes with ]. Is the file truncated?"
        raise text.error(message, text.line_at(offset))
    widths = np.diff(starts)
    width = max(int(np.bincount(widths, minlength=1).argmax()), TABLE_TO_WIDTH[name])
    text.refuse(widths != width, lines, f"lacks the {name} table's {width} columns. Correct it.")
    return CaseTable(values.reshape(-1, width), lines), stop + 1


def read(text: Text, request: Request) -> Listing:
    """Buses, and the branches in service with conductance 1 / (x · tap).

    If one of them is a short, the weights are resistances instead.
    """
    case = parse_case(text)
    tails, heads = (case.bus_indices(case.branch, end) for end in (FROM_BUS, TO_BUS))
    branches, connected = case.branch.rows, case.bus.rows[:, BUS_TYPE] != ISOLATED
    live = (branches[:, STATUS] != 0) & connected[tails] & connected[heads]
    branches, lines = branches[live], case.branch.lines[live]
    weights = susceptances(branches)
    labels = Labels(case.bus.rows[:, BUS_NUMBER].astype(np.int64))
    arrays = EdgeArrays(labels, tails[live], heads[live], weights)
    if np.isfinite(weights).all():
        listing = Listing(
            arrays, "edges", lines, "conductance", "1 / (x · tap)", may_be_signed=True
        )
    else:
        arrays = arrays._replace(weights=1 / weights)
        listing = Listing(arrays, "edges", lines, "resistance", "x · tap", may_be_signed=True)
    if not live.all():
        listing.notes.append(f"{int((~live).sum()):,} branches out of service are left out.")
    return listing


def write_case(
    path: PathLike,
    base_mva: float,
    bus: Reals,
    gen: Reals,
    branch: Reals,
    bus_names: Sequence[str] | None = None,
) -> None:
    """Writes a case in format version 2, whose numbers read back exactly."""
    name = path_name(path)
    function = re.sub(r"\W", "_", inner_name(name).removesuffix(".m"), flags=re.A)
    lines = [f"function mpc = {'' if function[:1].isalpha() else 'case_'}{function}"]
    lines += ["mpc.version = '2';", f"mpc.baseMVA = {base_mva!r};"]
    for table, rows in (("bus", bus), ("gen", gen), ("branch", branch)):
        # A missing number has no spelling that every reader takes, and the flow never needs it.
        rows = np.where(np.isnan(rows), 0, rows)
        columns = (weight_texts(column) for column in rows.T)
        body = "".join("\t" + "\t".join(row) + ";\n" for row in zip(*columns, strict=True))
        lines.append(f"mpc.{table} = [\n{body.replace('inf', 'Inf')}];")
    if bus_names is not None:
        quoted = (" ".join(text.split()).replace("'", "''") for text in bus_names)
        lines += ["mpc.bus_name = {", *(f"\t'{text}';" for text in quoted), "};"]
    with atomic_write(name) as stream:
        stream.write(packed("\n".join([*lines, ""]).encode(errors="backslashreplace"), name))
