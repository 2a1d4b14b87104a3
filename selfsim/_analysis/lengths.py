"""A long series is also summed from its first terms alone, and the least error decides.

Rounded coefficients can make a longer series worse, and a short one is quicker.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence

import numpy as np

from selfsim._analysis.answer import Answer, answer_of
from selfsim._analysis.asked import MethodLike, asked_methods
from selfsim._analysis.ensemble import Ensemble
from selfsim._analysis.members import FAILURES
from selfsim._analysis.problem import Problem
from selfsim._analysis.progress import progress
from selfsim._analysis.roster import Request, freezing_points
from selfsim._base import NoSolutionError
from selfsim._numbers.decimals import Array

LENGTHS = (16, 24, 40)
_SETTLED = 1e-13  # a relative error that more terms could not improve


class Lengths:
    """The ensembles of one problem. Each is fitted when it is first needed, and then kept."""

    def __init__(self, problem: Problem, methods: Sequence[MethodLike] | None) -> None:
        self.problem, self._request = problem, Request(*asked_methods(methods, problem))
        self._methods, self._longest = methods, problem.truncated(LENGTHS[-1])
        self._fitted = dict[int, Ensemble]()

    def truncated(self, terms: int) -> "Lengths":
        return Lengths(self.problem.truncated(terms), self._methods)

    def _ensemble(self, length: int, x: Array) -> Ensemble:
        if (frozen_at := freezing_points(self.problem, x)) != self._request.frozen_at:
            self._request, self._fitted = self._request._replace(frozen_at=frozen_at), {}
        if length not in self._fitted:
            with progress() as report:
                request = self._request._replace(report=report)
                self._fitted[length] = Ensemble(self.problem.truncated(length), request)
        return self._fitted[length]

    def ensembles(self, x: Array) -> Iterator[Ensemble]:
        """For these points, from the shortest."""
        lengths = {min(length, len(self.problem.series)) for length in LENGTHS}
        return (self._ensemble(length, x) for length in sorted(lengths))

    def longest(self, x: Array) -> Ensemble:
        return self._ensemble(len(self._longest.series), x)

    def ensemble_for(self, x: Array) -> Ensemble:
        """One for all these points: that which is best in their middle."""
        if len(self.problem.series) > LENGTHS[0]:
            with contextlib.suppress(NoSolutionError):
                return self.answer(x[[x.size // 2]], ignores_cuts=True).ensemble
        return next(self.ensembles(x))

    def _is_settled(self, answer: Answer) -> bool:
        """Whether it is as good as floats allow, and the later terms leave it so."""
        if not (answer.errors <= _SETTLED * abs(answer.values)).all():
            return False
        for member, points in answer.parts:
            x, values = answer.reading.points.x[points], answer.values[points]
            try:
                later = answer.ensemble.refitted(member, self._longest)
                moved = answer.reading.seen(later.values_at(x))
            except FAILURES:
                return False
            if later.flaw or not np.allclose(moved, values, rtol=1e-10, atol=0):
                return False
        return True

    def answer(self, x: Array, side: int = 0, ignores_cuts: bool = False) -> Answer:
        answers = list[Answer]()
        for ensemble in self.ensembles(x):
            reading = ensemble.reading(x, side)
            answer = answer_of(
                ensemble, getattr(reading, "plain", reading) if ignores_cuts else reading
            )
            for shorter in answers:  # it is off by at least what the later terms refute
                refuted = abs(shorter.values - answer.values) - answer.total_errors
                is_broken = shorter.spare and not answer.spare
                shorter.errors[:] = np.maximum(shorter.errors, math.inf if is_broken else refuted)
            answers.append(answer)
            has_more = len(ensemble.problem.series) < len(self._longest.series)
            if has_more and self._is_settled(answer):
                break
        return min(answers, key=lambda answer: np.log(answer.total_errors).sum())
