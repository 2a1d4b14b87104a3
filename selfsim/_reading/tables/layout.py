"""Find the rows of data in a table, and the columns of its powers and coefficients."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from selfsim._base import InputError, excerpt, note_doubt
from selfsim._reading.numbers import IS_MISSING
from selfsim._reading.tables.cells import (
    Cell,
    Cells,
    as_power,
    cell_at,
    evenly_spaced,
    filled,
    is_numeric,
)
from selfsim._reading.tables.headers import Header, find_header, names_powers, plain_name
from selfsim._reading.tables.left_out import CHOOSE, warn_of_columns, warn_of_gaps, warn_of_numbers
from selfsim._reading.text.arithmetic import KNOWN

_ALL = "say columns=['all'] for one list in reading order"
_WORD = re.compile(r"[^\W\d_]{3,}")


class Layout(NamedTuple):
    data: list[Cells]
    power: int | None
    coefficient: int
    parts: dict[str, int]


def _is_title(row: Cells) -> bool:
    """Whether a row above the data holds words. A mistyped number must not pass for one."""
    texts = [cell.text for cell in filled(row)]
    if all(map(is_numeric, filled(row)[:2])) or any(map(IS_MISSING, texts[:2])):
        return False
    words = [word for text in texts for word in _WORD.findall(text) if word not in KNOWN]
    names = len(texts) > 1 and all(text[0].isalpha() and text not in KNOWN for text in texts)
    mistyped = len(texts) == 2 and is_numeric(texts[0]) and any(map(str.isdigit, texts[1]))
    return names or texts[-1].endswith(("=", ":")) or bool(words and not mistyped)


def _squeezed(rows: Sequence[Cells]) -> list[Cells]:
    """Without empty rows, and without the empty columns at the left and right."""
    rows = [row for row in rows if filled(row)]
    first = min((filled(row)[0].column for row in rows), default=1) - 1
    last = max((filled(row)[-1].column for row in rows), default=1) - 1
    return [row[first : last + 1] for row in rows]


def _is_mostly_numeric(cells: Sequence[Cell]) -> bool:
    return 2 * sum(map(is_numeric, cells[:200])) > len(cells[:200])


def _upright(rows: list[Cells]) -> list[Cells]:
    """A table that runs along its rows, turned."""
    if len(rows) == 1 and (len(rows[0]) > 1 and find_header(rows) is None):
        return [[cell] for cell in rows[0]]
    lying = [row for row in rows if len(row) > 2 and _is_mostly_numeric(filled(row[1:]))]
    header = find_header([[row[0] for row in lying]]) if 0 < len(lying) < 4 else None
    if header is None or header.coefficient is None:
        return rows
    warn_of_numbers([row for row in rows if not any(row is other for other in lying)])
    width = max(map(len, lying))
    padded = [
        [*row, *(Cell("", row[0].line, n + 1) for n in range(len(row), width))] for row in lying
    ]
    return [list(column) for column in zip(*padded, strict=True)]


def _without_index(rows: list[Cells], columns: Any) -> list[Cells]:
    """pandas and R write row numbers under an empty name, and R counts them from 1."""
    if len(rows) > 2 and rows[0][0].text and _is_title(rows[0]) and rows[1][0].text == "0":
        is_counted = [(len(row), row[0].text) for row in rows[1:]] == [
            (len(rows[0]) + 1, str(n)) for n in range(len(rows) - 1)
        ]
        if is_counted and len(rows[0]) > 1 and evenly_spaced([row[1] for row in rows[1:]]):
            return [rows[0], *(row[1:] for row in rows[1:])]  # as pandas prints a table
    if len(rows) < 2 or len(rows[0]) != 2 or rows[0][0].text or not is_numeric(rows[1][0]):
        return rows
    if is_numeric(rows[0][1]) and rows[0][1].text != "0":
        return rows
    if columns is None and rows[1][0].text != "0":
        raise rows[0][0].error(
            "the unnamed column holds powers or row numbers; say columns=(1, 2) if it holds "
            "powers, or columns=(2,) to count them from 0 (--columns)"
        )
    by_name = isinstance(columns, list | tuple) and not all(str(c).isdecimal() for c in columns)
    return rows if by_name else rows[1:]


def _named_columns(rows: list[Cells], start: int, columns: Any) -> tuple[int, int | None, int]:
    """The first row of data, and the two columns, from the user's choice."""
    if not isinstance(columns, list | tuple) or len(columns) not in (1, 2):
        raise InputError("columns must be (power, coefficient), or (coefficient,) alone")
    places = []
    for column in columns:
        wanted = plain_name(str(column))
        found = [
            (r, n)
            for r, row in enumerate(rows[:30])
            for n, cell in enumerate(row)
            if plain_name(cell.text) == wanted
        ]
        if str(column).isdecimal() and int(column) > 0:
            places.append(int(column) - rows[0][0].column)
        elif found:
            start = found[0][0] + 1
            places.append(found[0][1])
        else:
            raise InputError(f"the table has no column {excerpt(column)}")
    if min(places) < 0:
        raise InputError("one of the chosen columns is empty")
    return start, places[0] if len(places) == 2 else None, places[-1]


def _headed_columns(rows: list[Cells], header: Header) -> tuple[int, int | None, int]:
    names = rows[header.row]
    power, coefficient = header.power, header.coefficient
    others = [
        n
        for n, cell in enumerate(names)
        if n not in (*(power or coefficient or ()), *header.parts.values())
    ]
    if coefficient is None:
        coefficient = others
    elif power is None and others:
        below = rows[header.row + 1 : header.row + 4]
        power = [n for n in others if all(n < len(row) and is_numeric(row[n]) for row in below)]
        if power and not evenly_spaced([cell_at(row, power[0]) for row in rows[header.row + 1 :]]):
            power = power * 2  # an unnamed column of other numbers may be anything
    if len(coefficient) != 1 or len(power or []) > 1:
        raise names[0].error(f"cannot tell the columns of powers and coefficients; {CHOOSE}")
    return header.row + 1, power[0] if power else None, coefficient[0]


def _could_be_powers(cells: Sequence[Cell]) -> bool:
    """Unlike coefficients that a program has printed two to a line."""
    if len(cells) > 2 and evenly_spaced(cells):
        return True
    powers = (as_power(cell) for cell in cells if is_numeric(cell))
    printed = any(re.search(r"[0-9.][eEdDqQ][-+]?[0-9]|[.,][0-9]{4}", cell.text) for cell in cells)
    return not printed and all(p.is_comparable and abs(p) <= 10 * len(cells) + 50 for p in powers)


def _unheaded_columns(rows: list[Cells], start: int) -> tuple[int, int | None, int]:
    data = rows[start:]
    widest = max(data, key=lambda row: len(filled(row)), default=[])
    if len(filled(widest)) <= 1:
        return start, None, next((n for n, cell in enumerate(widest) if cell.text), 0)
    if len(widest) > 2 and any(is_numeric(cell) for row in data for cell in row[2:]):
        names = excerpt(", ".join(cell.text for row in rows[:start][-1:] for cell in row), 200)
        raise widest[2].error(
            f"the table has several columns ({names or 'unnamed'}); {CHOOSE}, or {_ALL}"
        )
    first, second = ([cell_at(row, n) for row in data] for n in (0, 1))
    if len(data) > 2 and not evenly_spaced(first) and evenly_spaced(second):
        if all(re.fullmatch(r"[-+]?[0-9]{1,4}(/[0-9])?", cell.text) for cell in first):
            if len({cell.text for cell in first}) == len(first):
                raise first[0].error(
                    f"either column could hold the powers; add a header, or {CHOOSE}"
                )
        else:
            return start, 1, 0
    if not _could_be_powers(first):
        raise first[0].error(
            "the first column does not look like powers; write one coefficient a line, "
            f"add a header, {CHOOSE}, or {_ALL}"
        )
    return start, 0, 1


def _is_wrapped(data: list[Cells], delimiter: str) -> bool:
    """Whether the rows are one list with several numbers to a line, as Fortran prints them."""
    widths = [len(filled(row)) for row in data]
    if not data or widths[0] < 2 or not _is_mostly_numeric(filled(data[0]) + filled(data[-1])):
        return False
    if len(data) == 1:
        return widths[0] > 2
    whole = [row for row in data[:1000] if len(filled(row)) > 1]
    sides = [row[0] for row in (whole if whole[2:] else data[:1000])], [row[-1] for row in whole]
    if any(len(side) > 2 and evenly_spaced(side) for side in sides):
        return False
    has_remarks = max(widths) > 2 and not any(is_numeric(c) for row in data for c in row[2:])
    if has_remarks or not all(map(is_numeric, sides[0])):
        return False
    if _could_be_powers(sides[0]):
        sizes = sorted(map(abs, map(as_power, sides[0])))
        if max(widths) == 2 or all(after - before <= 3 for before, after in pairwise(sizes)):
            return False
    if delimiter == ", " or (len(set(widths[:-1])) == 1 and widths[-1] < widths[0]):
        return True
    if max(widths) > 2:
        note_doubt(f"the rows are read as one list; to confirm it {_ALL}, or else {CHOOSE}")
    return max(widths) > 2


def layout_of(cells: Sequence[Cells], delimiter: str, columns: Any) -> Layout:
    rows = _without_index(_squeezed(cells), columns)
    rows = _upright(rows) if rows and columns is None else rows
    header = find_header(rows) if columns is None else None
    start = next((n for n, row in enumerate(rows) if not _is_title(row)), len(rows))
    parts = header.parts if header else {}
    if columns is None and {len(row) for row in rows} == {1} and names_powers(rows[0][0]):
        raise rows[0][0].error("the table has powers, but no column of coefficients")
    is_list = columns in ("all", ["all"], ("all",))
    if is_list or (not header and not columns and _is_wrapped(rows[start:], delimiter)):
        warn_of_numbers(rows[:start])
        ends = (row[: row.index(filled(row)[-1]) + 1] for row in rows[start:])
        return Layout([[cell] for row in ends for cell in row], None, 0, {})
    if columns is not None and rows:
        start, power, coefficient = _named_columns(rows, start, columns)
    else:
        start, power, coefficient = (
            _headed_columns(rows, header) if header else _unheaded_columns(rows, start)
        )
    names = rows[header.row] if header else []
    texts = [cell.text for cell in names]
    data = [row for row in rows[start:] if [cell.text for cell in row] != texts]
    for row in data if names and delimiter in (",", " ") else []:
        if filled(row[len(names) :]):
            raise row[-1].error(
                "the row has more cells than the header; quote a cell that holds the delimiter"
            )
    warn_of_numbers(rows[: header.row if header else start])
    if data and columns is None:
        warn_of_columns(names, data, (power, coefficient, *parts.values()))
    if data and power is None:
        warn_of_gaps([row[0] for row in data], names[0] if names else None)
    return Layout(data, power, coefficient, parts)
