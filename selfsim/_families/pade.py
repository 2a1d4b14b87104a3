"""Pade approximants, also with a known far end."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import mul
from typing import Any

from sympy import Expr, S

from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, NoSolutionError, public
from selfsim._families.finite.mapped import takes_finite_point
from selfsim._families.fit import SINGULAR
from selfsim._families.logarithms.forms import takes_logarithms
from selfsim._families.normalised import NormalisedLaw, NormalisedSeries, normalise, normalised_law
from selfsim._families.rational import RationalApproximant, RationalFit, degree_units
from selfsim._families.registry import Family, Method, register
from selfsim._families.selection import missing_term
from selfsim._families.solving import solved
from selfsim._families.transforms import after_first_term, from_fit
from selfsim._numbers import lower_degrees, polynomials
from selfsim._numbers.exact_roots import power_of
from selfsim._numbers.fields import Field, Number, Vector
from selfsim._numbers.limits import whole_number
from selfsim._numbers.polynomials import Ratio
from selfsim._series.arguments import is_sequence
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.power_law import LimitLike

MAX_ORDER = 200


def _with_top(solution: Vector, c: Vector, above: int, field: Field) -> Ratio:
    """The ratio whose bottom is 1 followed by the solution."""
    bottom = [c[0] * 0 + 1, *solution]
    return Ratio(
        polynomials.trimmed(polynomials.product(bottom, c, field, above + 1)),
        polynomials.trimmed(bottom),
    )


def _solved(c: Vector, above: int, below: int, field: Field) -> Ratio:
    """Where the system is singular, move up the diagonal to the edge of its block in the table."""
    zero = c[0] * 0
    while True:
        rows = range(above + 1, above + below + 1)
        matrix = [[c[n - j] if n >= j else zero for j in range(1, below + 1)] for n in rows]
        solution = field.solve(matrix, [-c[n] for n in rows])
        if not isinstance(solution, int):
            return _with_top(solution, c, above, field)
        above, below = max(above - (below - solution), 0), solution


def reproduces(ratio: Ratio, c: Vector, field: Field) -> bool:
    """Whether the ratio gives every coefficient back, within the rounding of the input."""
    beyond = reversed(range(len(ratio.top), len(c)))  # the last is the likeliest to differ
    return all(field.total(map(mul, ratio.bottom, c[n::-1])) == 0 for n in beyond)


def pade_ratio(c: Vector, above: int, below: int, field: Field) -> Ratio:
    """[above/below]. For rounded input, the lowest degrees that reproduce it are taken."""
    c = c[: above + below + 1]
    if field.rounded:
        smaller = lower_degrees.for_series(c, above - below, field)
        fits = (_solved(c, *degrees, field) for degrees in smaller)
        ratio = next((fit for fit in fits if reproduces(fit, c, field)), None)
        ratio = ratio or _solved(c, above, below, field)
        while len(ratio.bottom) > 1:
            lower = _solved(c, len(ratio.top) - 1, len(ratio.bottom) - 2, field)
            if not reproduces(lower, c, field):
                break
            ratio = lower
        return ratio
    return _solved(c, above, below, field)


def near_diagonal(order: int) -> tuple[int, int]:
    """[N/N] or [N-1/N]."""
    return order // 2, (order + 1) // 2


def _two_point_ratio(c: Vector, excess: int, far: Number | None, field: Field) -> Ratio:
    """The ratio that grows as t**excess, with the coefficient `far` if that is given."""
    below = (len(c) - 1 + (far is not None) - excess) // 2
    above = below + excess
    if min(above, below) < 0 or not c or (far is not None and not below):
        raise NoSolutionError("no solution: too few terms to reach that exponent")
    zero = c[0] * 0
    if far is None:
        ratio = _solved(c, above, below, field)
    else:
        rows = range(above, above + below)
        matrix = [[c[n - j] if n >= j else zero for j in range(1, below + 1)] for n in rows]
        matrix[0][-1] -= far  # the top coefficients stand in that ratio
        solution = field.solve(matrix, [-c[n] for n in rows])
        if isinstance(solution, int):
            return _two_point_ratio(c[:-2], excess, far, field)
        ratio = _with_top(solution, c, above, field)
    if len(ratio.top) - len(ratio.bottom) != excess:
        raise NoSolutionError(
            "no solution: the series fixes a rational function with another limit"
        )
    return ratio


def _matched_power(order: int, far: NormalisedLaw) -> tuple[int, Expr]:
    """(j, q): f**q grows as t**j, where j is whole and leaves no term unused."""
    conditions = order + (far.amplitude is not None)
    if far.exponent == 0 or (far.exponent.is_Integer and (conditions - far.exponent) % 2 == 0):
        return int(far.exponent), S.One
    excess = 2 - conditions % 2
    return excess, excess / far.exponent


class _PadeFit(RationalFit):
    def size(self) -> float:
        return len(self.top) + len(self.bottom) - 1

    def flaw(self, c: Vector, field: Field) -> str | None:
        c = c if self.power == 1 else polynomials.power(c, field.number(1 / self.power), field)
        return None if reproduces(Ratio(self.top, self.bottom), c, field) else SINGULAR


def _fit(
    c: Vector, field: Field, far: NormalisedLaw | None, degrees: tuple[int, int] | None = None
) -> _PadeFit:
    if far is None:
        return _PadeFit(*pade_ratio(c, *(degrees or near_diagonal(len(c) - 1)), field))
    excess, q = _matched_power(len(c) - 1, far)
    if q != 1 and far.amplitude is not None and far.amplitude.is_negative:
        raise NoSolutionError("no solution: the amplitude and the leading term differ in sign")
    leading = None if far.amplitude is None else field.number(power_of(far.amplitude, q))
    raised = polynomials.power(c, field.number(q), field)
    return _PadeFit(*_two_point_ratio(raised, excess, leading, field), 1 / q)


def _checked_degrees(degrees: Any) -> list[int]:
    if not is_sequence(degrees) or len(degrees := tuple(degrees)) != 2:
        raise InputError("degrees must be two whole numbers, as in degrees=(2, 3)")
    return [whole_number(degree, "a degree") for degree in degrees]


def _degrees(degrees: Any, order: Any, normal: NormalisedSeries) -> tuple[int, int]:
    if degrees is None:
        return near_diagonal(normal.order)
    above, below = degrees
    first, step = degree_units(normal.series.powers[0], normal.step)
    if above < first:
        raise InputError(f"the numerator needs degree {first} or more, that of the leading term")
    in_t = (above - first) // step, below // step
    if sum(in_t) > normal.order:
        reason = missing_term(normal.series) if order is None else f"the order is only {order}"
        raise InputError(f"[{above}/{below}] needs more terms: {reason}")
    return in_t


@public
@takes_logarithms
@takes_finite_point
def pade(
    series: SeriesLike,
    order: int | None = None,
    degrees: Sequence[int] | None = None,
    *,
    limit: LimitLike | None = None,
) -> RationalApproximant:
    r"""The Pade approximant :math:`a_0 x^{\alpha_0} P_L(t)/Q_M(t)`, with :math:`t = x^{step}`.

    The degrees drop where the equations are degenerate, within rounding for floats. Spurious poles
    are common, and convergence near a branch point is slow.

    With `limit`, the ratio approximates the power of f that grows as a whole power of t, so that
    the far end has that exponent, and that amplitude if one is given.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    order
        How many nonzero terms are used after the first; by default all.
    degrees
        (L, M): in x for an ordinary power series, and otherwise in t. By default they are equal,
        or M is one more.
    limit
        The law at the far end: a `PowerLaw`, or text such as "2*x^(1/3)". Or a law at a finite
        point, such as "(1 - x)^(-1/4)".

    Returns
    -------
    RationalApproximant
        It also has `degrees`, `poles()` and `zeros()`. Its `order` is L + M.

    Examples
    --------
    >>> import selfsim as ss
    >>> f = ss.pade([1, "-1/2", "1/3"])  # log(1 + x)/x, which is 0.6931 at 1
    >>> f, f.poles(), round(float(f(1)), 4)
    ((1 + x/6)/(1 + 2*x/3), array([-1.5]), 0.7)
    """
    degrees = None if degrees is None else _checked_degrees(degrees)
    series = as_series(series, sum(degrees) if degrees and order is None else order)
    derivation = Derivation(pade, series, {"limit": limit})
    if degrees is not None and order is None and len(series) > MAX_ORDER:
        series = series.truncate(MAX_ORDER + 1)
    normal, amplitudes = normalise(series, order, MAX_ORDER), []
    if limit is None:
        in_t = _degrees(degrees, order, normal)
        fit, steps = solved(normal.cut(sum(in_t)), partial(_fit, degrees=in_t))
    elif degrees is not None:
        raise InputError("a limit fixes the degrees; give only one of the two")
    else:
        far = normalised_law(limit, normal)
        if far.amplitude is not None:
            amplitudes = [power_of(far.amplitude, _matched_power(normal.order, far)[1])]
        fit, steps = solved(normal, _fit, far, *amplitudes)
        steps = replace(steps, digits=steps.digits or far.digits)
    reached = len(fit.top) + len(fit.bottom) - 2 - len(amplitudes)
    return fit.approximant(steps, "pade", reached, derivation)


PADE = Method("pade", pade, _fit)
_FLAGS = {"degrees": {"type": int, "nargs": 2, "metavar": ("L", "M"), "help": "its two degrees"}}
PLAIN_SUM = from_fit("plain sum", lambda c, field, far: _fit(c, field, None, (len(c) - 1, 0)))
_METHODS = [
    PADE,
    PLAIN_SUM,
    after_first_term(PADE),
    PADE.with_limit(in_far_end=True),
]
register(Family("pade", pade, _METHODS, 10, _FLAGS))
