"""Quadratic Hermite-Pade approximants."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import sympy

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import NoSolutionError, note_doubt, public
from selfsim._families.fit import NOWHERE, SINGULAR, ElementaryFit, Numbers, Steps
from selfsim._families.logarithms.forms import takes_logarithms
from selfsim._families.normalised import NormalisedLaw, normalise
from selfsim._families.registry import Family, Method, register
from selfsim._families.solving import solved
from selfsim._numbers import polynomials
from selfsim._numbers.decimals import Array
from selfsim._numbers.exact_roots import fractions
from selfsim._numbers.fields import Field, Vector
from selfsim._numbers.local import Local, of_product
from selfsim._numbers.polynomials import value_at
from selfsim._numbers.roots import joined, roots
from selfsim._numbers.rows import finite, in_doubles
from selfsim._series.coercion import SeriesLike, as_series

MAX_ORDER = 100
_NEARLY_MEET = 0.05  # branch points this close, relative to their size, are a crossing in disguise


def _near_crossings(branch_points: Array) -> Array:
    """The real points at which two roots of the discriminant nearly meet.

    There the two solutions nearly cross, and the function may well go on along the other one.
    """
    pairs = [
        (a, b)
        for a, b in combinations(branch_points, 2)
        if abs(a - b) < _NEARLY_MEET * abs(a) and abs((a + b).imag) < 1e-6 * abs(a)
    ]
    paired = {point for pair in pairs for point in pair}
    ends = [a.real for a in branch_points if abs(a.imag) < 1e-9 * abs(a) and a not in paired]
    places = [(a + b).real / 2 for a, b in pairs]
    # Past a lone branch point there is no real value to go wrong.
    return np.array(sorted((t for t in places if not any(t / end > 1 for end in ends)), key=abs))


@dataclass(frozen=True)
class _AlgebraicFit(ElementaryFit):
    """a f^2 + b f + c = 0, scaled so that 2 a f + b = sqrt(discriminant) starts with 1."""

    order: int
    a: Vector
    b: Vector
    c: Vector
    discriminant: Vector

    def form(self, on: Numbers | Steps) -> Any:
        def times(factor: int, polynomial: Vector) -> Any:
            return on.polynomial([factor * value for value in polynomial])

        if self.a == [0]:
            return times(-1, self.c) / on.polynomial(self.b)
        radical = on.sqrt(on.polynomial(self.discriminant))
        # Take the form in which nothing cancels at the origin.
        if sympy.re(self.b[0]).is_positive if isinstance(on, Steps) else self.b[0].real > 0:
            return times(-2, self.c) / on.step(on.polynomial(self.b) + radical)
        return on.step(times(-1, self.b) + radical) / times(2, self.a)

    def _poles(self) -> Array:
        """Where a vanishes, only one of the two branches has a pole."""
        if self.a == [0]:
            return roots(self.b)
        t = roots(self.a)
        return finite(np.where(np.real(value_at(list(map(in_doubles, self.b)), t)) < 0, t, np.inf))

    def singular_points(self) -> Array:
        branch_points = NOWHERE if self.a == [0] else roots(self.discriminant)
        crossings = _near_crossings(branch_points) if branch_points.ndim == 1 else NOWHERE
        return joined(branch_points, crossings, self._poles())

    def local_laws(self) -> list[Local]:
        branch_points = NOWHERE if self.a == [0] else roots(self.discriminant)
        return of_product([*((t, 0.5) for t in branch_points), *((t, -1) for t in self._poles())])

    def size(self) -> float:
        return len(self.a) + len(self.b) + len(self.c) - 1 - (self.a == [0])

    def flaw(self, c: Vector, field: Field) -> str | None:
        if self.order == len(c) - 1:
            return None
        factors = (self.a, polynomials.product(c, c, field, len(c))), (self.b, c), (self.c, c[:1])
        parts = [polynomials.product(*pair, field, len(c)) for pair in factors]
        return SINGULAR if any(map(field.total, zip(*parts, strict=True))) else None


def _fit(series: Vector, field: Field, far: NormalisedLaw | None) -> _AlgebraicFit:
    """The Hermite-Pade polynomials, at the highest order whose equations are regular."""
    zero, one = series[0] * 0, series[0]
    square = polynomials.product(series, series, field, len(series))
    for count in range(len(series), 1, -1):
        sizes = [(count + 3) // 3, (count + 2) // 3, (count + 1) // 3]
        columns = [
            [source[n - j] if n >= j else zero for n in range(count)]
            for source, size in zip((square, series, [one, *[zero] * count]), sizes, strict=True)
            for j in range(size)
        ]
        scaling = [2 * one if n == 0 else one if n == sizes[0] else zero for n in range(count + 1)]
        rows = [*map(list, zip(*columns, strict=True)), scaling]
        solution = field.solve(rows, [*[zero] * count, one])
        if isinstance(solution, int):
            continue
        a, b, c = solution[: sizes[0]], solution[sizes[0] : -sizes[2]], solution[-sizes[2] :]
        bb, ac = (
            polynomials.product(b, b, field, 2 * len(a)),
            polynomials.product(a, c, field, 2 * len(a)),
        )
        discriminant = [field.total([x, -4 * y]) for x, y in zip(bb, ac, strict=True)]
        return _AlgebraicFit(count - 1, *map(polynomials.trimmed, (a, b, c, discriminant)))
    raise NoSolutionError("no solution: these terms fix no quadratic equation; try ss.pade")


@public
@takes_logarithms
def algebraic(series: SeriesLike, order: int | None = None) -> Approximant:
    r"""The solution of :math:`A(t) f^2 + B(t) f + C(t) = 0` that matches the series.

    A, B and C are polynomials in :math:`t = x^{step}` of nearly equal degrees. It suits square-root
    branch points, such as level crossings. Where the equations are degenerate the order drops. Past
    a real branch point there is no real value.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    order
        How many nonzero terms are used after the first; by default all.

    Returns
    -------
    Approximant
        The branch that starts as the series does.

    Warns
    -----
    SelfsimWarning
        Where the two solutions nearly cross, so that this may be the wrong one beyond.

    Examples
    --------
    >>> import selfsim as ss
    >>> ss.algebraic([1, 1, 2, 5, 14, 42])  # the Catalan numbers, exactly
    2/(1 + sqrt(1 - 4*x))
    """
    series = as_series(series, order)
    fit, steps = solved(normalise(series, order, MAX_ORDER), _fit)
    numeric = fit.a != [0] and all(value.is_comparable for value in fit.discriminant)
    if numeric and (places := _near_crossings(roots(fractions(fit.discriminant)))).size:
        note_doubt(
            f"the two solutions nearly cross where {series.about.base**steps.normal.step} = "
            f"{', '.join(f'{t:.3g}' for t in places[:3])}; beyond, this may be the wrong one"
        )
    derivation = Derivation(algebraic, series, {})
    return Approximant(
        steps.formula(fit), "algebraic", fit.order, (), derivation, singular=steps.singular(fit)
    )


register(Family("algebraic", algebraic, [Method("algebraic", algebraic, _fit, length=2.0)], 40))
