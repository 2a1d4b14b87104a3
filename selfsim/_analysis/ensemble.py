"""All the members of one problem, fitted once and then read at any points."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from selfsim._analysis.conflict import check_at_other_end, conflicts
from selfsim._analysis.fitting import ANOTHER_LIMIT
from selfsim._analysis.members import Member
from selfsim._analysis.problem import Problem
from selfsim._analysis.roster import Request, members_of
from selfsim._analysis.transforms import KeepHead, Transformed, is_between_ends
from selfsim._analysis.uncertainty import Nudge, nudges, shifts_of
from selfsim._analysis.values import Values
from selfsim._base import cached
from selfsim._numbers.decimals import Array
from selfsim._results.shifts import Shifts, length_of

_ON_THE_AXIS = 1e-4  # the angle, over the distance to a singular point, that changes no judgement
_CLOSEST, _STEEPEST = 0.01, 2  # a share of the distance to an uncertain point, and its power
_CONTRADICTION = "the two series may contradict each other: {}; check their terms"
_ANOTHER_LIMIT = "the terms fit a formula exactly, but that has another limit; check the limit"


class Ensemble:
    def __init__(self, problem: Problem, request: Request) -> None:
        self.problem = problem
        self.members = sorted(members_of(problem, request), key=lambda member: not member.votes)
        self.offered = np.array([request.offers(member) for member in self.members])
        self._refits = dict[tuple[Member, Problem], Member]()
        if problem.has_two_ends:
            check_at_other_end(problem, self.members)

    def values(self, x: Array) -> Values:
        """Points just off the real axis are judged on it, unless a cut runs along it there."""
        problem, series = self.problem, self.problem.series
        read = partial(Values.at, problem=problem, members=self.members)
        base = series.about.base_values(x)
        angles = abs(base.imag) / (abs(base.real) + 1e-300)
        is_multivalued = series.has_logarithms or not all(p.is_Integer for p in series.powers)
        has_no_real_value = problem.is_complex or (is_multivalued and (base.real < 0).any())
        if np.isrealobj(x) or has_no_real_value or angles.max() > _ON_THE_AXIS:
            return read(x)
        on_axis = read(x.real)
        return on_axis if (angles < _ON_THE_AXIS * on_axis.clearance).all() else read(x)

    @cached
    def _nudges(self) -> list[Nudge]:
        return list(nudges(self.problem))

    def refitted(self, member: Member, problem: Problem) -> Member:
        """For the same problem with other coefficients, or with more of them."""
        if (member, problem) not in self._refits:
            if problem.series.powers[0] == self.problem.series.powers[0]:
                refit = member.refitted(problem)
            else:  # a leading term that is zero within its uncertainty counts as it stands
                head = KeepHead(problem, 1)
                refit = Transformed(head, [member.refitted(head.parts[0])])
            self._refits[member, problem] = refit
        return self._refits[member, problem]

    def shifts(
        self, member: Member, read: Callable[[Member], Array], value: Array, lost: Array | float
    ) -> Shifts:
        """How a reading of the member moves with the uncertain input."""
        return shifts_of(self._nudges, lambda own: read(self.refitted(member, own)), value, lost)

    def sensitivity(self, member: Member, x: Array, values: Array, lost: Array) -> Shifts:
        read = partial(Member.steady_values_at, x=x)
        shifts = self.shifts(member, read, values, lost)
        if not ((law := self.problem.point) and law.errors):
            return shifts
        # An estimated point moves f even if this member ignores it, and the more the closer it is.
        knowing = (m for m in (member, *self.members) if m.has_point and not m.flaw)
        witness = next(knowing, member)
        moved = self.shifts(witness, read, read(witness), np.maximum(lost, abs(values)))
        distance = self.problem.distance_to_point(x) * abs(float(self.problem.base_at_point))
        closer = (1 - law.errors[2] / distance).clip(_CLOSEST)
        growth = closer ** -np.clip(law.errors[1] - float(law.exponent), 0, _STEEPEST)
        of_law = (nudge.source for nudge in self._nudges if nudge.is_of_law)
        return {**shifts, **{source: growth * moved[source] for source in of_law}}

    def reached(self, reading: Values) -> Array:
        """[point]: whether it lies before any singular point on which the members agree."""
        has_value = np.isfinite(reading.errors[:, self.offered]).any(axis=1)
        if reading.exact is not None:
            return has_value & ~reading.blocked[:, reading.exact]
        # Far out towards a known law, a member with a stray pole is as good as any.
        most = 0.5 if self.problem.far is None else 0.9
        return has_value & (reading.judge.mean(reading.blocked) < most)

    def within_reach(self, x: Array) -> Array:
        return x[self.reached(self.values(x))]

    def errors_around(self, x: Array, values: Array) -> Array:
        """Of any curve: the error of a member, and the distance to it. This is continuous in x."""
        reading = self.values(x)
        errors = reading.errors + np.nan_to_num(abs(reading.values - values[:, None]), nan=np.inf)
        best = int(np.log(errors.clip(1e-300, 1e300)).sum(axis=0).argmin())
        moved = self.sensitivity(self.members[best], x, reading.values[:, best], reading.unit)
        return np.hypot(errors.min(axis=1), length_of(moved))

    @cached
    def _contradictions(self) -> list[str]:
        problem, found = self.problem, list[str]()
        refuted = [m.pattern.spare for m in self.members if m.pattern and m.flaw == ANOTHER_LIMIT]
        if problem.has_two_ends:
            found += map(_CONTRADICTION.format, islice(conflicts(problem, self.members), 1))
        elif max(refuted, default=0) > 1:
            found.append(_ANOTHER_LIMIT)
        if problem.point and not problem.series.has_logarithms:
            found += filter(None, [problem.finite_point.contradiction])
        return found

    def doubts(self, x: Array) -> Iterator[str]:
        """Of what is known, and of its use at these points."""
        yield from self._contradictions
        problem, about = self.problem, self.problem.series.about
        base = about.base_values(x)
        if problem.has_two_ends and (~is_between_ends(base) & (base != 0)).any():
            where = "not positive" if np.isrealobj(x) else "over 45 degrees from the positive axis"
            yield f"where {about.base} is {where}, only the first far term is used"
        if (law := problem.point) and law.errors and law.exponent <= 0:
            distance = abs(base - float(problem.base_at_point))
            if (distance < law.errors[2]).any():
                yield "the limit's point is too uncertain to tell how close f is to its divergence"
