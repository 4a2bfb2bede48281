"""MATPOWER case files. Their tables are read as data; no MATLAB code is run."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wyedelta.graph.arrays import EdgeArrays, Indices, Integers, Reals
from wyedelta.graph.labels import Labels
from wyedelta.graph.listing import Listing
from wyedelta.io.atomic import atomic_write
from wyedelta.io.compression import inner_name, packed
from wyedelta.io.formats.writing import weight_texts
from wyedelta.io.tables.layout import Request
from wyedelta.io.tables.text import PathLike, Text, decoded, path_name, read_file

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

BUS_ONES, GEN_ONES, ANGLE_LIMITS = [6, 7, 10, 11, 12], [5, 6], [11, 12]
PQ, PV, REFERENCE, ISOLATED = 1, 2, 3, 4  # types of bus
RENUMBER = "repeats a bus number, or has one that is not whole. Renumber the bus."
TABLE_TO_WIDTH = {"bus": 13, "gen": 10, "branch": 11}  # the fewest columns
_BLOCK_MARK = re.compile(rb"[ \t]*%([{}])[ \t\r]*")
_STRING = rb"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+' | "[^"\n]*+" """  # After a value, ' transposes.
_TOKEN = re.compile(
    rb"""(?P<skipped> [%%#][^\n]* | \.\.\.[^\n]*\n? | %s | [<>~!=]= | \bfunction\b[^\n]* )
    | [\[{] (?: [^][{}'"%%#]++ | %s | [%%#][^\n]*+ )*+ [\]}]
    | (?P<opens>[(\[{]) | (?P<closes>[)\]}]) | (?P<ends>[;,\n]) | (?P<assigns>=\s*)"""
    % (_STRING, _STRING),
    re.X,
)
_CASE_DATA = re.compile(
    rb"(?<![\w.]) (?: (?:\w+\.)? (?P<name>bus|gen|branch|baseMVA)\b | mpc\b(?!\.\w) )", re.X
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
    "and MATLAB code is not run here. "
    "Write the finished tables with MATPOWER's savecase, and read that file."
)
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
    """Refuses a case whose code alters its tables. A missing generator table is empty."""
    if b"%{" in text.data:
        text = Text(text.name, _without_block_comments(text.data))
    tables: dict[str, CaseTable] = {}
    base_mva, offset, assigns = None, 0, False
    while offset < len(text.data):
        start, is_value = offset, assigns
        target, assigns, offset = _next_part(text.data, offset)
        if not assigns:
            if tables and (_EVALUATION.search(target) or (not is_value and _CALL.match(target))):
                complaint = f"runs code that may alter the case's data, {_SAVE_IT}"
                raise text.bad_line(text.line_at(start), complaint)
            continue
        found = _CASE_DATA.search(target)
        if not found or (not tables and _EMPTY_STRUCT.match(text.data, offset)):
            continue
        name = (found["name"] or b"").decode()
        literal = name and found[0] == target.strip() and name not in tables
        number = re.match(rb"\d+\.?\d*(?:[eE][-+]?\d+)?", text.data[offset : offset + 40])
        if literal and name == "baseMVA" and base_mva is None and number:
            base_mva, offset = float(number[0]), offset + number.end()
        elif literal and name != "baseMVA" and text.data.startswith(b"[", offset):
            tables[name], offset = _table(text, name, offset + 1)
        else:
            literal = False
        if not (literal and _END_OF_STATEMENT.match(text.data, offset)):
            raise text.bad_line(
                text.line_at(offset if literal else start),
                f"computes or alters the case's data, {_SAVE_IT}",
            )
    for name, present in (
        ("bus", "bus" in tables),
        ("branch", "branch" in tables),
        ("baseMVA", base_mva),
    ):
        if not present:
            raise text.error(f"mpc.{name} is missing, so this is no complete MATPOWER case.")
    text.refuse(badly_numbered(tables["bus"].rows[:, BUS_NUMBER]), tables["bus"].lines, RENUMBER)
    gen = tables.get("gen", CaseTable(np.empty((0, 10)), np.empty(0, np.int64)))
    return Case(text, base_mva or 0.0, tables["bus"], gen, tables["branch"])


def _without_block_comments(code: bytes) -> bytes:
    """Blanks the lines from %{ to %}. Such blocks nest."""
    depth, lines = 0, []
    for line in code.split(b"\n"):
        if mark := _BLOCK_MARK.fullmatch(line):
            depth = max(0, depth + (1 if mark[1] == b"{" else -1))
        lines.append(b"" if depth or mark else line)
    return b"\n".join(lines)


def _next_part(code: bytes, start: int) -> tuple[bytes, bool, int]:
    """The code up to a `=` or the end of a statement, without subscripts, strings and comments;
    whether it is the target of an assignment; and where the next part starts."""
    depth, offset, target = 0, start, []
    for token in _TOKEN.finditer(code, start):
        kind = token.lastgroup
        if depth == 0:
            target += [code[offset : token.start()], b"" if kind == "skipped" else token[0]]
            if kind in ("assigns", "ends"):
                return b"".join(target[:-1]), kind == "assigns", token.end()
        elif target[-1][:1] == b"[":  # Several targets.
            target[-1] += code[offset : token.end()]
        depth, offset = max(0, depth + (kind == "opens") - (kind == "closes")), token.end()
    return b"".join([*target, code[offset:]]), False, len(code)


def _table(text: Text, name: str, offset: int) -> tuple[CaseTable, int]:
    values, starts, lines, stop = text.number_rows(offset, matlab=True)
    if stop == len(text.data):
        message = f"The {name} table never closes with ]. Is the file truncated?"
        raise text.error(message, text.line_at(offset))
    widths = np.diff(starts)
    width = max(int(np.bincount(widths, minlength=1).argmax()), TABLE_TO_WIDTH[name])
    text.refuse(widths != width, lines, f"lacks the {name} table's {width} columns. Correct it.")
    return CaseTable(values.reshape(-1, width), lines), stop + 1


def read(text: Text, request: Request) -> Listing:
    """Buses, and the branches in service with conductance 1 / (x · tap)."""
    case = parse_case(text)
    tails, heads = (case.bus_indices(case.branch, end) for end in (FROM_BUS, TO_BUS))
    branches, connected = case.branch.rows, case.bus.rows[:, BUS_TYPE] != ISOLATED
    live = (branches[:, STATUS] != 0) & connected[tails] & connected[heads]
    branches, lines = branches[live], case.branch.lines[live]
    weights = susceptances(branches)
    if request.weight is not False:
        complaint = "has no reactance, so its conductance is infinite. Give it a small one."
        text.refuse(~np.isfinite(weights), lines, complaint)
    labels = Labels(case.bus.rows[:, BUS_NUMBER].astype(np.int64))
    arrays = EdgeArrays(labels, tails[live], heads[live], weights)
    listing = Listing(arrays, "edges", lines, "conductance", "1 / (x · tap)", may_be_signed=True)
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
