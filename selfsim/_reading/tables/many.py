"""A table with one series in each row, and perhaps columns that label them."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from selfsim._base import InputError, excerpt, note_doubt
from selfsim._numbers.decimals import Array
from selfsim._reading.numbers import IS_MISSING
from selfsim._reading.tables.cells import (
    Cell,
    Cells,
    decimal_mark,
    filled,
    is_numeric,
    unformatted,
    value_of,
)
from selfsim._reading.text import arithmetic
from selfsim._reading.text.names import Names

_NUMBERED = re.compile(r"(\D*?)\(?([0-9]{1,3})[)\]}]?")  # c0, a_1, x^2, order 3, or a bare 4
_PLAIN = re.compile(r"[-+]?[0-9]+\.[0-9]+(?:[eE][-+]?[0-9]+)?|[-+]?[0-9]{1,15}")
_IS_INFINITE = re.compile(r"[-+]?inf(inity)?", re.I).fullmatch
_ADVICE = "name the coefficients' columns c0, c1, ..., or choose them with --columns"


class Many(NamedTuple):
    coefficients: Array  # [row, term]; nan where a cell has no value
    powers: list[int] | None  # where the header gives them
    labels: dict[str, list[str]]  # the other columns, by their names


def _has_no_value(cell: Cell) -> bool:
    return bool(not cell.text or IS_MISSING(cell.text) or _IS_INFINITE(cell.text))


def _is_header(row: Cells) -> bool:
    texts = [unformatted(cell.text) for cell in row]
    if not texts[0] or not all(is_numeric(c) or _has_no_value(c) for c in row):
        return True
    if is_counting := texts == list(map(str, range(len(row)))):
        note_doubt("the first row counts 0, 1, 2, ..., and is taken as a header, not as a series")
    return is_counting


def _numbered(names: Sequence[str]) -> dict[int, int]:
    """The columns whose names differ only in a number, with those numbers."""
    matches = {n: found for n, name in enumerate(names) if (found := _NUMBERED.fullmatch(name))}
    if len(stems := {found[1] for found in matches.values()}) != 1 or len(matches) < 2:
        shown = ", ".join(sorted(stems)) if len(stems) > 1 else excerpt(", ".join(names))
        raise InputError(f"the header ({shown}) does not show the coefficients; {_ADVICE}")
    return {n: int(found[2]) for n, found in matches.items()}


def _chosen(columns: Sequence[str], names: Sequence[str]) -> list[int]:
    numbers = [str(n + 1) for n in range(len(names))]
    if unknown := [column for column in columns if column not in (*names, *numbers)]:
        raise InputError(f"there is no column {excerpt(unknown[0])}; the table has {len(names)}")
    return [(names if column in names else numbers).index(column) for column in columns]


def _number(cell: Cell, mark: str, names: Names) -> complex:
    if cell.value is None and _has_no_value(cell):
        return math.nan
    if mark == "." and _PLAIN.fullmatch(cell.text):  # the parser would take minutes over a zone
        return float(cell.text)
    if not (value := arithmetic.certain(value_of(cell, mark, names))).is_number:
        raise cell.error(f"{excerpt(cell.text)!r} is no number; {_ADVICE}")
    return complex(value)


def many_series(rows: Sequence[Cells], decimal: str | None, columns: Sequence[str] | None) -> Many:
    rows = [row for row in rows if filled(row)]
    while len(rows) > 1 and len(filled(rows[0])) == 1 and not is_numeric(filled(rows[0])[0]):
        rows = rows[1:]  # a title
    header = rows.pop(0) if rows and _is_header(rows[0]) else None
    if not rows:
        raise InputError("the table has no row of numbers")
    width = max(map(len, [*rows, header or []]))
    rows = [[*row, *[Cell("", row[0].line, width)] * (width - len(row))] for row in rows]
    names = [unformatted(cell.text) for cell in header or []] + [""] * (width - len(header or []))
    used = [n for n in range(width) if any(row[n].text for row in rows)]
    powers = None
    if columns:
        places = _chosen(columns, names)
    elif header:
        numbered = _numbered(names)
        places, powers = sorted(numbered, key=numbered.__getitem__), sorted(numbered.values())
    else:
        places = list(range(used[0], used[-1] + 1))
    mark = decimal_mark([row[n] for row in rows[:200] for n in places], decimal)
    known = Names()
    table = np.array([[_number(row[n], mark, known) for n in places] for row in rows])
    labels = {
        names[n] or f"column {n + 1}": [row[n].text for row in rows]
        for n in used
        if n not in places
    }
    return Many(table, powers, labels)
