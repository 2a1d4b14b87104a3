"""From a comparison to a formula that bears its numbers out, with the reasons for its error."""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from selfsim._analysis.contest import Best, Contest
from selfsim._analysis.formulas import joined, stretches
from selfsim._analysis.survey import Run, reason_for
from selfsim._analysis.terms import TermShape
from selfsim._approximant.approximant import Approximant
from selfsim._base import NoSolutionError, SelfsimError, collected_doubts
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array

UNRELIABLE = 0.25  # a relative error from which the value says little
_BRANCH = " It is a radius, on the branch reached straight from the point of expansion."
_ALIKE = 0.03  # of the error
_SIMPLE = 4.0  # digits of intricacy, below which a pattern often breaks


class Answer(NamedTuple):
    comparison: Contest
    best: Best
    parts: list[tuple[Run, Array]]  # each chosen method, with its points
    errors: Array  # of the methods
    rounding: Array  # and of the coefficients

    @property
    def values(self) -> Array:
        values = np.empty_like(self.comparison.x)
        for run, points in self.parts:
            values[points] = self.comparison.values(run)[points]
        return values

    @property
    def total_errors(self) -> Array:
        return (
            self.errors
            + self.rounding
            + np.spacing(abs(self.values)) * max(self.comparison.head, 1)
        )

    @property
    def conjecture(self) -> Run | None:
        return next((run for run, _ in self.parts if run.spare), None)

    def _reason(self, run: Run, point: int) -> str:
        evidence, pattern = self.best.evidence, self.best.pattern
        shape = TermShape(*(column[point] for column in evidence.shape))
        if self.rounding[point] > self.errors[point]:
            return f"is mostly that of {self.comparison.uncertain} would shrink it"
        if self.errors[point] < 100 * evidence.floor[point, 0] * evidence.variation[point]:
            return "is only the rounding of floats"
        if reason := self.comparison.reason(run, point):
            return reason
        if run.spare and pattern and pattern.ambiguity[point] > self.errors[point] / 2:
            return "is what this divergent series leaves open; no further term would shrink it"
        if run.spare and pattern:
            odds = "simple ones often" if pattern.intricacy < _SIMPLE else "intricate ones seldom"
            odds = "such equations for counts often" if pattern.is_broad else odds
            return f"allows for the pattern to break, as {odds} do; more terms would shrink it"
        causes = {
            "so few terms cannot test them": shape.terms < 4,
            "a singular point is near": np.median(evidence.nearness[point]) < 0.2,
            "a term is far out of line with its neighbours": shape.kink > 1.5,
            "the signs of the terms are irregular": shape.irregular,
            "the terms grow at this point": shape.ratio > 0,
        }
        cause = next((f", as {cause}" for cause, holds in causes.items() if holds), "")
        remedy = " or a known limit" if self.comparison.limit is None and shape.ratio > 0 else ""
        count = evidence.usable[point].sum()
        return f"is from how far {count} methods differ{cause}; more terms{remedy} would shrink it"

    def explanation(self, point: int) -> str:
        """Why the error at a point is what it is, and what would shrink it."""
        run = next(run for run, points in self.parts if point in points)
        opening = f"A conjecture: the terms fit this form exactly, with {run.spare} to spare. "
        branch = _BRANCH * np.iscomplexobj(self.comparison.x)
        return f"{opening if run.spare else ''}The error {self._reason(run, point)}.{branch}"

    def doubts(self) -> Iterator[str]:
        comparison = self.comparison
        for run, points in self.parts:
            if run.blocked[points].any():
                yield f"no steady method has a clear way there; for the chosen one {run.obstacle}"
        yield from comparison.doubts()


def _shortest_like(index: int, points: Array, comparison: Contest, best: Best) -> int:
    """Of the methods that agree with this one well within its error, the shortest to print."""
    errors, runs, evidence = best.errors[points], comparison.runs, best.evidence
    # Where the error is far too wide, the method's own last change is the finer measure.
    change = (evidence.changes[:, index] * evidence.variation)[points, None]
    alike = (errors - errors[:, [index]] <= _ALIKE * np.minimum(errors[:, [index]], change)).all(
        axis=0
    )
    if runs[index].spare:  # a conjecture is short already
        return index
    return min([index, *np.flatnonzero(alike).tolist()], key=lambda n: runs[n].method.length)


def answer_of(comparison: Contest) -> Answer:
    best, x = comparison.best(), comparison.x
    if (hopeless := np.isinf(best.errors.min(axis=1))).any():
        offered = list(compress(comparison.runs, comparison.offered))
        reason = f"; {offered[0].method.name}: {offered[0].rejection}" * (
            not comparison.offered.all()
        )
        raise NoSolutionError(
            f"no method has a {'real ' * np.isrealobj(x)}value at "
            f"{comparison.series.variable} = {as_double(x[hopeless][0]):.7g}"
            + (reason or "; try a point closer to the point of expansion")
        )
    parts, errors, rounding = [], np.empty(x.size), np.empty(x.size)
    for index, points in stretches(best, x):
        index = _shortest_like(index, points, comparison, best)
        parts.append((comparison.runs[index], points))
        errors[points] = best.errors[points, index]
        rounding[points] = comparison.sensitivity(comparison.runs[index], best.evidence.variation)[
            points
        ]
    return Answer(comparison, best, parts, errors, rounding)


def with_formula(answer: Answer) -> tuple[Answer, Approximant, list[str]]:
    """Build what was chosen. Where a formula does not bear its numbers out, choose again."""
    comparison, x, formulas = answer.comparison, answer.comparison.x, []
    with collected_doubts() as doubts:
        for run, points in answer.parts:
            try:
                formulas.append(comparison.build(run.method, comparison.series))
                values = formulas[-1].evaluator.doubles(x[points])
                gap = abs(values - comparison.values(run)[points])
                if not (gap < answer.total_errors[points] + 1e-9 * abs(values)).all():  # inf too
                    raise NoSolutionError("its formula is too sensitive to rounding")
                answer.errors[points] += gap
            except SelfsimError as error:
                run.flaw = reason_for(error)
    if any(run.flaw for run, _ in answer.parts):
        return with_formula(answer_of(comparison))
    f, ends = joined(formulas, [x[points] for _, points in answer.parts])
    if ends:
        doubts.append(
            "no one formula serves all these points, so the result is in pieces, which need not "
            f"meet at {f.variable} = {', '.join(f'{float(end):.7g}' for end in ends)}"
        )
    return answer, f, [*doubts, *answer.doubts()]
