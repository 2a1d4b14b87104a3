"""The solution of a linear differential equation that is fitted to the series."""

from dataclasses import dataclass, field, replace
from functools import partial

import flint
import numpy as np
import sympy
from sympy import Expr

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, NoSolutionError, note_doubt, public
from selfsim._families.differential.fit import DifferentialFit, fit
from selfsim._families.differential.search import Known, columns
from selfsim._families.finite.point import FinitePoint
from selfsim._families.logarithms.forms import takes_logarithms
from selfsim._families.normalised import NormalisedLaw, NormalisedSeries, normalise
from selfsim._families.registry import LONGER_SERIES, Family, Method, register
from selfsim._families.solving import solved
from selfsim._numbers.complexes import to_decimal
from selfsim._numbers.contexts import decimals
from selfsim._numbers.decimals import as_decimal, log_size
from selfsim._numbers.exact_roots import fractions
from selfsim._numbers.fields import Field, Vector, to_flint
from selfsim._numbers.large_order import growth_of
from selfsim._numbers.limits import whole_number
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.power_law import LimitLike, as_power_law
from selfsim._series.series import Series
from selfsim._special.solution import Solution, derivative_weights

MAX_ORDER, _MOST_DERIVATIVES = 100, 6
_FEWEST_IN_RESUM = 6  # terms; with fewer, it only repeats the factor approximant
_DIVERGES = 0.6  # the power of n! from which terms grow as a factorial
_DIVERGENT = "the terms grow as a factorial, and no equation gives them all"


@dataclass(frozen=True, eq=False, repr=False)
@public
class DifferentialApproximant(Approximant):
    """What `differential` returns: an approximant that also has its `equation`.

    Attributes
    ----------
    equation : sympy.Eq
        In the function f of the variable; `sympy.latex` typesets it.
    spare_terms : int
        How many terms it gives beyond those that fix it. If there are any, it is a conjecture.
    """

    equation: sympy.Eq = field(kw_only=True)
    spare_terms: int = field(kw_only=True)

    def remark(self) -> str | None:
        """:meta private:"""
        if not self.spare_terms:
            return None
        return (
            f"A conjecture: the terms fit this equation exactly, with {self.spare_terms} to spare."
        )


def _equation(solution: Solution, normal: NormalisedSeries) -> sympy.Eq:
    """For f itself, with its leading term and in its own variable."""
    series, step = normal.series, normal.step
    x, base, first = series.variable, series.about.base, series.powers[0]
    f = sympy.Function("f" if x.name != "f" else "F")(x)
    weights = derivative_weights(solution.q, first, step)
    sides = [
        {k * step + j: v * base.diff(x) ** j for k, v in enumerate(row)}
        for j, row in enumerate(weights)
    ]
    sides.append(
        {k * step + first: v * series.coefficients[0] for k, v in enumerate(solution.source)}
    )
    lowest = min(power for side in sides[:-1] for power, value in side.items() if value != 0)
    digits, values = (
        solution.digits and max(solution.digits, 17),
        [v for s in sides for v in s.values()],
    )
    common = sympy.gcd_list(values) if not digits and all(v.is_Rational for v in values) else 1
    *left, right = (
        sympy.Add(
            *(
                as_decimal(sympy.expand(v / common), digits) * base ** (p - lowest)
                for p, v in side.items()
            )
        )
        for side in sides
    )
    return sympy.Eq(
        sympy.Add(*(part * f.diff(x, j) for j, part in enumerate(left))), right, evaluate=False
    )


def _spare_terms(
    found: DifferentialFit, normal: NormalisedSeries, at: tuple[Expr, Expr] | None
) -> int:
    """Equations for tan x converge so fast that they pass for exact, so fractions are checked."""
    spare, numbers = normal.order + 1 - found.fixed_by, (*normal.c, *(at or ()))
    if not spare or normal.noise:
        return spare * (found.fixed_by < normal.longest_exact)
    if not all(value.is_Rational for value in numbers):
        return spare * (found.fixed_by < normal.longest_exact / 2)
    table = columns(fractions(normal.c), found.places, at and Known(*fractions(at)))
    rank = flint.fmpq_mat([list(map(to_flint, column)) for column in table]).rank()
    return spare * (rank < len(found.places))


def _diverges(sizes: dict[int, float]) -> bool:
    """By the log10 of each nonzero term."""
    places = np.array(list(sizes))
    return (
        len(sizes) >= LONGER_SERIES
        and growth_of(places, np.array(list(sizes.values()))) > _DIVERGES
    )


@public
@takes_logarithms
def differential(
    series: SeriesLike,
    order: int | None = None,
    *,
    derivatives: int | None = None,
    limit: LimitLike | None = None,
) -> Approximant:
    r"""The differential approximant: the solution of a linear equation that the series obeys.

    .. math:: f = a_0 x^{\alpha_0} F(t), \qquad
        \sum_{j=0}^{M} Q_j(t) \left(t \frac{d}{dt}\right)^j F = P(t), \qquad t = x^{step}

    The polynomials have nearly equal degrees. An equation that gives all the terms with some to
    spare is taken first, as a conjecture. Otherwise several are fitted, and the one that agrees
    best with the others on the next terms is taken. It suits branch points beside a regular part.

    Values come from analytic continuation along the straight line from the point of expansion.
    There is no real value past a real branch point. The coefficients must be numbers.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    order
        How many nonzero terms are used after the first; by default all.
    derivatives
        The highest M, up to 6. By default 1 to 3 are tried, and 4 from 24 terms on.
    limit
        A singularity at a finite point, such as `singularity(series).law` or "(1 - x)^(-1/4)".
        The equation gets that point and exponent.

    Returns
    -------
    Approximant
        It also has the `equation` in sympy, and its `spare_terms`.

    Warns
    -----
    SelfsimWarning
        If the terms grow as a factorial and no equation is exact, or the limit has an amplitude.

    Examples
    --------
    >>> import selfsim as ss
    >>> f = ss.differential([1, 1, 2, 5, 14, 42, 132, 429])  # the Catalan numbers
    >>> f.equation, f.spare_terms
    (Eq((1 - 2*x)*f(x) + (-4*x**2 + x)*Derivative(f(x), x), 1), 4)
    >>> print(f"{f(-2):.10f}")  # the true value is 1/2
    0.5000000000
    """
    series = as_series(series, order)
    if derivatives is not None:
        whole_number(derivatives, "derivatives", least=1, most=_MOST_DERIVATIVES)
    law = None if limit is None else as_power_law(limit, series, finite=True)
    if law is not None and law.at is None:
        raise InputError("ss.differential takes a limit only at a finite point; try ss.factor")
    normal = normalise(series, order, MAX_ORDER)
    point = FinitePoint(law, normal) if law else None
    f = approximant(normal, point, derivatives)
    if point and (doubt := point.contradiction):
        note_doubt(doubt)
    if law and law.exact_amplitude is not None:
        note_doubt("a differential approximant uses the limit's exponent, but not its amplitude")
    if not f.spare_terms and _diverges({n: log_size(v) for n, v in enumerate(normal.c) if v != 0}):
        note_doubt(f"{_DIVERGENT}, so this one is a poor guide; try ss.borel or ss.resum")
    return f


def approximant(
    normal: NormalisedSeries,
    point: FinitePoint | None,
    derivatives: int | None = None,
    rank: int = 0,
    any_side: bool = False,
) -> DifferentialApproximant:
    at = (point.t, point.law.exponent) if point else None
    if any(value.free_symbols for value in (*normal.c, *(at or ()))):
        raise normal.needs_values(*(at or ()))
    if not (normal.step.is_comparable and normal.series.powers[0].is_comparable):
        raise InputError("a differential equation needs real powers; give them values with subs")
    if not normal.order:
        raise InputError("a differential equation needs two terms; give one more")
    own = partial(fit, derivatives=derivatives, at=at, rank=rank, any_side=any_side)
    found, steps = solved(normal, own, None, *(at or ()), takes_constants=False)
    if point and point.law.is_decimal and not steps.digits:
        steps = replace(steps, digits=max(4 + normal.order, 6))
    options = {"derivatives": derivatives, "limit": point and point.law}
    return DifferentialApproximant(
        steps.formula(found), "differential", normal.order, (),
        Derivation(differential, normal.series, options), singular=steps.singular(found),
        spare_terms=_spare_terms(found, normal, at),
        equation=_equation(found.solution(steps.digits), normal),
    )  # fmt: skip


def _unless_divergent(
    c: Vector, field: Field, far: NormalisedLaw | None, rank: int = 0, any_side: bool = False
) -> DifferentialFit:
    """The steps of such an equation are slow, and its values no better than a guess."""
    if len(c) == 1:
        raise NoSolutionError("it needs more terms")
    found = fit(c, field, rank=rank, any_side=any_side)
    with decimals(8):
        sizes = {n: float(abs(to_decimal(v)).log10()) for n, v in enumerate(c) if v != 0}
    if found.fixed_by == len(c) and _diverges(sizes):
        raise NoSolutionError(_DIVERGENT)
    return found


METHOD = Method(
    "differential", differential, _unless_divergent, in_resum=False, is_broad=True, length=2.2
)


def _form(rank: int) -> Method:
    """For resum, which judges the singular points itself, and must treat x and -x alike."""

    def build(series: Series) -> Approximant:
        return approximant(normalise(series, None, MAX_ORDER), None, None, rank, any_side=True)

    own = partial(_unless_divergent, rank=rank, any_side=True)
    return replace(
        METHOD, name=f"differential {rank + 1}", build=build, fit=own, in_resum=True,
        is_derived=True, fewest_terms=_FEWEST_IN_RESUM, stems_from=METHOD,
    )  # fmt: skip


_FLAGS = {"derivatives": {"type": int, "metavar": "M", "help": "the highest in its equation"}}
register(
    Family(
        "differential",
        differential,
        [METHOD, _form(0), _form(1)],
        63,
        _FLAGS,
        takes_finite_limit=True,
    )
)
