"""A name as a cell: quoted against delimiters, and guarded against a spreadsheet.

A guarded name has an apostrophe in front. A name that starts with one is guarded too, so that
taking one away gives the name back.
"""

from __future__ import annotations

import re

MOST_DIGITS = 11  # Spreadsheets show longer whole numbers rounded.
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
would_change = re.compile(
    rf"""[\t\r\n'] | \s* (?:
        [-=+@\#＝＋－＠]                                            # formulas and error values
      | (?! (?:0|[1-9][0-9]{{0,{MOST_DIGITS - 1}}}) \Z )
        [$€£(.,]* \d (?:e\+|[-\d\s.,:/%e)$€£])* (?:[ap]m?)? \Z      # numbers, dates and times
      | (?:\d+[-/.\ ]*)? {_MONTH} [-/.,\ ]* \d [-/.,\ \d]* \Z | \d+ [-/.\ ]* {_MONTH} \Z
      | (?:true|false) \s* \Z )""",
    re.I | re.X,
).match
_is_formula = re.compile(r"[\t\r]|\s*(?!-[0-9]+\Z)[-=+@＝＋－＠]").match
_ANY_DELIMITER = re.compile(r'[\s,;|"#%{<=\x1a\ufeff]')


def quoted(text: str, special: re.Pattern[str] = _ANY_DELIMITER) -> str:
    """A field of delimited text, in quotes if it holds a special character."""
    return '"' + text.replace('"', '""') + '"' if special.search(text) else text


def guarded(label: str) -> str:
    """A label that cannot run as a formula. Any other stays as it is, for other programs."""
    return "'" + label if _is_formula(label) or unguarded(label) != label else label


def unguarded(cell: str) -> str:
    """The name behind a guard, as a graph's table or a report has it."""
    return cell[1:] if cell[:1] == "'" and would_change(cell[1:]) else cell
