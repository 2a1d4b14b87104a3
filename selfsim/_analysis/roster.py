"""Which members a problem has: each method, behind each chain of transforms that fits it."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, S

from selfsim._analysis.critical import FORMS, BiasedEquation
from selfsim._analysis.fitting import fitted
from selfsim._analysis.members import FAILURES, ORDERS, Member
from selfsim._analysis.problem import Problem
from selfsim._analysis.progress import Report
from selfsim._analysis.terms import foreign_head, terms_with_logarithms
from selfsim._analysis.transforms import (
    AFTER_FIRST_TERM,
    DivideOut,
    KeepHead,
    MapPoint,
    SplitLogarithm,
    SwapEnds,
    Transform,
    Transformed,
)
from selfsim._analysis.two_ends import joined_members
from selfsim._families import hypergeometric
from selfsim._families.borel import under_borel
from selfsim._families.conformal import family as conformal
from selfsim._families.factor import FACTOR_EXPONENTIAL
from selfsim._families.logarithms.common import COMMON, MOST_PARTS
from selfsim._families.pade import PADE, PLAIN_SUM
from selfsim._families.registry import LONGER_SERIES, Method, all_methods
from selfsim._numbers.decimals import Array, exact
from selfsim._series.log_parts import has_ended, log_parts
from selfsim._series.series import Series

# Where the logarithm is frozen: steps from the point at which the series gives out.
_RUNGS = (-1.0, 0.0, 1.0)
_MOST_ANCHORS = 3  # among the user's points
# These gain most from a second fit without the first term, and have no such variant of their own.
_ALSO_AFTER_FIRST_TERM = {
    "algebraic", "factor", "borel-pade", "hypergeometric, growth 1", "pade, with the limit",
    "factor, with the limit", "iterated-root, with the limit",
    "conformal pade, with the law", "hypergeometric, with the law",
}  # fmt: skip


@cache
def _for_cuts(growth: int) -> list[Method]:
    named = {method.name: method for method in all_methods()}
    methods = [*conformal.for_cuts(growth), named[f"hypergeometric, growth {min(growth, 2)}"]]
    return methods + [under_borel(FACTOR_EXPONENTIAL, growth)] * bool(growth)


def _growth(problem: Problem) -> float:
    one = np.array([problem.series.about.variable_values(1.0)]) + 0j
    return max(float(problem.terms_at(one).growth[0]), 0)


def usual_methods(problem: Problem) -> list[Method]:
    growth, count = _growth(problem), len(problem.series)

    def suits(method: Method) -> bool:
        if method.uses_limit and problem.law is None:
            return False
        if count < method.fewest_terms or (problem.grid and count > (method.most_terms or count)):
            return False
        # In a longer series the growth is plain, and a method for more of it is slow and wild.
        return count < LONGER_SERIES or (method.growth or 0) < growth + 0.75

    usual = [method for method in all_methods() if method.in_resum and suits(method)]
    if law := problem.large_order:
        told = [*conformal.with_large_order(law, not problem.is_complex)]
        told += [hypergeometric.with_large_order(law)] * bool(problem.is_complex or law.a.is_real)
        usual += [method for method in told if problem.law or not method.uses_limit]
    return usual


def members_for_cuts(problem: Problem) -> Iterator[Member]:
    """Further ones, which have a cut where most of the usual ones have only poles."""
    if problem.series.has_logarithms or not problem.grid:
        return
    if count := foreign_head(problem.series):
        head = KeepHead(problem, count)
        yield from (Transformed(head, [member]) for member in members_for_cuts(head.parts[0]))
        return
    growths = [0, 1, 2]
    if problem.large_order:
        growths = [min(problem.large_order.k, 3)]
    elif len(problem.series) >= LONGER_SERIES:
        growths = [k for k in range(4) if abs(k - min(_growth(problem), 3)) < 0.9]
    methods = list({method.name: method for k in growths for method in _for_cuts(k)}.values())
    usual = {method.name for method in usual_methods(problem)}
    yield from (fitted(method, problem) for method in methods if method.name not in usual)
    if len(problem.series) > ORDERS:
        head = KeepHead(problem, 1, is_optional=True)
        methods = [m for m in methods if m.name not in _ALSO_AFTER_FIRST_TERM]
        yield from (Transformed(head, [fitted(method, head.parts[0])]) for method in methods)


class Request(NamedTuple):
    """What the user has said of the methods."""

    asked: Sequence[Method] = ()
    others: bool = True  # may be chosen too
    report: Report = lambda _: None
    frozen_at: tuple[complex, ...] = ()  # values of the base; see `freezing_points`
    is_inner: bool = False  # other transforms already make the ensemble large

    def offers(self, member: Member) -> bool:
        is_asked = member.method in self.asked or member.method.stems_from in self.asked
        return self.others or (is_asked and AFTER_FIRST_TERM not in member.route)


def freezing_points(problem: Problem, x: Array) -> tuple[complex, ...]:
    """Where each order brings a higher power of the logarithm, it must be frozen at the points.

    The series beside those powers are too short to be summed, so no fit holds far from its anchor.
    """
    if not problem.has_many_logarithms:
        return ()
    base = np.unique(problem.series.about.base_values(x))
    base = base[base != 0] if base.any() else np.ones(1)
    chosen = np.linspace(0, base.size - 1, _MOST_ANCHORS).round().astype(int)
    return tuple(np.unique(base[chosen]).tolist())


def members_of(problem: Problem, request: Request) -> Iterator[Member]:
    if problem.point or problem.has_two_ends or problem.series.has_logarithms:
        request = request._replace(is_inner=True)
    if problem.has_two_ends:  # these then get the whole far series, and not only its law
        request = request._replace(asked=[m for m in request.asked if not m.takes_far_series])
    # A finite point between the ends parts them, so that no formula can join their series.
    is_parted = problem.point is not None and not problem.base_at_point.is_negative
    # Only with its singular factor taken out can one formula have both the point and the far end.
    if problem.point and problem.far is not None and not is_parted and _is_pure_power(problem):
        yield from _behind(DivideOut(problem), request)
    yield from _of_near_end(problem, request)
    if problem.has_two_ends:
        yield from _behind(SwapEnds(problem), request)
        if not is_parted:
            request.report("the formulas that have both ends")
            yield from joined_members(problem)


def _behind(transform: Transform, request: Request) -> Iterator[Member]:
    return (Transformed(transform, [member]) for member in members_of(transform.parts[0], request))


def _of_near_end(problem: Problem, request: Request) -> Iterator[Member]:
    if problem.series.has_logarithms:
        yield from _with_logarithms(problem, request)
    elif count := foreign_head(problem.series):
        yield from _behind(KeepHead(problem, count), request)
    else:
        yield from _of_methods(problem, request)
        if not request.is_inner and problem.grid and len(problem.series) > ORDERS + 1:
            head = KeepHead(problem, 1, is_optional=True)
            methods = (m for m in usual_methods(head.parts[0]) if m.name in _ALSO_AFTER_FIRST_TERM)
            yield from (Transformed(head, [fitted(method, head.parts[0])]) for method in methods)
        if problem.point:
            yield from (BiasedEquation(problem, rank) for rank in range(FORMS))
            if _is_pure_power(problem):
                yield from _behind(MapPoint(problem), request)


def _of_methods(problem: Problem, request: Request) -> Iterator[Member]:
    """The usual methods always run, since a few cannot judge one another."""
    usual = usual_methods(problem)
    asked = [method for method in request.asked if problem.law or not method.uses_limit]
    methods = usual + [method for method in asked if method not in usual]
    for number, method in enumerate(methods, 1):
        request.report(
            f"{len(problem.series)} terms, method {number} of {len(methods)}: {method.name}"
        )
        member = fitted(method, problem)
        member.votes = method in usual
        member.flaw  # noqa: B018 (it is fitted here, while the report names it)
        yield member


def _with_logarithms(problem: Problem, request: Request) -> Iterator[Member]:
    series, parts = problem.series, log_parts(problem.series)
    # A logarithm that is a mere factor, or ends early, stays as it is beside one plain series.
    if len(parts) == 1 or all(has_ended(part, series) for k, part in parts.items() if k):
        yield from _by_parts(SplitLogarithm(problem, _natural_anchor(parts), False), request)
        return
    if len(parts) > MOST_PARTS:
        numbers = (
            sympy.Rational(z.real) + sympy.I * sympy.Rational(z.imag) for z in request.frozen_at
        )
        anchors = [sympy.log(number).evalf(50) for number in numbers]
    else:
        anchors = _ladder_of_anchors(series)
    for anchor in anchors:
        for member in _by_parts(SplitLogarithm(problem, anchor, True, len(anchors) == 1), request):
            member.is_shown = anchor == anchors[len(anchors) // 2]
            yield member
    if len(series) >= ORDERS and len(parts) <= MOST_PARTS:
        yield fitted(COMMON, problem)


def _by_parts(transform: SplitLogarithm, request: Request) -> Iterator[Member]:
    """Each method sums the next part too, so that the members do not all share one error."""
    first, *higher = transform.parts
    common = [_simplest_sound(part) for part in higher]
    for member in members_of(first, request):
        others = list(common)
        suits_any_part = not (member.flaw or member.method.growth)
        if 0 < len(higher) < MOST_PARTS and suits_any_part and not common[0].pattern:
            others[0] = _or_else(member, higher[0], common[0])
        yield Transformed(transform, [member, *others])


def _simplest_sound(problem: Problem) -> Member:
    pade = fitted(PADE, problem)
    return fitted(PLAIN_SUM, problem) if pade.flaw else pade


def _or_else(member: Member, problem: Problem, other: Member) -> Member:
    try:
        refitted = member.refitted(problem)
    except FAILURES:
        return other
    return other if refitted.flaw else refitted


def _is_pure_power(problem: Problem) -> bool:
    """Whether f is the power of its law times a function that stays finite at the point."""
    assert problem.point is not None
    if problem.series.has_logarithms:
        return bool(problem.point.exponent < 0)
    return problem.point.exponent != 0 and not problem.finite_point.has_regular_part


def _natural_anchor(parts: dict[int, Series]) -> Expr:
    """That which completes the first logarithm, as in log(4/x). So it moves with the unit of x."""
    direction = next(iter(parts.values())).about.direction
    starts = ((part.powers[0] * direction, -k) for k, part in parts.items() if k)
    highest = -min(starts)[1]
    power, top = parts[highest].powers[0], parts[highest].coefficients[0]
    below = parts.get(highest - 1)
    if below is None or power not in below.powers:
        return S.Zero
    return -exact(below.coefficients[below.powers.index(power)]) / (highest * exact(top))


def _ladder_of_anchors(series: Series) -> list[Expr]:
    """Values of the logarithm about the point at which the last terms overtake the first."""
    step = abs(float(series.powers[-1] - series.powers[0])) / max(len(series) - 1, 1) or 1.0
    half = max(min(len(series) // 2, 2), 1)
    outer, inner = (series.about.direction * end / step for end in (60.0, -60.0))
    for _ in range(50):
        middle = np.array([(inner + outer) / 2])
        # The imaginary part keeps a coefficient from vanishing by chance.
        sizes = abs(terms_with_logarithms(series, np.exp(middle), middle + 1j / step))[0]
        has_given_out = sizes[-half:].max() > sizes[:half].max()
        inner, outer = (inner, middle[0]) if has_given_out else (middle[0], outer)
    return [sympy.Rational(f"{inner + rung / step:.12g}") for rung in _RUNGS]
