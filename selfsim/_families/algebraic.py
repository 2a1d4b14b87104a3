"""Quadratic Hermite-Pade approximants."""

from itertools import combinations
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base.doubts import note_doubt
from selfsim._base.entry import public
from selfsim._families import equations
from selfsim._families.normalised import normalise
from selfsim._formula.formula import Builder
from selfsim._numbers.decimals import Array
from selfsim._numbers.exact_roots import fractions
from selfsim._numbers.fields import Field, Vector
from selfsim._numbers.roots import roots
from selfsim._series.series import as_series

MAX_ORDER = 100


def near_crossings(branch_points: Array) -> Array:
    """The real points at which two roots of the discriminant nearly meet.

    There the two solutions nearly cross, and the function may well go on along the other one.
    """
    pairs = [
        (a, b)
        for a, b in combinations(branch_points, 2)
        if abs(a - b) < 0.05 * abs(a) and abs((a + b).imag) < 1e-6 * abs(a)
    ]
    paired = {point for pair in pairs for point in pair}
    ends = [a.real for a in branch_points if abs(a.imag) < 1e-9 * abs(a) and a not in paired]
    places = [(a + b).real / 2 for a, b in pairs]
    # Past a lone branch point there is no real value to go wrong.
    return np.array(sorted((t for t in places if not any(t / end > 1 for end in ends)), key=abs))


@public
def algebraic(series: Any, order: int | None = None) -> Approximant:
    r"""The solution of :math:`A(t) f^2 + B(t) f + C(t) = 0` that matches the series.

    A, B and C are polynomials in :math:`t = x^{step}` of nearly equal degrees. It suits square-root
    branch points, such as level crossings. Where the equations are degenerate the order drops. Past
    a real branch point there is no real value, and it warns where it may change branch.

    >>> import selfsim as ss
    >>> ss.algebraic([1, 1, 2, 5, 14, 42])  # the Catalan numbers, exactly
    2/(1 + sqrt(1 - 4*x))
    """
    series = as_series(series)
    grid, builder = normalise(series, order, MAX_ORDER), Builder(series.about)

    def algorithm(c: Vector, field: Field) -> list[Vector]:
        quadratic, reached = equations.quadratic(c, field)
        return [*quadratic, [reached]]

    (a, b, c, discriminant, (reached,)), digits = grid.solve(algorithm, builder)

    def polynomial(values: list[Expr], factor: int = 1) -> Expr:
        return grid.polynomial([factor * value for value in values], digits, builder)

    if a != [0] and all(value.is_comparable for value in discriminant):
        places = near_crossings(roots(fractions(discriminant)))
        if places.size:
            note_doubt(
                f"the two solutions nearly cross where {series.about.base**grid.step} = "
                f"{', '.join(f'{t:.3g}' for t in places[:3])}; beyond, this may be the wrong one"
            )
    radical = sympy.sqrt(polynomial(discriminant))
    if a == [0]:
        value = polynomial(c, -1) / polynomial(b)
    elif b[0].is_positive:  # the form in which nothing cancels at the origin
        value = polynomial(c, -2) / builder.define(polynomial(b) + radical)
    else:
        value = builder.define(polynomial(b, -1) + radical) / polynomial(a, 2)
    return Approximant(
        grid.around(value, builder),
        "algebraic",
        int(reached),
        (),
        Derivation(algebraic, series, {}),
    )
