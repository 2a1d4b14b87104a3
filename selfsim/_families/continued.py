"""A fit whose numbers come from the continuation of a differential equation."""

import math
from abc import abstractmethod
from itertools import islice

import numpy as np

from selfsim._base import NoSolutionError, cached
from selfsim._families.fit import CUT_FROM_ORIGIN, Fit
from selfsim._numbers.complexes import as_double, to_decimal
from selfsim._numbers.decimals import Array
from selfsim._numbers.differential import DifferentialEquation
from selfsim._numbers.jets import Jet
from selfsim._numbers.local import Local, of_product
from selfsim._numbers.polynomials import value_at
from selfsim._numbers.roots import joined
from selfsim._numbers.rows import has_rows
from selfsim._special.continuation import Paths, exponent_at
from selfsim._special.row_solutions import RowSolutions

_MOST_COMPLEX_POINTS, _MOST_SLOW_POINTS = 32, 2  # in doubles; and of those, in decimals
_FINE, _ROUGH = 5e-13, 1e-2  # bounds on the rounding in doubles, which is some five times less
_OFF_AXIS = 1e-10  # complex decimals are so slow that they must wait for a larger loss
_STABLE = 1e-6  # if doubles lose no more than this, decimals need no check
_DIGITS, _STEPS = 14, 300  # of the continuation, when only numbers are wanted


def _tolerance(t: Array) -> float:
    return _OFF_AXIS if np.iscomplexobj(t) else _FINE


class ContinuedFit(Fit):
    @abstractmethod
    def equation(self) -> DifferentialEquation: ...

    @cached
    def _paths(self) -> Paths:
        return Paths(self.equation(), _STEPS)

    @cached
    def _last(self) -> dict[object, tuple[Array, Array]]:
        return {}

    def _in_doubles(self, t: Array) -> tuple[Array, Array]:
        """Both opinions start from the same values, so the last ones are kept."""
        if np.iscomplexobj(t) and t.size > _MOST_COMPLEX_POINTS:
            raise NoSolutionError("it is too slow at so many complex points")
        if (key := (t.tobytes(), t.dtype)) not in self._last:
            self._last.clear()
            self._last[key] = self._paths.in_doubles(t)
        values, errors = self._last[key]
        return (values if np.iscomplexobj(t) else values.real).copy(), errors

    def _in_decimals(self, t: Array, digits: int) -> Array:
        if np.iscomplexobj(t) and t.size > _MOST_SLOW_POINTS and not self._paths.ends:
            return np.full(t.shape, math.nan)
        if self._paths.equation.growth > 2:  # another solution then grows out of the last digits
            digits *= 2
        found = (self._paths.value(to_decimal(x), digits) for x in t.tolist())
        return np.array([math.nan if v is None else as_double(v) for v in found], t.dtype)

    def _rows(self, count: int) -> RowSolutions | None:
        """If it was fitted to many series at once."""
        equation = self._paths.equation
        if has_rows(value for part in equation.q for value in part) and "rows" not in vars(self):
            vars(self)["rows"] = RowSolutions(equation, count)
        return vars(self).get("rows")

    def values(self, t: Array, rough: bool = False) -> Array:
        if rows := self._rows(t.size):
            return rows.values(t)
        values, errors = self._in_doubles(t)
        is_slow = ~(errors <= (_ROUGH if rough else _tolerance(t)))
        if (
            rough and np.iscomplexobj(t) and not self._paths.ends
        ):  # decimals would not repay their time
            return values
        if np.isrealobj(t) and self._paths.equation.growth and not self._paths.ends:
            is_slow &= ~(t * complex(self._paths.cut) == abs(t))  # on its cut it has no value
        if is_slow.any():
            values[is_slow] = self._in_decimals(t[is_slow], _DIGITS)
        return values

    def rounding(self, t: Array) -> Array:
        values, errors = self._in_doubles(t)
        is_fine = self._paths.ends | (errors <= _tolerance(t))
        return np.where(is_fine, 0, np.nan_to_num(errors * abs(values), nan=math.inf))

    def expansion(self, t: Jet) -> Jet:
        terms = islice(self._paths.equation.terms(), t.c.size)
        return value_at(list(map(as_double, terms)), t)

    def second_opinion(self, t: Array) -> Array | None:
        """Other solutions of the equation can grow out of rounding, but then not twice alike."""
        is_doubtful = ~(self._in_doubles(t)[1] <= _STABLE)
        values = np.full(t.shape, math.nan, t.dtype)
        values[is_doubtful] = self._in_decimals(t[is_doubtful], _DIGITS - 3)
        return values

    @cached
    def _singular(self) -> list[complex]:
        """The roots of the last Q, but for those where the solution is regular."""
        paths = self._paths
        found = () if self._paths.ends else paths.equation.roots
        return [z for z in found if not paths.is_regular_at(z, _DIGITS)]

    def singular_points(self) -> Array:
        if rows := vars(self).get("rows"):
            return joined(
                rows.singular, np.where(rows.cuts, rows.cuts * CUT_FROM_ORIGIN, math.inf)[None]
            )
        paths = self._paths
        diverges = paths.equation.growth and not self._paths.ends
        cut = [complex(paths.cut) * CUT_FROM_ORIGIN] if diverges else []
        return np.array([*self._singular, *cut], complex)

    def local_laws(self) -> list[Local]:
        distinct = of_product((z, -1) for z in self._singular)
        return [Local(z, exponent_at(self._paths.equation, z)) for z, _ in distinct]
