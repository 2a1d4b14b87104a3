"""The degrees at which a ratio of polynomials may meet more conditions than fix it.

A recurrence gives all the ratios along a diagonal of the table for less than one linear system
costs. It has no choice of pivot, so it runs on spare digits, and only rules degrees out.
"""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache, partial
from itertools import accumulate, repeat
from operator import mul
from typing import NamedTuple

from selfsim._numbers.complexes import to_decimal
from selfsim._numbers.contexts import decimals
from selfsim._numbers.fields import DecimalField, Field, Number, SymbolicField, Vector

Degrees = tuple[int, int]

_SLACK = Decimal(1_000)  # on the rounding of the caller's arithmetic, which decides close cases
_DIGITS = 60  # for fractions, beside one for each condition
_ZERO, _ONE = Decimal(0), Decimal(1)


class _Row(NamedTuple):
    """Two of these span the ratios that meet the conditions so far."""

    degree: int  # of the bottom, or of the top less the excess if that is more
    top: Vector
    bottom: Vector


class _Precision(NamedTuple):
    digits: int
    noise: Decimal


_Rows = tuple[_Row, _Row]
_Condition = Callable[[_Row], Vector]  # terms that must add up to 0


def _precision(field: Field, count: int) -> _Precision:
    with decimals(_DIGITS + count):
        field = field if isinstance(field, DecimalField) else DecimalField(float(field.noise))
        noise = 2 * field.noise + _SLACK.scaleb(-field.cancelled)
        return _Precision(field.digits - field.noise.adjusted(), noise)


def _first_rows(excess: int) -> _Rows:
    rows = _Row(0, [], [_ONE]), _Row(-excess, [_ONE], [])
    return rows[::-1] if excess > 0 else rows


def _degrees(count: int, excess: int) -> Degrees | None:
    """Those that so many conditions fix."""
    below, odd = divmod(count - 1 - excess, 2)
    return None if odd or min(below, below + excess) < 0 else (below + excess, below)


def _holds(terms: Vector, noise: Decimal) -> bool:
    return bool(abs(sum(terms)) <= noise * max(map(abs, terms), default=0))


def _advanced(rows: _Rows, condition: _Condition, node: int, field: DecimalField) -> _Rows:
    """One row mends the other, and then meets the condition by a factor x - node. Lowest first."""
    pivot, other = rows
    miss, other_miss = (field.exact_total(condition(row) or [_ZERO]) for row in rows)
    if not miss:
        pivot, other = other, pivot
    elif other_miss:
        sides = zip(other[1:], pivot[1:], strict=True)
        other = _Row(other.degree, *(_less(a, other_miss / miss, b, field) for a, b in sides))
    pivot = _Row(pivot.degree + 1, _with_root(pivot.top, node), _with_root(pivot.bottom, node))
    return (pivot, other) if pivot.degree < other.degree else (other, pivot)


def _with_root(side: Vector, node: int) -> Vector:
    return [a - node * b for a, b in zip([_ZERO, *side], [*side, _ZERO], strict=True)]


def _less(a: Vector, factor: Number, b: Vector, field: DecimalField) -> Vector:
    if not factor:
        return a
    return field.less(a + [_ZERO] * (len(b) - len(a)), factor, b) + a[len(b) :]


def _at_power(c: Vector, n: int, row: _Row) -> Vector:
    return [*map(mul, row.bottom, c[n::-1]), *row.top[n : n + 1]]


def for_series(c: Vector, excess: int, field: Field) -> Iterator[Degrees]:
    """Of the Pade approximants that may give all these terms with one to spare, lowest first."""
    digits, noise = _precision(field, len(c))
    with decimals(digits):
        c, rows, fine = list(map(to_decimal, c)), _first_rows(excess), DecimalField()
    for count in range(1, len(c)):
        with decimals(digits):  # the caller's own context must hold at each yield
            rows = _advanced(rows, partial(_at_power, c, count - 1), 0, fine)
            later = (_at_power(c, n, rows[0]) for n in reversed(range(count, len(c))))
            degrees = _degrees(count, excess)
            may_fit = degrees and all(_holds(terms, noise) for terms in later)
        if degrees and may_fit:
            yield degrees


def _at_point(values: Sequence[Number], n: int) -> _Condition:
    powers = list(accumulate(repeat(Decimal(n), len(values)), mul, initial=_ONE))
    scaled = [power * values[n] for power in powers]
    return lambda row: [*map(mul, row.top, powers), *map(mul, row.bottom, scaled)]


@lru_cache(maxsize=256)  # every growth and order asks for the same ones
def _through(
    values: tuple[Number, ...], excesses: tuple[int, ...], precision: _Precision
) -> tuple[list[_Rows], list[tuple[Degrees, _Row]]]:
    """The rows of each diagonal, and the earlier ratios that still hold."""
    if not values:
        return list(map(_first_rows, excesses)), []
    diagonals, fits = _through(values[:-1], excesses, precision)
    n, field = len(values) - 1, DecimalField()
    condition = _at_point(values, n)
    new = ((_degrees(n, e), rows[0]) for e, rows in zip(excesses, diagonals, strict=True))
    return (
        [_advanced(rows, condition, n, field) for rows in diagonals],
        [(d, row) for d, row in (*fits, *new) if d and _holds(condition(row), precision.noise)],
    )


def for_values(values: Vector, excesses: tuple[int, ...], field: Field) -> list[Degrees]:
    """Of the ratios that may take these values at 0, 1, ... with one to spare, lowest first."""
    if isinstance(field, SymbolicField):
        return [d for n in range(len(values)) for e in excesses if (d := _degrees(n, e))]
    precision = _precision(field, len(values))
    with decimals(precision.digits):
        return [d for d, _ in _through(tuple(map(to_decimal, values)), excesses, precision)[1]]
