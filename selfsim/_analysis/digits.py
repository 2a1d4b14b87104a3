"""More digits than doubles hold, from the formulas of the best members at higher orders."""

import contextlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sympy import Expr

from selfsim._analysis.answer import Answer
from selfsim._analysis.estimate import Estimate
from selfsim._analysis.judge import UNRELIABLE
from selfsim._analysis.members import FAILURES, ORDERS, Member
from selfsim._analysis.problem import Problem
from selfsim._analysis.progress import Report, progress
from selfsim._analysis.terms import Terms
from selfsim._analysis.uncertainty import nudges, propagated
from selfsim._base import NoSolutionError, collected_doubts
from selfsim._families.registry import FAMILIES
from selfsim._formula.formula import Builder
from selfsim._kernels import precise
from selfsim._kernels.calls import exact_number
from selfsim._kernels.evaluator import Evaluator
from selfsim._numbers.contexts import own_context, users_number
from selfsim._numbers.decimals import Array

MOST_DIGITS, MOST_POINTS = 100, 10
_LENGTHS = (16, 24, 40, 60, 90, 135, 200)
_FAMILIES, _FOR_LONG_SERIES = 5, 3  # that go on from the comparison in doubles, and past 40 terms
_STEP = 2  # between the orders that are compared, so that they share their parity
_NEAR_DOUBLES = 1e-10  # a relative error from which more precision can help
_TYPICAL_DISTANCE = 1e-4  # in the judge's unit: the middle of the range in which it was fitted
_EXPLANATION = (
    "The error is from how far the best families differ, and how much they still change with "
    "their order; more terms would shrink it."
)
_TOO_FEW = "more terms, or a nearer point, would give more"
_ROUNDED = "the coefficients are not known well enough for more"


class Precise(NamedTuple):
    member: Member
    orders: Array  # [orders below the highest, point], of mpmath numbers
    errors: Array

    @property
    def share(self) -> Any:
        """The largest relative error."""
        return max(e / (abs(v) or 1) for v, e in zip(self.orders[0], self.errors, strict=True))

    @property
    def cost(self) -> Any:
        """A formula that raises a doubt must be ten times as good."""
        return self.share * (10 if self.member.built[1] else 1)


def _family(member: Member) -> str:
    """Variants of one method err together."""
    owners = (f.name for f in FAMILIES.values() if member.method in f.methods)
    return next(owners, member.method.name)


def _best_members(answer: Answer) -> list[int]:
    """The indices of the chosen ones, then of the steadiest of each other family."""
    reading = answer.reading
    steadiest = np.argsort(np.log(reading.changes).sum(axis=0), kind="stable")
    is_sound: Any = (np.isfinite(reading.errors) & ~reading.blocked).all(axis=0)
    first: dict[str, int] = {}
    for index in (*answer.choice.tolist(), *steadiest[is_sound[steadiest]].tolist()):
        first.setdefault(_family(reading.members[index]), index)
    return list(first.values())[:_FAMILIES]


class _Refinement:
    def __init__(self, problem: Problem, rough: Answer, points: Sequence[Expr], bits: int) -> None:
        self.problem, self.rough, self.points, self.bits = problem, rough, points, bits

    def _values(self, evaluator: Evaluator) -> Array:
        values = [evaluator.precise([x], self.bits) for x in self.points]
        if not all(map(own_context().isfinite, values)):
            raise NoSolutionError("it has no value there")
        return np.array(values, object)

    def at_length(self, index: int, length: int) -> Precise:
        """With its own last change in place of the error."""
        lengths = (max(length - depth * _STEP, 1) for depth in range(ORDERS))
        members = [
            self.rough.reading.members[index].refitted(self.problem.truncated(n)) for n in lengths
        ]
        orders = np.array([self._values(member.built[0].evaluator) for member in members])
        return Precise(members[0], orders, abs(orders[0] - orders[1]))

    def judged(self, found: dict[int, Precise]) -> dict[int, Precise]:
        """The judge needs only their distances, which doubles hold however small they are."""
        steadiest = min(found.values(), key=lambda own: own.share)
        centre, reading = steadiest.orders[0], self.rough.reading
        doubles = reading.points.x.dtype
        rounding = abs(centre.astype(doubles)) * 2.0 ** (2 - self.bits)
        offsets = {n: (own.orders - centre).astype(doubles) for n, own in found.items()}
        distances = np.array([abs(own[0]) for own in offsets.values()])
        nearest = np.where(distances > rounding, distances, math.inf).min(axis=0)
        unit = np.where(np.isfinite(nearest), nearest, rounding) / _TYPICAL_DISTANCE
        errors = reading.refined(offsets, unit, rounding).T
        pairs = zip(found.items(), errors, strict=True)
        return {
            n: own._replace(errors=np.minimum(error, self._bound(own)) + rounding)
            for (n, own), error in pairs
        }

    def _bound(self, found: Precise) -> Array:
        """By the plain sum. It is all that a conjecture has, if the others merely repeat it."""
        series = found.member.problem.series
        plain = self._values(
            Evaluator(Builder(series.about).finish(series.expr), [series.variable])
        )
        remainder = Terms.of(series, self.rough.reading.points.x).remainder
        return abs(found.orders[0] - plain).astype(float) + remainder

    def sensitivity(self, found: Precise) -> Array:
        def shift(problem: Problem) -> Array:
            moved = self._values(found.member.refitted(problem).built[0].evaluator)
            return abs(moved - found.orders[0]).astype(float)

        moves = nudges(found.member.problem, invisible=2.0**-self.bits / 1e6)
        return propagated(moves, shift, np.zeros(len(self.points)), math.inf)

    def best(self, digits: int, report: Report) -> tuple[Precise, str]:
        """From as many terms as these digits take; and why it is no better."""
        indices, latest, best = _best_members(self.rough), dict[int, Precise](), None
        for length in sorted({min(length, len(self.problem.series)) for length in _LENGTHS}):
            for index in indices:
                report(f"{digits} digits: {length} terms, {self.rough.reading.members[index].name}")
                with contextlib.suppress(*FAILURES):
                    latest[index] = self.at_length(index, length)
            judged = self.judged(latest) if latest else {}
            offered = [own for n, own in judged.items() if self.rough.ensemble.offered[n]]
            best = min(filter(None, [best, *offered]), key=lambda own: own.cost, default=None)
            if best is not None and best.share * 10**digits <= 1:
                break
            indices = sorted(latest, key=lambda index: latest[index].share)
            indices = indices[: _FAMILIES if length < 40 else _FOR_LONG_SERIES]
        if best is None:
            raise NoSolutionError("no method gives more digits there; leave digits out")
        moved = self.sensitivity(best)
        cause = _ROUNDED if (moved > best.errors).any() else _TOO_FEW
        return best._replace(errors=best.errors + moved), cause


def with_digits(
    estimate: Estimate, problem: Problem, at: Any, rough: Answer, digits: int
) -> Estimate:
    """The estimate in mpmath numbers, improved where more terms or precision can do that."""
    series, context = problem.series, own_context()
    points = [exact_number(x, series.variable) for x in np.ravel(np.array(at, object))]
    bits = math.ceil((digits + 3) * math.log2(10))
    values = [estimate.approximant.evaluator.precise([x], bits) for x in points]
    best = Precise(rough.parts[0][0], np.array([values], object), np.ravel(estimate.error))
    cause = _ROUNDED if (rough.input_errors > rough.errors).any() else _TOO_FEW
    # Short of the rounding of doubles, and with no terms left over, the first error stands.
    if best.share * 10**digits > 1 and (best.share < _NEAR_DOUBLES or len(series) > 40):
        with progress() as report, context.workprec(bits + 20), collected_doubts():
            found, cause = _Refinement(problem, rough, points, bits).best(digits, report)
        if found.share < best.share:
            best, estimate = found, _improved(estimate, found)
    share = max(best.share, context.mpf(10) ** (-digits - 1)) if best.share < 1 else 1
    given, doubts = int(-context.log10(share)), estimate.doubts
    if given < digits:
        count = min(len(series), _LENGTHS[-1])
        doubts += (f"the {count} terms give {max(given, 0)} of the {digits} digits; {cause}",)

    def shaped(numbers: Iterable[Any]) -> Any:
        with context.workprec(bits):
            own = np.array([users_number(+precise.convert(context, v)) for v in numbers], object)
        return own.reshape(np.shape(estimate.at))[()]

    value, error = shaped(best.orders[0]), shaped(best.errors.tolist())
    return replace(
        estimate, at=shaped(points), value=value, error=error, doubts=doubts, _shifts=None
    )


def _improved(estimate: Estimate, found: Precise) -> Estimate:
    member, (f, doubts) = found.member, found.member.built
    return replace(
        estimate,
        approximant=f,
        terms=len(member.problem.series),
        candidates=tuple(c._replace(chosen=c.method == member.name) for c in estimate.candidates),
        reliable=bool(found.share <= UNRELIABLE),
        explanation=_EXPLANATION,
        doubts=tuple(doubts),
        spare_terms=estimate.spare_terms * (f.method == estimate.approximant.method),
    )
