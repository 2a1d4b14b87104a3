"""Pade approximants, also with a known far end."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sympy import Expr, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base.entry import public
from selfsim._base.errors import InputError, NoSolutionError
from selfsim._families import rational
from selfsim._families.normalised import (
    NormalisedLaw,
    NormalisedSeries,
    Solution,
    normalise,
    normalised_law,
)
from selfsim._families.selection import missing_term
from selfsim._formula.formula import Builder
from selfsim._numbers import polynomials
from selfsim._numbers.decimals import Array
from selfsim._numbers.exact_roots import fractions
from selfsim._numbers.fields import Field, Vector
from selfsim._numbers.limits import whole_number
from selfsim._numbers.polynomials import Ratio
from selfsim._numbers.roots import precise_roots
from selfsim._series.arguments import is_sequence
from selfsim._series.series import as_series

MAX_ORDER = 200


def _unit(grid: NormalisedSeries) -> tuple[int, int]:
    """The degree of the leading term and of t. An ordinary power series counts in x."""
    first = grid.series.powers[0]
    ordinary = first.is_Integer and first >= 0 and grid.step.is_Integer and grid.step > 0
    return (int(first), int(grid.step)) if ordinary else (0, 1)


@dataclass(frozen=True, eq=False, repr=False)
@public
class RationalApproximant(Approximant):
    """What `pade` and `levin` return: an approximant that also has `degrees`, poles and zeros."""

    _grid: NormalisedSeries = field(kw_only=True)
    _top: tuple[Expr, ...] = field(kw_only=True)
    _bottom: tuple[Expr, ...] = field(kw_only=True)

    @property
    def degrees(self) -> tuple[int, int]:
        """Of the numerator and the denominator, counted as `pade` does."""
        first, step = _unit(self._grid)
        return first + step * (len(self._top) - 1), step * (len(self._bottom) - 1)

    def _roots_in_t(self, polynomial: Sequence[Expr]) -> list[complex]:
        values = list(polynomial)
        for substitution in self.derivation.substitutions if self.derivation else ():
            values = [value.xreplace(substitution) for value in values]
        if not all(value.is_comparable for value in values):
            raise InputError(
                "poles and zeros need real numbers; give the parameters values with subs"
            )
        return [complex(root) for root in precise_roots(fractions(values), 20)]

    def _roots(self, polynomial: Sequence[Expr], sign: int) -> Array:
        """The values of x, on the principal sheet, at which a polynomial in t vanishes."""
        step, about = float(self._grid.step), self.formula.about
        turns = range(-int(abs(step)) - 1, int(abs(step)) + 2)
        leading = self._grid.series.powers[0] + min(self._grid.step, 0) * (
            len(self._top) - len(self._bottom)
        )
        found = [0j] * bool((sign * leading).is_positive)
        for root in self._roots_in_t(polynomial):
            angles = ((np.angle(root) + 2 * np.pi * turn) / step for turn in turns)
            size = abs(root) ** (1 / step)
            for angle in (a for a in angles if -np.pi + 1e-12 < a <= np.pi + 1e-12):
                found.append(
                    size * (np.cos(angle) + 1j * np.sin(angle) * (abs(np.sin(angle)) > 1e-14))
                )
        points = np.array([complex(about.at_base(S(z))) for z in sorted(found, key=abs)])
        return points if points.imag.any() else points.real

    def poles(self) -> Array:
        """The roots of the denominator as values of x, the nearest first.

        >>> import selfsim as ss
        >>> ss.pade([1, 2, 4]).poles()
        array([0.5])
        """
        return self._roots(self._bottom, -1)

    def zeros(self, *bounds: Any, **parameters: Any) -> Array:
        """The roots of the numerator as values of x; with bounds, the real zeros between them.

        >>> import selfsim as ss
        >>> ss.pade([1, 3, 6]).zeros()
        array([-1.])
        """
        if bounds:
            return super().zeros(*bounds, **parameters)
        f: Any = self.subs(parameters) if parameters else self
        return f._roots(f._top, 1)

    def singular_points(self) -> Array | None:
        return None if self.parameters else np.array(self._roots_in_t(self._bottom))


def rational_approximant(
    grid: NormalisedSeries,
    solution: Solution,
    builder: Builder,
    method: str,
    order: int,
    derivation: Derivation,
) -> RationalApproximant:
    """The ratio of the solution's two polynomials, behind the leading term."""
    top, bottom = solution.values
    above, below = (grid.polynomial(side, solution.digits, builder) for side in (top, bottom))
    formula = grid.around(above / below, builder)
    return RationalApproximant(
        formula, method, order, (), derivation, _grid=grid, _top=tuple(top), _bottom=tuple(bottom)
    )


def matched_power(order: int, far: NormalisedLaw) -> tuple[int, Expr]:
    """(j, q): f**q grows as t**j, where j is whole and leaves no term unused."""
    conditions = order + (far.amplitude is not None)
    if far.exponent == 0 or (far.exponent.is_Integer and (conditions - far.exponent) % 2 == 0):
        return int(far.exponent), S.One
    excess = 2 - conditions % 2
    return excess, excess / far.exponent


def two_point(c: Vector, far: NormalisedLaw, field: Field) -> Ratio:
    """The ratio that approximates f**q."""
    excess, q = matched_power(len(c) - 1, far)
    if q != 1 and far.amplitude is not None and far.amplitude.is_negative:
        raise NoSolutionError("no solution: the amplitude and the leading term differ in sign")
    leading = None if far.amplitude is None else field.number(far.amplitude**q)
    return rational.two_point(polynomials.power(c, field.number(q), field), excess, leading, field)


def _with_limit(grid: NormalisedSeries, limit: Any, derivation: Derivation) -> Approximant:
    far, builder = normalised_law(limit, grid), Builder(grid.series.about)
    q = matched_power(grid.order, far)[1]
    extra = [q] if far.amplitude is None else [q, far.amplitude**q]
    solution = grid.solve(lambda c, field: two_point(c, far, field), builder, *extra)
    solution = solution._replace(digits=solution.digits or far.digits)
    order = sum(map(len, solution.values)) - 2 - (far.amplitude is not None)
    if q == 1:
        return rational_approximant(grid, solution, builder, "pade", order, derivation)
    above, below = (grid.polynomial(side, solution.digits, builder) for side in solution.values)
    formula = grid.around(builder.define(above / below) ** (1 / q), builder)
    return Approximant(formula, "pade", order, (), derivation)


def _degrees(degrees: Any, order: Any, grid: NormalisedSeries) -> tuple[int, int]:
    if degrees is None:
        return rational.near_diagonal(grid.order)
    if not is_sequence(degrees) or len(degrees := tuple(degrees)) != 2:
        raise InputError("degrees must be two whole numbers, as in degrees=(2, 3)")
    above, below = (whole_number(degree, "a degree") for degree in degrees)
    first, step = _unit(grid)
    if above < first:
        raise InputError(f"the numerator needs degree {first} or more, that of the leading term")
    in_t = (above - first) // step, below // step
    if sum(in_t) > grid.order:
        reason = missing_term(grid.series) if order is None else f"the order is only {order}"
        raise InputError(f"[{above}/{below}] needs more terms: {reason}")
    return in_t


@public
def pade(
    series: Any, order: int | None = None, degrees: Any = None, *, limit: Any = None
) -> Approximant:
    r"""The Pade approximant :math:`a_0 x^{\alpha_0} P_L(t)/Q_M(t)`, with :math:`t = x^{step}`.

    `degrees` are those of the numerator and the denominator: in x for an ordinary power series,
    and otherwise in t. By default L and M are equal, or M is one more. They drop where the
    equations are degenerate, within rounding for floats; `order` of the result is L + M. The
    result also has `degrees`, `poles()` and `zeros()`. Spurious poles are common, and convergence
    near a branch point is slow.

    With `limit`, the ratio approximates the power of f that grows as a whole power of t, so that
    the far end has that exponent, and that amplitude if one is given.

    >>> import selfsim as ss
    >>> f = ss.pade([1, "-1/2", "1/3"])  # log(1 + x)/x, which is 0.6931 at 1
    >>> f, f.poles(), f.evalf(1)
    ((1 + x/6)/(1 + 2*x/3), array([-1.5]), mpf('0.7...'))
    """
    series = as_series(series)
    derivation = Derivation(pade, series, {"limit": limit})
    if degrees is not None and order is None and len(series) > MAX_ORDER:
        series = series.truncate(MAX_ORDER + 1)
    grid = normalise(series, order, MAX_ORDER)
    if limit is not None:
        if degrees is not None:
            raise InputError("a limit fixes the degrees; give only one of the two")
        return _with_limit(grid, limit, derivation)
    above, below = _degrees(degrees, order, grid)
    grid, builder = grid.cut(above + below), Builder(series.about)

    def algorithm(c: Vector, field: Field) -> Ratio:
        return rational.pade(c, above, below, field)

    solution = grid.solve(algorithm, builder)
    reached = sum(map(len, solution.values)) - 2
    return rational_approximant(grid, solution, builder, "pade", reached, derivation)
