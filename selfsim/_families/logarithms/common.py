"""Pade approximants with one denominator for all powers of the logarithm.

The series beside each power mostly share their singular points, as the solutions of one
differential equation do. Each then lends its terms to the others' denominator.
"""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import zip_longest

import numpy as np
import sympy
from sympy import Expr, S

from selfsim._approximant.approximant import Approximant
from selfsim._base import NoSolutionError
from selfsim._families.fit import Steps
from selfsim._families.normalised import normalise
from selfsim._families.pade import PADE
from selfsim._families.registry import Method
from selfsim._formula.formula import Builder
from selfsim._numbers import polynomials
from selfsim._numbers.contexts import decimals
from selfsim._numbers.decimals import exact
from selfsim._numbers.fields import DecimalField, Field, Vector, to_sympy
from selfsim._series.log_parts import log_parts, without_logarithm
from selfsim._series.series import Series

MOST_PARTS = 3
_DIGITS = 60


def _bottom(parts: Sequence[Vector], field: Field) -> tuple[Vector, list[int]]:
    """And the length of each top. The conditions go to the last terms of the parts in turn."""
    n, count, zero = len(parts[0]), len(parts), field.number(S.Zero)
    degree = count * n // (count + 1)
    while True:
        rows = [(parts[j % count], n - 1 - j // count) for j in range(degree)]
        matrix = [[c[i - j] if i >= j else zero for j in range(1, degree + 1)] for c, i in rows]
        solution = field.solve(matrix, [-c[i] for c, i in rows])
        if not isinstance(solution, int):
            return polynomials.trimmed([zero + 1, *solution]), [
                n - len(range(k, degree, count)) for k in range(count)
            ]
        degree -= 1


def _poles_ahead(bottom: Vector) -> Iterator[Decimal]:
    """The positive roots, to all digits."""
    if all(isinstance(value, Decimal) for value in bottom):
        roots, slope = np.roots(list(map(float, bottom[::-1]))), polynomials.slope_of(bottom)
        for root in map(Decimal, roots[(roots.real > 0) & (roots.imag == 0)].real):
            for _ in range(4):
                root -= polynomials.value_at(bottom, root) / polynomials.value_at(slope, root)
            yield root


def _without_pole(
    tops: list[Vector], bottom: Vector, root: Decimal, field: Field
) -> tuple[list[Vector], Vector, Vector]:
    """The ratios less their terms in 1/(t/root - 1), and the weights of those terms."""
    factor = [Decimal(-1), 1 / root]
    rest = polynomials.divided(bottom, factor, field)[0]
    weights = [polynomials.value_at(top, root) / polynomials.value_at(rest, root) for top in tops]
    tops = [
        [a - weight * b for a, b in zip_longest(top, rest, fillvalue=0)]
        for top, weight in zip(tops, weights, strict=True)
    ]
    return [polynomials.divided(top, factor, field)[0] or [0 * root] for top in tops], rest, weights


def _in_place_of_pole(steps: Steps, root: Decimal, weights: dict[int, Decimal]) -> Expr:
    """sum of weight log(x)**k/(u - 1) with u = t/root, less what remains of its pole at u = 1.

    The logarithms cancel most of it. The rest is damped by a factor that no known term shows.
    """
    step, count = steps.normal.step, steps.normal.order + 1
    there = root.ln() / Decimal(str(step.evalf(_DIGITS)))
    u = steps.builder.define(steps.constant(to_sympy(1 / root)) * steps.t(), name="u")

    def weight(j: int) -> Expr:
        """Of the j-th power of log(x) less its value there."""
        own = sum(
            math.comb(k, j) * w * there ** (k - j) if k > j else w * (k == j)
            for k, w in weights.items()
        )
        return steps.constant(to_sympy(own))

    powers = (weight(j) * (sympy.log(u) / step) ** j for j in range(1, max(weights) + 1))
    w = steps.builder.define(2 * u / (1 + u), name="w")
    damped = steps.step(sympy.Add(*(w**n for n in range(count))))
    return steps.step(sympy.Add(*powers)) / (u - 1) - weight(0) * damped / (1 + u)


def common_ratio(series: Series) -> Approximant:
    """The leading power times the sum of log(x)**k P_k(t)/Q(t), with no pole at positive t."""
    parts = log_parts(series)
    if not 1 < len(parts) <= MOST_PARTS:
        raise NoSolutionError(f"it takes up to {MOST_PARTS} powers of the logarithm")
    normal = normalise(without_logarithm(series), None, 10 * len(series) + 20)
    grid = [series.powers[0] + n * normal.step for n in range(normal.order + 1)]
    steps, poles = Steps(normal, Builder(series.about), 6 + len(grid)), []
    with decimals(_DIGITS + 2 * len(grid)):
        field = DecimalField(1e-40)
        known = (dict(zip(p.powers, p.coefficients, strict=True)) for p in parts.values())
        c = [[field.number(exact(own.get(power, S.Zero))) for power in grid] for own in known]
        bottom, lengths = _bottom(c, field)
        tops = [
            polynomials.product(bottom, own, field, n) for own, n in zip(c, lengths, strict=True)
        ]
        for root in list(_poles_ahead(bottom)):
            tops, bottom, weights = _without_pole(tops, bottom, root, field)
            poles.append(_in_place_of_pole(steps, root, dict(zip(parts, weights, strict=True))))
        below, *above = (
            steps.polynomial([to_sympy(value / bottom[0]) for value in side])
            for side in (bottom, *tops)
        )
    builder, base = steps.builder, steps.builder.base()
    top = sympy.Add(*(sympy.log(base) ** k * own for k, own in zip(parts, above, strict=True)))
    total = steps.step(sympy.Add(steps.step(top) / below, *map(steps.step, poles)))
    formula = builder.finish(builder.define(base ** series.powers[0] * total))
    return Approximant(formula, COMMON.name, len(series) - 1)


COMMON = Method("pade, common denominator", common_ratio, stems_from=PADE)
