"""Hypergeometric approximants."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import accumulate, pairwise, repeat
from operator import mul

from sympy import Expr, Rational, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, NoSolutionError, note_doubt, public
from selfsim._families.continued import ContinuedFit
from selfsim._families.fit import Steps
from selfsim._families.logarithms.forms import takes_logarithms
from selfsim._families.normalised import NormalisedLaw, normalise, normalised_law
from selfsim._families.registry import Family, Method, register
from selfsim._families.solving import solved
from selfsim._families.transforms import after_head, from_fit, of_reciprocal
from selfsim._numbers import lower_degrees, polynomials
from selfsim._numbers.decimals import exact
from selfsim._numbers.differential import DifferentialEquation
from selfsim._numbers.fields import Field, Number, Vector
from selfsim._numbers.limits import whole_number
from selfsim._numbers.polynomials import Ratio
from selfsim._numbers.powers import uneven_start
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.large_order import LargeOrder
from selfsim._series.power_law import LimitLike, PowerLaw
from selfsim._series.series import Series
from selfsim._special.free_hypergeometric import FreeHypergeometric
from selfsim._special.hypergeometric import Hypergeometric

MAX_ORDER = 40
_EXCESSES = (0, 1, -1, 2, -2, 3, 4)  # the growths at which a lower fit is tried, commonest first
_MAX_SYMBOLIC_ORDER = 5


@dataclass(frozen=True)
class _HypergeometricFit(ContinuedFit):
    """The sum with c[n + 1]/c[n] = top(n)/bottom(n)."""

    top: Vector
    bottom: Vector
    fixed_by: int | None = None  # so many terms, where a law fixes some of its coefficients

    def write(self, steps: Steps) -> Expr:
        if not any(value.free_symbols for value in (*self.top, *self.bottom)):
            function = Hypergeometric.of_ratio(self.top, self.bottom, steps.digits)
            return steps.constant(function(steps.t()))
        if max(len(self.top), len(self.bottom)) > 3:  # their roots could not be written
            raise steps.normal.needs_values()
        free = FreeHypergeometric("F", len(self.top))
        return steps.constant(free(steps.t(), *self.top, *self.bottom))

    def equation(self) -> DifferentialEquation:
        return DifferentialEquation.of_ratio(Ratio(self.top, self.bottom))

    def size(self) -> float:
        return self.fixed_by or len(self.top) + len(self.bottom)


def _powers(base: Number, one: Number, count: int) -> Vector:
    return list(accumulate(repeat(base, count - 1), mul, initial=one))


def _root(is_of_top: bool, root: Number, above: int, below: int) -> Ratio:
    powers = _powers(root, root * 0 + 1, max(above, below) + 1)
    top, bottom = powers[: above + 1], powers[: below + 1]
    return Ratio(top, [v * 0 for v in bottom]) if is_of_top else Ratio([v * 0 for v in top], bottom)


def _ratio_through(
    ratios: Vector, above: int, below: int, conditions: Sequence[Ratio], field: Field
) -> Ratio | None:
    """Each condition holds the weights with which the coefficients of both sides add up to 0."""
    one, count = ratios[0] ** 0, above + below + 1 - len(conditions)
    matches = (
        Ratio(_powers(n, one, above + 1), _powers(n, -ratio, below + 1))
        for n, ratio in enumerate(ratios[:count])
    )
    weights = [*matches, *conditions]
    rows = [[*top, *bottom[1:]] for top, bottom in weights]
    right = [-bottom[0] for _, bottom in weights]
    solution = field.solve(rows, right)
    if isinstance(solution, int):
        return None
    return Ratio(
        polynomials.trimmed(solution[: above + 1]),
        polynomials.trimmed([one, *solution[above + 1 :]]),
    )


def _predicts(fit: Ratio, ratios: Vector, field: Field) -> bool:
    for n in reversed(range(len(ratios))):  # the last is the likeliest to differ
        powers, ratio = _powers(n, field.zero + 1, max(map(len, fit))), -ratios[n]
        top, bottom = (list(map(mul, side, powers)) for side in fit)
        if field.total([*top, *(ratio * q for q in bottom)]) != 0 or field.total(bottom) == 0:
            return False
    return True


@lru_cache(maxsize=64)  # every growth and order asks for the same ones
def _lower_fit(ratios: tuple[Number, ...], above: int, below: int, field: Field) -> Ratio | None:
    return _ratio_through(list(ratios), above, below, [], field)


def _lower_fits(ratios: Vector, field: Field) -> Iterator[Ratio]:
    """Those that leave a term to spare and predict it, the smallest first."""
    for above, below in lower_degrees.for_values(ratios, _EXCESSES, field):
        fit = _lower_fit(tuple(ratios[: above + below + 1]), above, below, field)
        if fit and _predicts(fit, ratios, field):
            yield fit


def _fit(c: Vector, field: Field, far: NormalisedLaw | None, growth: int) -> _HypergeometricFit:
    """c[n + 1]/c[n] as a ratio of polynomials in n, the top of higher degree by `growth`."""
    if 0 in c:
        raise NoSolutionError("no solution: the powers after the head must be evenly spaced")
    ratios = [field.keep(after / before) for before, after in pairwise(c)]
    exponent: Number = far and field.number(far.exponent)  # it is a root of the top

    def has_exponent(top: Vector) -> bool:
        terms = (p * exponent**j if j else p for j, p in enumerate(top))
        return exponent is None or field.total(terms) == 0

    # A lower fit, of any growth, that predicts the other terms comes first.
    for lower in _lower_fits(ratios, field):
        if has_exponent(lower.top):
            return _HypergeometricFit(*lower)
    # Where the terms are one short, the bottom gets the factor n + 1 of an ordinary pFq.
    roots = [] if exponent is None else [(True, exponent)]
    if (len(ratios) + len(roots) - growth) % 2 == 0:
        roots.append((False, -c[0]))
    below = (len(ratios) + len(roots) - 1 - growth) // 2
    if min(below, below + growth) >= 0:
        conditions = [_root(*root, below + growth, below) for root in roots]
        found = _ratio_through(ratios, below + growth, below, conditions, field)
        if found and _predicts(found, ratios, field):
            return _HypergeometricFit(*found)
    raise NoSolutionError("no solution: no hypergeometric series of this growth has these terms")


def _conditions_of(law: LargeOrder, below: int, field: Field) -> list[Ratio]:
    """That the ratio tends to L n**k (1 + slope/n), as Shalaby (2020) imposes it."""
    k, zero, limit = law.k, field.zero, field.number(-exact(law.a) * law.k**law.k)
    conditions = [Ratio([zero] * (below + k) + [zero + 1], [zero] * below + [-limit])]
    if law.b is not None:
        slope = field.number(exact(law.b) + Rational(k + (k > 0), 2))
        bottom = [*[zero] * below, -limit, -limit * slope][1:]
        conditions.append(Ratio([*[zero] * (below + k), zero + 1, zero][1:], bottom))
    return conditions


def _fit_to_law(
    law: LargeOrder, c: Vector, field: Field, far: NormalisedLaw | None
) -> _HypergeometricFit:
    """The lowest degrees that give all the terms."""
    if 0 in c or len(c) < 2:
        raise NoSolutionError("no solution: the powers must be evenly spaced")
    ratios = [field.keep(after / before) for before, after in pairwise(c)]
    for below in range(law.k == 0, len(c)):
        above, conditions = below + law.k, _conditions_of(law, below, field)
        used = above + below + 1 - len(conditions)
        if used == len(ratios) + 1 and below:  # as without a law, the bottom gets the factor n + 1
            conditions.append(_root(False, -c[0], above, below))
        elif used > len(ratios):
            break
        found = _ratio_through(ratios, above, below, conditions, field)
        if found and _predicts(found, ratios, field):
            return _HypergeometricFit(*found, fixed_by=min(used + 1, len(c)))
    raise NoSolutionError("no solution: no hypergeometric series has these terms and this law")


@public
@takes_logarithms
def hypergeometric(
    series: SeriesLike,
    order: int | None = None,
    *,
    growth: int = 0,
    head: int | None = None,
    limit: LimitLike | None = None,
) -> Approximant:
    r"""The function :math:`a_0 x^{\alpha_0}\, {}_pF_q(z t)` whose terms match the series.

    The ratio of successive coefficients is fitted by a ratio of polynomials in n. If fewer
    parameters of any growth reproduce all the terms, those are taken.

    Parameters may stay free through order 4. There is no real value past a singular point, and a
    divergent series of one sign has one at the origin.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    order
        How many nonzero terms are used after the first; by default all.
    growth
        m, for coefficients that grow as :math:`(n!)^m`: 0 for a finite radius, 1 for a typical
        divergent series, -1 for an entire function.
    head
        How many leading terms stay outside. By default, those before the powers are evenly spaced.
    limit
        A law whose exponent is imposed on one of the far-end terms.

    Returns
    -------
    Approximant
        The head plus the hypergeometric function.

    Warns
    -----
    SelfsimWarning
        If the limit has an amplitude, which is not used.

    Examples
    --------
    >>> import selfsim as ss
    >>> ss.hypergeometric("1 - 3/4 g + 105/32 g^2 - 3465/128 g^3", growth=1)  # exact
    hyper((1/4, 3/4), (), -4*g)
    """
    series = as_series(series, order, head)
    options = {"growth": growth, "head": head, "limit": limit}
    whole_number(growth + 4 if isinstance(growth, int) else growth, "growth + 4", most=10)
    if head is None:
        count = len(series) if order is None else whole_number(order, "order") + 1
        head = uneven_start(series.powers[:count])
        order = None if order is None else order - head
    normal = normalise(series, order, MAX_ORDER, head)
    normal = normal.cut(max(n for n, value in enumerate(normal.c) if value != 0))
    far = None if limit is None else normalised_law(limit, normal)
    extra = [] if far is None else [far.exponent]
    if normal.order > _MAX_SYMBOLIC_ORDER and any(v.free_symbols for v in (*normal.c, *extra)):
        raise normal.needs_values(*extra)
    if not normal.order:
        raise InputError("a hypergeometric function needs two terms after the head")
    fit, steps = solved(normal, partial(_fit, growth=growth), far)
    if far is not None and far.amplitude is not None:
        note_doubt(
            "a hypergeometric approximant uses the exponent of the limit, but not its amplitude"
        )
    derivation = Derivation(hypergeometric, series, options)
    return Approximant(
        steps.formula(fit),
        "hypergeometric",
        normal.order,
        (),
        derivation,
        singular=steps.singular(fit),
    )


def _method(growth: int, more: int = 0) -> Method:
    """With `more` terms in the head than their spacing asks for."""

    def build(series: Series, limit: PowerLaw | None = None) -> Approximant:
        head, law = uneven_start(series.powers, more), limit and PowerLaw(None, limit.exponent)
        return hypergeometric(series, growth=growth, head=head, limit=law)

    name = f"hypergeometric, growth {growth}" + ", head" * more
    fit = partial(after_head, partial(_fit, growth=growth), partial(uneven_start, more=more))
    usual = 0 <= growth < 3  # other growths do not repay their time in resum
    return Method(
        name,
        build,
        fit,
        reads_zeros=False,
        growth=growth,
        in_resum=usual,
        in_far_end=not more,
        length=1.6,
    )


_PLAIN = list(map(_method, (0, 1, 2, -1, 3)))
_OTHERS = [_method(0, more=1), of_reciprocal(_PLAIN[0])]
_METHODS = [*_PLAIN, *_OTHERS, *(method.with_limit() for method in _PLAIN)]
_FLAGS = {"growth": {"type": int, "metavar": "M", "help": "the terms grow as (n!)^M"}}
register(Family("hypergeometric", hypergeometric, _METHODS, 60, _FLAGS))


def with_large_order(law: LargeOrder) -> Method:
    fit = partial(_fit_to_law, law)
    method = from_fit("hypergeometric, with the law", fit, law.a, law.b or S.Zero)
    return replace(
        method, reads_zeros=False, growth=law.k, length=1.6, uses_large_order=not law.is_estimate,
        stems_from=_PLAIN[0],
    )  # fmt: skip
