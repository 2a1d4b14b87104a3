"""From the judged values to a formula that bears them out, with the reasons for its error."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from selfsim._analysis.correlations import merged
from selfsim._analysis.cuts import Lateral, OnSide
from selfsim._analysis.ensemble import Ensemble
from selfsim._analysis.estimate import Candidate, Estimate
from selfsim._analysis.formulas import joined, stretches
from selfsim._analysis.judge import UNRELIABLE, changes_of
from selfsim._analysis.members import FAILURES, Member, reason_for
from selfsim._analysis.values import Values
from selfsim._approximant.approximant import Approximant
from selfsim._base import NoSolutionError, cached
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array
from selfsim._results.shifts import Shifts, length_of
from selfsim._special.laplace import AMBIGUOUS

_BRANCH = " It is a radius, on the branch reached straight from the point of expansion."
_PRINCIPAL = (
    "This is the principal value on a cut, with an ambiguity of {:.2g}; "
    'side="above" or "below" gives the complex value. '
)
_VAGUE_WIDTH = "at {} the imaginary part is less than its error; more terms or large_order may help"
_ON_A_CUT = 'the sum is ambiguous at {}, which lies on a cut; side="above" gives one complex value'
_MOSTLY = 0.7  # of the error
_NO_VALUE = "it has no real value there"
_BEFORE = 0.75  # of the way to a point
_SIMPLE = 4.0  # digits of intricacy, below which a pattern often breaks


@dataclass(frozen=True)
class Answer:
    ensemble: Ensemble
    reading: Values
    choice: Array  # [point]: the index of its member
    errors: Array  # of the methods
    failed: dict[int, str]  # why the formulas of some members could not be used

    @cached
    def parts(self) -> list[tuple[Member, Array]]:
        """Each chosen member with its points, from left to right."""
        order = np.argsort(self.reading.x, kind="stable")
        stretches = np.split(order, 1 + np.flatnonzero(np.diff(self.choice[order])))
        return [(self.reading.members[self.choice[points[0]]], points) for points in stretches]

    @cached
    def _whole_values(self) -> Array:
        return self.reading.values[np.arange(self.choice.size), self.choice]

    @cached
    def values(self) -> Array:
        return self.reading.seen(self._whole_values)

    @cached
    def offered(self) -> Array:
        return self.ensemble.offered_among(self.reading.members)

    @cached
    def _input_shifts(self) -> Shifts:
        x, unit, found = self.reading.points.x, self.reading.unit, []
        for member, own in self.parts:
            shifts = self.ensemble.sensitivity(member, x[own], self._whole_values[own], unit[own])
            found.append((own, {s: self.reading.seen(shift) for s, shift in shifts.items()}))
        return merged(found, x.size, self.values.dtype)

    @cached
    def input_errors(self) -> Array:
        """What the uncertain numbers of the input add."""
        return length_of(self._input_shifts) + np.zeros(self.choice.size)

    @property
    def _own_errors(self) -> Array:
        return self.errors + np.spacing(abs(self.values))

    @property
    def total_errors(self) -> Array:
        return np.hypot(self._own_errors, self.input_errors)

    @property
    def shifts(self) -> Shifts:
        """They add up to the total errors."""
        return {**self.reading.shifts(self.choice, self._own_errors), **self._input_shifts}

    def sizes(self) -> Array:
        """Beside which the errors are large or small. Near a zero, that is f a little before it."""
        x, about, sizes = (
            self.reading.points.x,
            self.ensemble.problem.series.about,
            abs(self.values),
        )
        for member, own in self.parts:
            if (self.total_errors[own] > UNRELIABLE * sizes[own]).any():
                before = about.variable_values(about.base_values(x[own]) * _BEFORE**about.direction)
                earlier = abs(member.steady_values_at(before))
                sizes[own] = np.fmax(
                    sizes[own], earlier - 2 * sizes[own]
                )  # a mere decay gains nothing
        return np.where(sizes == 0, 1e-270, sizes)

    @property
    def spare(self) -> int:
        """The terms that a chosen formula predicts exactly."""
        return next((member.pattern.spare for member, _ in self.parts if member.pattern), 0)

    def in_one_piece(self) -> "Answer":
        """With the member that has the most digits over all the points, if any reaches them all."""
        costs = np.log(np.where(self.offered, self.reading.costs, math.inf)).sum(axis=0)
        if len(self.parts) == 1 or costs.min() == math.inf:
            return self
        index = int(costs.argmin())
        errors = self.reading.errors[:, index].copy()
        return replace(self, choice=np.full(self.choice.size, index), errors=errors)

    def rejection(self, index: int) -> str | None:
        """Why a member is not to be used at some of the points."""
        member, sample = self.reading.members[index], self.reading.samples[index]
        lacking = _NO_VALUE if np.isnan(sample.value).any() else None
        return member.flaw or self.failed.get(index) or self.reading.rejection(index) or lacking

    def _reason(self, point: int) -> str:
        reading, index = self.reading, self.choice[point]
        problem, member, sample = reading.problem, reading.members[index], reading.samples[index]
        if self.input_errors[point] > self.errors[point]:
            if problem.point and problem.point.errors:
                return "is mostly that of the limit; a known point and exponent would shrink it"
            return "is mostly that of the coefficients; more digits, or fractions, would shrink it"
        if reading.ambiguity[point] > _MOSTLY * self.errors[point]:
            return "is mostly that ambiguity, which no further term would shrink"
        if self.errors[point] < 100 * (reading.rounding + 1e-15 * reading.unit)[point]:
            return "is only the rounding of floats"
        if member.pattern:
            is_simple = member.pattern.intricacy < _SIMPLE
            odds = "simple ones often" if is_simple else "intricate ones seldom"
            odds = "such equations for counts often" if member.method.is_broad else odds
            return f"allows for the pattern to break, as {odds} do; more terms would shrink it"
        terms, judge = sample.terms, reading.judge
        nearness = np.median([other.nearness[point] for other in reading.samples])
        causes = {
            "so few terms cannot test them": terms.count < 4,
            "a singular point is near": nearness < 0.2,
            "a term is far out of line with its neighbours": terms.kink[point] > 1.5,
            "the signs of the terms are irregular": terms.irregular[point] > 0.5,
            "the terms grow at this point": terms.ratio[point] > 0,
        }
        cause = next((f", as {cause}" for cause, holds in causes.items() if holds), "")
        remedy = "more terms"
        if problem.has_two_ends:
            cause, remedy = "", "more terms at either end"
        elif problem.limit is None and terms.ratio[point] > 0:
            remedy += " or a known limit"
        count = judge.usable[point].sum()
        return f"is from how far {count} methods differ{cause}; {remedy} would shrink it"

    def explanation(self, point: int) -> str:
        """Why the error at a point is what it is, and what would shrink it."""
        opening = ""
        if pattern := self.reading.members[self.choice[point]].pattern:
            opening = (
                f"A conjecture: the terms fit this form exactly, with {pattern.spare} to spare. "
            )
        if ambiguity := self.reading.ambiguity[point]:
            opening += _PRINCIPAL.format(ambiguity)
        branch = _BRANCH * np.iscomplexobj(self.reading.x)
        return f"{opening}The error {self._reason(point)}.{branch}"

    def doubts(self) -> list[str]:
        doubts, reading = [], self.reading
        for member, points in self.parts:
            is_stated = isinstance(reading, OnSide)  # as a side, or as an ambiguity
            doubts += [doubt for doubt in member.built[1] if not (is_stated and doubt == AMBIGUOUS)]
            if (sample := member.sample(reading.points)).blocked[points].any():
                doubts.append(
                    f"no steady method has a clear way there; for the chosen one {sample.rejection}"
                )
        if (is_open := reading.ambiguity > _MOSTLY * self.errors).any():
            place = f"{reading.problem.series.variable} = {reading.x[is_open][0]:.7g}"
            doubts.append(_ON_A_CUT.format(place))
        if reading.exact is not None:
            member, sample = reading.members[reading.exact], reading.samples[reading.exact]
            is_lost = sample.blocked & np.isnan(sample.value)
            if member.pattern and member.pattern.spare > 1 and is_lost.any():
                doubts.append(
                    f"the terms fit a formula with no real value there, as {sample.rejection}"
                )
        return doubts


def _shortest_like(index: int, is_usable: Array, reading: Values, points: Array) -> int:
    """Of the members that agree with this one well within its error, the shortest to print."""
    members = reading.members
    if members[index].pattern:  # a conjecture is short already
        return index
    is_alike = (reading.is_alike(index) & is_usable)[points].all(axis=0)
    return min([index, *np.flatnonzero(is_alike).tolist()], key=lambda n: members[n].method.length)


def _no_value(ensemble: Ensemble, answer: Answer, x: complex) -> NoSolutionError:
    advice = "try a point closer to the point of expansion"
    if not answer.offered.all():
        first = int(answer.offered.argmax())
        advice = f"{ensemble.members[first].name}: {answer.rejection(first)}"
    kind = "real value" if np.isrealobj(x) else "value"
    place = f"{ensemble.problem.series.variable} = {as_double(x):.7g}"
    return NoSolutionError(f"no method has a {kind} at {place}; {advice}")


def answer_of(ensemble: Ensemble, reading: Values, failed: dict[int, str] | None = None) -> Answer:
    """One member for all the points if it can be, and else one for each stretch of them."""
    x = reading.x
    answer = Answer(ensemble, reading, np.zeros(x.size, int), np.empty(x.size), failed or {})
    costs = np.where(answer.offered, reading.costs, math.inf)
    costs[:, list(failed or ())] = math.inf
    if (is_hopeless := np.isinf(costs.min(axis=1))).any():
        raise _no_value(ensemble, answer, x[is_hopeless][0])
    for index, points in stretches(costs, reading.unit, x):
        index = _shortest_like(index, np.isfinite(costs), reading, points)
        answer.choice[points], answer.errors[points] = index, reading.errors[points, index]
    return answer


def with_formula(answer: Answer, x: Array) -> tuple[Answer, Approximant, list[str]]:
    """Build what was chosen for the points x. If it does not bear its numbers out, choose again."""
    gaps, failed, reading = np.zeros(x.size), dict(answer.failed), answer.reading
    for member, points in answer.parts:
        try:
            evaluator, quick = member.built[0].evaluator, answer.values[points]
            judged_at = reading.points.x[points]
            gaps[points] = abs(reading.seen(evaluator.doubles(judged_at)) - quick)
            is_borne_out = gaps[points] < answer.total_errors[points] + 1e-9 * abs(quick)
            asked = x[points] if np.iscomplexobj(x) else judged_at
            has_values = np.array_equal(asked, judged_at) or np.isfinite(evaluator.doubles(asked))
            if not np.all(is_borne_out & has_values):
                raise NoSolutionError("its formula is too sensitive to rounding")
        except FAILURES as error:
            failed[answer.choice[points[0]]] = reason_for(error)
    if len(failed) > len(answer.failed):
        return with_formula(answer_of(answer.ensemble, answer.reading, failed), x)
    formulas = [member.built[0] for member, _ in answer.parts]
    f, ends = joined(formulas, [x[points] for _, points in answer.parts])
    doubts = answer.doubts()
    if ends:
        doubts.append(
            "no one formula serves all these points, so the result is in pieces, which need not "
            f"meet at {f.variable} = {', '.join(f'{float(end):.7g}' for end in ends)}"
        )
    return replace(answer, errors=answer.errors + gaps), reading.finished(f), doubts


def _candidates(answer: Answer, shaped: Callable[[Array], Any]) -> Iterator[Candidate]:
    reading = answer.reading
    for index, (member, sample) in enumerate(zip(reading.members, reading.samples, strict=True)):
        is_chosen = index in answer.choice
        if is_chosen or (member.is_shown and answer.offered[index]):
            last, former = changes_of(sample.values.T / (abs(sample.value)[:, None] + 1e-300))
            is_sound = not member.flaw and np.isfinite(sample.value).all()
            spread = float((last + former / 10).max()) if is_sound else math.nan
            rejection = None if is_chosen else answer.rejection(index)
            yield Candidate(
                member.name,
                member.order,
                shaped(reading.seen(sample.value)),
                spread,
                rejection,
                is_chosen,
            )


def estimate_of(
    answer: Answer, f: Approximant, x: Array, doubts: list[str], again: partial[Any]
) -> Estimate:
    """`x` has the shape that the user gave it."""

    def shaped(numbers: Array) -> Any:
        return numbers.reshape(x.shape) if x.ndim else numbers[0].item()

    problem, points = answer.ensemble.problem, x.ravel()
    values, errors = f.evaluator.doubles(points), answer.total_errors
    shares = errors / answer.sizes()
    worst = int(shares.argmax())
    explanation, is_reliable = answer.explanation(worst), bool(shares[worst] <= UNRELIABLE)
    if not is_reliable:
        place = f"{problem.series.variable} = {points[worst]:.7g}"
        doubts = [*doubts, f"the result is unreliable at {place}. {explanation.rstrip('.')}"]
    has_parts, shifts = type(answer.reading) is Lateral, answer.shifts
    if has_parts and is_reliable:
        width_errors = length_of({source: shift.imag for source, shift in shifts.items()})
        if (is_vague := (width_errors > abs(values.imag)) & (values.imag != 0)).any():
            place = f"{problem.series.variable} = {points[is_vague][0]:.7g}"
            doubts = [*doubts, _VAGUE_WIDTH.format(place)]
    return Estimate(
        at=shaped(points if points.imag.any() else points.real),
        value=shaped(values),
        error=shaped(errors),
        approximant=f,
        candidates=tuple(_candidates(answer, shaped)),
        terms=len(problem.series),
        reliable=is_reliable,
        doubts=tuple(dict.fromkeys(doubts)),
        _again=again,
        _limit=problem.shown_limit,
        explanation=explanation,
        spare_terms=answer.spare,
        _has_parts=has_parts,
        ambiguity=shaped(answer.reading.ambiguity),
        _shifts={source: shaped(shift) for source, shift in shifts.items()},
    )
