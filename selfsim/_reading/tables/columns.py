"""From the cells of a table to powers and coefficients."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Expr, S

from selfsim._base import InputError, excerpt
from selfsim._numbers.limits import MAX_TERMS
from selfsim._reading.size import past_limit
from selfsim._reading.tables.cells import Cell, Cells, cell_at, decimal_mark, is_numeric, value_of
from selfsim._reading.tables.layout import layout_of
from selfsim._reading.text import arithmetic
from selfsim._reading.text.calls import uncertain
from selfsim._reading.text.names import Names


class Columns(NamedTuple):
    powers: list[Expr]
    coefficients: list[Expr]


def _with_part(value: Expr, part: str, other: Expr, cell: Cell) -> Expr:
    if part == "denominator" and other == 0:
        raise cell.error("the denominator is zero")
    if part == "denominator":
        return arithmetic.product(value, other, True)
    return value + sympy.I * other if part == "imaginary" else uncertain(value, other)


def read_table(
    rows: Sequence[Cells], delimiter: str, decimal: str | None, columns: Any, names: Names
) -> Columns:
    """Powers and coefficients in the order of the rows."""
    data, power, coefficient, parts = layout_of(rows, delimiter, columns)
    if not data:
        raise InputError("the table has no rows of numbers")
    if len(data) > MAX_TERMS:
        raise past_limit("the table", MAX_TERMS, "terms")
    used = [n for n in (coefficient, power, *parts.values()) if n is not None]
    cells = [cell_at(row, n) for n in used for row in data]
    mark = decimal or decimal_mark(cells, "," if delimiter == ";" else None)
    values = [value_of(cell, mark, names) for cell in cells[: len(data)]]
    for part, column in parts.items():
        for n, cell in enumerate(cell_at(row, column) for row in data):
            if part != "error" or is_numeric(cell):
                values[n] = _with_part(values[n], part, value_of(cell, mark, names), cell)
            elif re.search("[0-9]", cell.text):
                names.doubt("this error is no plain number, and is not used", cell.error)
    seen: dict[Expr, Cell] = {}
    for cell in (cell_at(row, power) for row in data) if power is not None else ():
        exponent = arithmetic.exponent_of_variable(value_of(cell, mark, names))
        if exponent in seen:
            raise cell.error(
                f"the power {excerpt(exponent)} is already on line {seen[exponent].line}"
            )
        seen[exponent] = cell
    return Columns(list(seen) or list(map(S, range(len(values)))), values)
