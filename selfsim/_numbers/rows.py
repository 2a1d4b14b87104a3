"""One more field for the fits: a number for each of many series at once.

One series, the pilot, is carried along in decimals. It decides every branch, rank and degree, so a
family's fit runs unchanged. The rows follow in doubles, and are lost where they cannot.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array
from selfsim._numbers.fields import DecimalField, Number, Vector, to_sympy

_CANCELS = 1e-10  # the share of its terms to which a sum must cancel, where the pilot's is 0


class Rows:
    """Comparisons, sizes and conversions are those of the pilot; `in_doubles` gives the rows."""

    __slots__ = ("lead", "values")

    def __init__(self, lead: Number, values: Any) -> None:
        self.lead, self.values = lead, values

    def _with(self, operation: Callable[[Any, Any], Any], other: Any) -> Rows:
        lead = operation(self.lead, lead_of(other))
        return Rows(lead, operation(self.values, in_doubles(other)))

    def __add__(self, other: Any) -> Rows:
        return self._with(operator.add, other)

    def __sub__(self, other: Any) -> Rows:
        return self._with(operator.sub, other)

    def __rsub__(self, other: Any) -> Rows:
        return -self + other

    def __mul__(self, other: Any) -> Rows:
        return self._with(operator.mul, other)

    def __truediv__(self, other: Any) -> Rows:
        return self._with(operator.truediv, other)

    def __rtruediv__(self, other: Any) -> Rows:
        return self._with(lambda own, above: above / own, other)

    def __pow__(self, exponent: int) -> Rows:
        return Rows(self.lead**exponent, self.values**exponent)

    def __neg__(self) -> Rows:
        return self * -1

    __radd__, __rmul__ = __add__, __mul__

    def __eq__(self, other: object) -> bool:
        return bool(self.lead == lead_of(other))

    def __hash__(self) -> int:
        return hash(self.lead)

    def __bool__(self) -> bool:
        return bool(self.lead)

    def __abs__(self) -> Number:
        return abs(self.lead)

    def __complex__(self) -> complex:
        return complex(self.lead)

    @property
    def real(self) -> Number:
        return self.lead.real

    @property
    def imag(self) -> Number:
        return self.lead.imag


class RowSymbol(sympy.Dummy):
    """Rows within a formula, as in the amplitude of a law."""

    rows: Rows


def lead_of(value: Any) -> Number:
    return value.lead if isinstance(value, Rows) else value


def has_rows(numbers: Iterable[Any]) -> bool:
    return any(isinstance(value, Rows) for value in numbers)


def in_doubles(value: Any) -> Any:
    """Any number as a double, or rows as an array of them."""
    if isinstance(value, Rows):
        return value.values
    if isinstance(value, int | np.ndarray):
        return value
    if isinstance(value, RowSymbol):
        return value.rows.values
    if isinstance(value, Expr) and value.free_symbols:
        operation = {sympy.Add: np.add, sympy.Mul: np.multiply, sympy.Pow: np.power}[value.func]
        return reduce(operation, map(in_doubles, value.args))
    return as_double(value)


def stacked_rows(numbers: Sequence[Any]) -> Array:
    """[number, row]"""
    return np.array(np.broadcast_arrays(*map(in_doubles, numbers))) + 0.0


def finite(points: Array) -> Array:
    """For one series, without the places that inf keeps free in [point, row]."""
    return points[np.isfinite(points)] if points.ndim == 1 else points


class RowField(DecimalField):
    """`is_lost` marks the rows that lack a zero which the pilot has."""

    def __init__(self, noise: float, count: int) -> None:
        super().__init__(noise)
        self._pilot, self.is_lost = DecimalField(noise), np.zeros(count, bool)

    def number(self, value: Expr) -> Number:
        leads = {symbol: to_sympy(symbol.rows.lead) for symbol in value.atoms(RowSymbol)}
        return Rows(super().number(value.xreplace(leads)), in_doubles(value))

    def expression(self, value: Number) -> Expr:
        symbol = RowSymbol()
        symbol.rows = value
        return symbol

    def _settled(self, lead: Number, values: Any, sizes: Callable[[], Any]) -> Rows:
        if lead:
            return Rows(lead, values)
        self.is_lost |= np.logical_not(abs(values) <= _CANCELS * sizes())
        return Rows(lead, 0.0)

    def _sum(self, rule: Callable[[Vector], Number], terms: Vector) -> Rows:
        values = list(map(in_doubles, terms))
        lead = rule(list(map(lead_of, terms)))
        return self._settled(lead, sum(values), lambda: sum(map(abs, values)))

    def total(self, terms: Iterable[Number]) -> Number:
        return self._sum(self._pilot.total, list(terms))

    def exact_total(self, terms: Vector) -> Number:
        return self._sum(self._pilot.exact_total, terms)

    def power(self, base: Number, exponent: Expr) -> Number:
        return Rows(self._pilot.power(base.lead, exponent), np.power(base.values, float(exponent)))

    def solve(self, matrix: Sequence[Vector], right: Vector) -> Vector | int:
        leads = [list(map(lead_of, row)) for row in (*matrix, right)]
        found, size = self._pilot.solve(leads[:-1], leads[-1]), len(right)
        if isinstance(found, int) or not size:
            return found
        entries = [value for row, last in zip(matrix, right, strict=True) for value in (*row, last)]
        system = stacked_rows([*entries, Rows(0, self.is_lost * 0.0)])[:-1].T
        system = system.reshape(-1, size, size + 1)
        system /= abs(system).max(axis=2, keepdims=True)
        try:
            solution = np.linalg.solve(system[:, :, :-1], system[:, :, -1:])
        except np.linalg.LinAlgError:  # one singular row would stop them all
            system[np.linalg.slogdet(system[:, :, :-1])[0] == 0] = math.nan
            solution = np.linalg.solve(system[:, :, :-1], system[:, :, -1:])
        columns = solution[:, :, 0].T.copy()
        pairs = zip(found, columns, strict=True)
        return [self._settled(*pair, lambda: 1e3 * abs(columns).max(axis=0)) for pair in pairs]
