"""Enough MATLAB to split a case file into statements, and to do the arithmetic of changing units.

That is + - * / ^ and a few functions, on numbers, variables, and entries or columns of tables.
"""

from __future__ import annotations

import ast
import re
import warnings
from typing import Any

import numpy as np

_BLOCK_MARK = re.compile(rb"[ \t]*%([{}])[ \t\r]*")
_STRING = rb"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+' | "[^"\n]*+" """  # After a value, ' transposes.
_TOKEN = re.compile(
    rb"""(?P<skipped> [%%#][^\n]* | \.\.\.[^\n]*\n? | %s | [<>~!=]= | \bfunction\b[^\n]* )
    | [\[{] (?: [^][{}'"%%#]++ | %s | [%%#][^\n]*+ )*+ [\]}]
    | (?P<opens>[(\[{]) | (?P<closes>[)\]}]) | (?P<ends>[;,\n]) | (?P<assigns>=\s*)"""
    % (_STRING, _STRING),
    re.X,
)
_COMMENT = re.compile(r"[%#][^\n]*|\.\.\.[^\n]*\n?")
_ARITHMETIC = re.compile(r"(?!.*(?:\*\*|//))[-+*/^().,:\[\]\w\s]{1,400}", re.A | re.S)
_FUNCTIONS: dict[str, Any] = {
    **{"sqrt": np.sqrt, "abs": np.abs, "sin": np.sin, "cos": np.cos, "tan": np.tan},
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan},
}
# .* and ./ are parsed as @ and //, which have the same precedence.
_OPERATORS: dict[type, Any] = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide},
    **{ast.MatMult: np.multiply, ast.FloorDiv: np.divide, ast.Pow: np.power},
}


class BeyondArithmetic(Exception):
    """The code needs MATLAB, or values that are not known."""


def without_block_comments(code: bytes) -> bytes:
    """Blanks the lines from %{ to %}. Such blocks nest."""
    depth, lines = 0, []
    for line in code.split(b"\n"):
        if mark := _BLOCK_MARK.fullmatch(line):
            depth = max(0, depth + (1 if mark[1] == b"{" else -1))
        lines.append(b"" if depth or mark else line)
    return b"\n".join(lines)


def next_part(code: bytes, start: int) -> tuple[bytes, bool, int]:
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


def without_comments(code: bytes) -> str:
    """On one line. The code must hold no string."""
    return " ".join(_COMMENT.sub(" ", code.decode(errors="ignore")).split()).strip(";, ")


class Workspace:
    """The values that are known, by names such as "Vbase" or "mpc.bus"."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {"pi": np.pi, "Inf": np.inf, "true": 1.0, "false": 0.0}

    def evaluate(self, code: str) -> Any:
        """A number, or some columns of a table."""
        with np.errstate(all="ignore"):
            value = self._value(_parsed(code))
        if np.isnan(value).any():  # MATLAB may have a complex number there.
            raise BeyondArithmetic
        return value

    def number(self, code: str) -> float:
        """Refuses anything else."""
        if np.ndim(value := self.evaluate(code)):
            raise BeyondArithmetic
        return float(value)

    def assign_columns(self, target: str, code: str) -> None:
        """Such as `mpc.bus(:, [PD QD])`, from arithmetic on as many columns."""
        (table, place), value = self._place(_parsed(target)), self.evaluate(code)
        if place[0] != slice(None) or np.shape(value) != table[place].shape:
            raise BeyondArithmetic
        table[place] = value

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float() as number):
                return float(number)
            case ast.Name() | ast.Attribute() if ast.unparse(node) in self.values:
                return self.values[ast.unparse(node)]
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return self._value(operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return _combined(type(operator), self._value(left), self._value(right), right)
            case ast.Call(ast.Name(name), [argument]) if name in _FUNCTIONS.keys() - self.values:
                return _FUNCTIONS[name](self._value(argument))
        table, place = self._place(node)
        return table[place]

    def _place(self, node: ast.expr) -> tuple[np.ndarray, tuple[Any, Any]]:
        match node:
            case ast.Call(name, [row, column]) if (
                np.ndim(self.values.get(ast.unparse(name), 0)) == 2
            ):
                table = self.values[ast.unparse(name)]
                listed = column.elts if isinstance(column, ast.List) else [column]
                columns = [self._index(item, table.shape[1]) for item in listed]
                if isinstance(row, ast.Constant) and row.value is ...:
                    return table, (slice(None), columns)
                if len(columns) == 1:
                    return table, (self._index(row, len(table)), columns[0])
        raise BeyondArithmetic

    def _index(self, node: ast.expr, size: int) -> int:
        if np.ndim(value := self._value(node)) or not 1 <= value <= size or value % 1:
            raise BeyondArithmetic
        return int(value) - 1


def _combined(operator: type, left: Any, right: Any, right_node: ast.expr) -> Any:
    """Refuses what would be a matrix operation, and a^b^c, which Python groups differently."""
    arrays = bool(np.ndim(left)), bool(np.ndim(right))
    chained = any(isinstance(node, ast.Pow) for node in ast.walk(right_node))
    if (
        (all(arrays) and (operator is ast.Mult or left.shape != right.shape))
        or (arrays[1] and operator is ast.Div)
        or (operator is ast.Pow and (any(arrays) or chained))
    ):
        raise BeyondArithmetic
    return _OPERATORS[operator](left, right)


def _parsed(code: str) -> ast.expr:
    if not _ARITHMETIC.fullmatch(code):
        raise BeyondArithmetic
    code = re.sub(
        r"\[([\w\s,]*)\]", lambda items: f"[{','.join(items[1].replace(',', ' ').split())}]", code
    )
    for theirs, ours in ((".*", "@"), ("./", "//"), ("^", "**"), (":", "...")):
        code = code.replace(theirs, ours)
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(code, mode="eval").body
    except SyntaxError:
        raise BeyondArithmetic from None
