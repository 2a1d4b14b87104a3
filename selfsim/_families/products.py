"""The algebra of factor approximants, iterated roots and through-order towers."""

import sympy
from sympy import Expr

from selfsim._base.errors import NoSolutionError
from selfsim._families.rational import pade
from selfsim._numbers import polynomials
from selfsim._numbers.fields import Field, Number, Vector
from selfsim._numbers.polynomials import Ratio


def factor_order(order: int, has_exponent: bool, exponential: bool) -> int:
    """Each factor takes two conditions, so an order of the wrong parity drops a term."""
    if has_exponent:
        return order - (order % 2 == 0)
    return order if exponential or order == 1 else order - order % 2


def factor_slope(c: Vector, exponent: Number | None, field: Field) -> Ratio:
    """(log f)' as a ratio. Its poles are -1/A_i and its residues n_i."""
    slope, order = polynomials.log_slope(c, field), len(c) - 1
    if exponent is None:
        if not any(value != 0 for value in slope):
            return Ratio([slope[0]], [c[0]])
        return pade(slope[1:], (order - 1) // 2, order // 2, field)
    # t (log f)' - exponent is minus the sum of n_i/(1 + A_i t), and so vanishes at infinity.
    top, bottom = pade([-exponent + slope[0], *slope[1:]], order // 2, (order + 1) // 2, field)
    if len(top) >= len(bottom) and any(value != 0 for value in top):
        raise NoSolutionError("no solution: at this order no product of factors has that exponent")
    top = top + [slope[0]] * (len(bottom) - len(top))
    total = [field.total([a, exponent * b]) for a, b in zip(top, bottom, strict=True)]
    return Ratio(polynomials.trimmed(total[1:] or [slope[0]]), bottom)


def iterated_root(c: Vector, exponent: Expr, field: Field) -> Vector:
    """A_1, A_2, ...: the bracket at level j equals f**(j/exponent) through t**j."""
    zero = c[0] * 0
    bracket, found = [c[0], *[zero] * (len(c) - 1)], []
    for j in range(1, len(c)):
        if j > 1:
            bracket = polynomials.power(bracket, field.number(sympy.Rational(j, j - 1)), field)
        wanted = polynomials.power(c[: j + 1], field.number(j / exponent), field)[j]
        found.append(field.total([wanted, -bracket[j]]))
        bracket[j] = wanted
    return found


def through_order(c: Vector, levels: int | None, field: Field) -> tuple[Vector, list[int]]:
    """The coefficient and the power of t of each level: take the log, divide, and repeat."""
    found: Vector = []
    gaps: list[int] = []
    while len(found) != levels:
        slope = polynomials.log_slope(c, field)
        gap = next((n for n, value in enumerate(slope) if value != 0), None)
        if gap is None:
            break
        found.append(field.keep(slope[gap] / gap))
        gaps.append(gap)
        c = [field.keep(slope[n] / n / found[-1]) for n in range(gap, len(c))]
    return found, gaps
