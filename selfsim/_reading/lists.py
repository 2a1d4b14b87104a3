"""The terms of a list or a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cmp_to_key
from itertools import pairwise
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError, note_doubt
from selfsim._numbers.limits import MAX_TERMS
from selfsim._numbers.powers import compare_powers, real_part, sign_of
from selfsim._numbers.symbols import to_symbol
from selfsim._reading.size import past_limit
from selfsim._reading.tables.cells import Cells
from selfsim._reading.tables.columns import read_table
from selfsim._reading.terms import Terms, trend
from selfsim._reading.text import arithmetic
from selfsim._reading.text.calls import TYPED_ZERO, BigO, Dots
from selfsim._reading.text.names import Names

ABOUT = "say about=0 or about='oo' (--about)"


@dataclass(frozen=True)
class Options:
    """What settles an ambiguous input."""

    variable: str | Symbol | None = None
    direction: int = 0  # 1 for a series at small x, -1 at large x, 0 if not said
    decimal: str | None = None
    columns: Sequence[str | int] | None = None
    select: str | int | None = None
    names: Names = field(default_factory=Names)


def _direction_of_rows(powers: Sequence[Expr]) -> int:
    """Rows may come in any order, so the signs of the powers count for more than their order."""
    signs = [sign_of(real_part(power)) or 0 for power in powers]
    written, majority = trend(powers), (sum(signs) > 0) - (sum(signs) < 0)
    if len(powers) == 1 or min(signs) >= 0:
        return 1
    if max(signs) <= 0:
        if written > 0:
            note_doubt(f"the powers rise, but are read as a series at large x; to be sure, {ABOUT}")
        return -1
    if written * majority < 0 or not (written or majority):
        raise InputError(f"cannot tell whether this is a series at small or at large x; {ABOUT}")
    return written or majority


def listed(
    coefficients: Sequence[Expr], powers: Sequence[Expr], options: Options, direction: int = 0
) -> Terms:
    if not coefficients:
        raise InputError("the series has no terms")
    if len(coefficients) > MAX_TERMS:
        raise past_limit("the list", MAX_TERMS, "terms")
    if len(set(powers)) < len(powers):
        raise InputError("a power occurs twice; give each power once")
    direction = options.direction or direction or _direction_of_rows(powers)
    by_power = cmp_to_key(compare_powers)
    pairs = sorted(
        zip(coefficients, powers, strict=True),
        key=lambda pair: by_power(pair[1]),
        reverse=direction < 0,
    )
    x = to_symbol("x" if options.variable is None else options.variable, "the variable")
    return Terms([c for c, _ in pairs], [p for _, p in pairs], x, x, direction)


def from_items(items: list[Any], options: Options) -> Terms:
    """A list of coefficients, or of pairs of a power and a coefficient."""
    if items and isinstance(items[-1], Dots):
        items = items[:-1]
    if all(isinstance(item, list) and len(item) == 1 for item in items):  # a column vector
        items = [item[0] for item in items]
    if any(isinstance(item, Dots) for item in items):
        raise InputError("terms follow the dots; print all of them, as with array.tolist()")
    paired = all(isinstance(item, list) and len(item) == 2 for item in items)
    flat = [part for item in items for part in item] if paired else items
    if not all(isinstance(v, Expr) and not v.has(BigO, Dots, sympy.oo) for v in flat):
        raise InputError("a list must hold coefficients, or pairs of a power and a coefficient")
    flat = [value.xreplace({TYPED_ZERO: S.Zero}) for value in flat]
    if paired:
        sides = [flat[::2], flat[1::2]]
        steps = [{b - a for a, b in pairwise(map(arithmetic.plain, side))} for side in sides]
        one_way = all(step.is_positive for step in steps[0]) or all(s.is_negative for s in steps[0])
        if not options.columns and steps[1] == {1} and sides[1][0] in (0, 1) and not one_way:
            raise InputError(
                "either part of the pairs could be the power; say columns=(1, 2) if it is the "
                "first, or (2, 1) if the second, as Sage prints them (--columns)"
            )
        powers, values = sides[:: -1 if list(map(str, options.columns or ())) == ["2", "1"] else 1]
        return listed(values, list(map(arithmetic.exponent_of_variable, powers)), options)
    sign = options.direction or 1
    terms = listed(flat, [S(sign * n) for n in range(len(flat))], options, sign)
    if any(value.has(terms.variable) for value in flat):
        raise InputError(
            f"the commas make this a list of coefficients, but one holds {terms.variable}; remove "
            "commas between thousands, and for decimal commas say decimal=',' (--decimal)"
        )
    return terms


def from_rows(rows: Sequence[Cells], delimiter: str, options: Options) -> Terms:
    if options.select is not None:
        raise InputError("choose among the series of a table with columns=... (--columns)")
    table = read_table(rows, delimiter, options.decimal, options.columns, options.names)
    powers = table.powers
    if options.direction < 0 and powers == list(range(len(powers))):
        note_doubt(f"the powers 0, 1, 2, ... are taken as those of 1/{options.variable or 'x'}")
        powers = [-power for power in powers]
    return listed(table.coefficients, powers, options)
