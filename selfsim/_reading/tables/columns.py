"""From the cells of a table to powers and coefficients."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from sympy import Expr, S

from selfsim._base import InputError, excerpt, note_doubt
from selfsim._numbers.decimals import exact_power
from selfsim._numbers.limits import MAX_TERMS
from selfsim._reading.tables.cells import Cell, decimal_mark, is_numeric, spelling, value_of
from selfsim._reading.tables.headers import Header, find_header, names_powers, plain_name
from selfsim._reading.tables.rows import Cells
from selfsim._reading.text import arithmetic

_CHOOSE = "choose them with columns=(power, coefficient), by name or from 1 (--columns)"
_WORD = re.compile(r"[^\W\d_]{3,}")


class Columns(NamedTuple):
    powers: list[Expr]
    coefficients: list[Expr]
    spellings: str  # of the coefficients, for their precision


def _is_title(row: Cells) -> bool:
    """Whether a row above the data holds words. A mistyped number must not pass for one."""
    texts = [cell.text for cell in row if cell.text]
    if is_numeric(texts[0]) and (len(texts) == 1 or is_numeric(texts[1])):
        return False
    known = {*arithmetic.FUNCTIONS, *arithmetic.CONSTANTS}
    words = [word for text in texts for word in _WORD.findall(text) if word not in known]
    names = len(texts) > 1 and all(text[0].isalpha() and text not in known for text in texts)
    return names or (
        bool(words)
        and not (len(texts) == 2 and is_numeric(texts[0]) and any(map(str.isdigit, texts[1])))
    )


def _squeezed(rows: Sequence[Cells]) -> list[Cells]:
    """Without empty rows, and without the empty columns at the left and right."""
    rows = [row for row in rows if any(cell.text for cell in row)]
    filled = [[n for n, cell in enumerate(row) if cell.text] for row in rows]
    first, last = min((f[0] for f in filled), default=0), max((f[-1] for f in filled), default=0)
    return [row[first : last + 1] for row in rows]


def _upright(rows: list[Cells]) -> list[Cells]:
    """A table that runs along its rows, turned."""
    if len(rows) == 1 and (len(rows[0]) > 1 and find_header(rows) is None):
        return [[cell] for cell in rows[0]]
    lying = [
        row for row in rows if len(row) > 2 and all(is_numeric(c.text) for c in row[1:] if c.text)
    ]
    header = find_header([[row[0] for row in lying]]) if 0 < len(lying) < 4 else None
    if header is None or header.coefficient is None:
        return rows
    width = max(map(len, lying))
    padded = [
        [*row, *(Cell("", row[0].line, n + 1) for n in range(len(row), width))] for row in lying
    ]
    return [list(column) for column in zip(*padded, strict=True)]


def _named_columns(rows: list[Cells], columns: Any) -> tuple[int, int | None, int]:
    """The first row of data, and the two columns, from the user's choice."""
    if not isinstance(columns, list | tuple) or len(columns) not in (1, 2):
        raise InputError("columns must be (power, coefficient), or (coefficient,) alone")
    start = next((n for n, row in enumerate(rows) if not _is_title(row)), len(rows))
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
        if n not in (*(power or coefficient or ()), header.denominator)
    ]
    if coefficient is None:
        coefficient = others
    elif power is None and others:
        below = rows[header.row + 1 : header.row + 4]
        power = [
            n for n in others if all(n < len(row) and is_numeric(row[n].text) for row in below)
        ]
        if power and not _evenly_spaced([_cell(row, power[0]) for row in rows[header.row + 1 :]]):
            power = power * 2  # an unnamed column of other numbers may be anything
    if len(coefficient) != 1 or len(power or []) > 1:
        raise names[0].error(f"cannot tell the columns of powers and coefficients; {_CHOOSE}")
    return header.row + 1, power[0] if power else None, coefficient[0]


def _evenly_spaced(cells: Sequence[Cell]) -> bool:
    try:
        values = sorted(
            exact_power(value_of(cell, "," if "," in cell.text else ".")) for cell in cells
        )
    except (InputError, TypeError):
        return False
    gaps = {after - before for before, after in pairwise(values)}
    return len(gaps) <= 1 and 0 not in gaps


def _unheaded_columns(rows: list[Cells]) -> tuple[int, int | None, int]:
    start = next((n for n, row in enumerate(rows) if not _is_title(row)), len(rows))
    data = rows[start:]
    widest = max(data, key=lambda row: sum(bool(cell.text) for cell in row), default=[])
    if len([cell for cell in widest if cell.text]) <= 1:
        return start, None, next((n for n, cell in enumerate(widest) if cell.text), 0)
    if len(widest) > 2 and any(is_numeric(cell.text) for row in data for cell in row[2:]):
        raise widest[2].error(
            f"the table has several columns and no header that names them; {_CHOOSE}"
        )
    first, second = ([_cell(row, n) for row in data] for n in (0, 1))
    if len(data) > 2 and not _evenly_spaced(first) and _evenly_spaced(second):
        if all(re.fullmatch(r"[-+]?[0-9]{1,4}(/[0-9])?", cell.text) for cell in first):
            if len({cell.text for cell in first}) == len(first):
                raise first[0].error(
                    f"either column could hold the powers; add a header, or {_CHOOSE}"
                )
        else:
            return start, 1, 0
    if not _could_be_powers(first):
        raise first[0].error(
            "the first column does not look like powers; write one coefficient a line, "
            f"add a header, or {_CHOOSE}"
        )
    return start, 0, 1


def _could_be_powers(cells: Sequence[Cell]) -> bool:
    """Unlike coefficients that a program has printed two to a line."""
    if len(cells) > 2 and _evenly_spaced(cells):
        return True
    sizes = (abs(value_of(c, "," if "," in c.text else ".")) for c in cells if is_numeric(c.text))
    printed = any(re.search(r"[0-9.][eEdDqQ][-+]?[0-9]|[.,][0-9]{4}", cell.text) for cell in cells)
    return not printed and all(size <= 10 * len(cells) + 50 for size in sizes)


def _without_index_header(rows: list[Cells], columns: Any) -> list[Cells]:
    """pandas and R write row numbers under an empty name, and R counts them from 1."""
    if len(rows) < 2 or len(rows[0]) != 2 or rows[0][0].text or not is_numeric(rows[1][0].text):
        return rows
    name = rows[0][1].text
    if is_numeric(name) and name != "0":
        return rows
    if columns is None and rows[1][0].text != "0":
        raise rows[0][0].error(
            "the unnamed column holds powers or row numbers; say columns=(1, 2) if it holds "
            "powers, or columns=(2,) to count them from 0 (--columns)"
        )
    by_name = isinstance(columns, list | tuple) and not all(str(c).isdecimal() for c in columns)
    return rows if by_name else rows[1:]


def _warn_of_gaps(cells: Sequence[Cell]) -> None:
    """Where only its place gives a coefficient its power, a lost cell shifts all the rest."""
    gaps = [after.line - before.line for before, after in pairwise(cells)]
    if len(set(gaps)) > 1 or gaps == [2]:
        line = cells[gaps.index(max(gaps))].line + 1
        note_doubt(
            f"line {line} has no coefficient and is skipped; if a term vanishes there, write 0"
        )


def _cell(row: Cells, index: int) -> Cell:
    return row[index] if index < len(row) else Cell("", row[0].line, row[0].column + index)


def read_table(rows: Sequence[Cells], delimiter: str, decimal: str | None, columns: Any) -> Columns:
    """Powers and coefficients in the order of the rows."""
    rows = _without_index_header(_squeezed(rows), columns)
    rows = _upright(rows) if rows and columns is None else rows
    header = find_header(rows) if columns is None else None
    if columns is None and {len(row) for row in rows} == {1} and names_powers(rows[0][0]):
        raise rows[0][0].error("the table has powers, but no column of coefficients")
    if columns is not None and rows:
        start, power, coefficient = _named_columns(rows, columns)
    else:
        start, power, coefficient = (
            _headed_columns(rows, header) if header else _unheaded_columns(rows)
        )
    names = [cell.text for cell in rows[header.row]] if header else None
    data = [row for row in rows[start:] if [cell.text for cell in row] != names]
    if not data:
        raise InputError("the table has no rows of numbers")
    if len(data) > MAX_TERMS:
        raise InputError(f"the table is past the limit of {MAX_TERMS:,} rows")
    for row in data if names and delimiter in (",", " ") else []:
        if any(cell.text for cell in row[len(names or []) :]):
            raise row[-1].error(
                "the row has more cells than the header; quote a cell that holds the delimiter"
            )
    cells = [_cell(row, coefficient) for row in data]
    places = [] if power is None else [_cell(row, power) for row in data]
    if power is None:
        _warn_of_gaps(cells)
    mark = decimal or decimal_mark([*cells, *places], "," if delimiter == ";" else None)
    values = [value_of(cell, mark) for cell in cells]
    if header and header.denominator is not None:
        for n, cell in enumerate(_cell(row, header.denominator) for row in data):
            if (divisor := value_of(cell, mark)) == 0:
                raise cell.error("the denominator is zero")
            values[n] = arithmetic.product(values[n], divisor, True)
    seen: dict[Expr, Cell] = {}
    for cell in places:
        exponent = exact_power(arithmetic.exponent_of_variable(value_of(cell, mark)))
        if exponent in seen:
            raise cell.error(
                f"the power {excerpt(exponent)} is already on line {seen[exponent].line}"
            )
        seen[exponent] = cell
    powers = list(seen) if places else list(map(S, range(len(values))))
    return Columns(powers, values, " ".join(spelling(cell, mark) for cell in cells))
