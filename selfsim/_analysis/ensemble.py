"""All the members of one problem, fitted once and then read at any points."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from selfsim._analysis.conflict import check_at_other_end, conflicts
from selfsim._analysis.cuts import Lateral, OnSide, Principal
from selfsim._analysis.exponential import Exponentiated, OfLogarithm, TakeLogarithm
from selfsim._analysis.fitting import ANOTHER_LIMIT
from selfsim._analysis.large_order.check import contradiction
from selfsim._analysis.members import Member
from selfsim._analysis.problem import Problem
from selfsim._analysis.roster import Request, members_for_cuts, members_of
from selfsim._analysis.transforms import KeepHead, Transformed, is_between_ends
from selfsim._analysis.uncertainty import Nudge, nudges, shifts_of
from selfsim._analysis.values import Values
from selfsim._base import cached
from selfsim._numbers.decimals import Array
from selfsim._numbers.ways import beside_axis
from selfsim._results.shifts import Shifts, length_of

_ON_THE_AXIS = 1e-4  # the angle, over the distance to a singular point, that changes no judgement
_ON_THE_CUT = 1e-6  # the same, where that distance is not known
_CLOSEST, _STEEPEST = 0.01, 2  # a share of the distance to an uncertain point, and its power
_CONTRADICTION = "the two series may contradict each other: {}; check their terms"
_ANOTHER_LIMIT = "the terms fit a formula exactly, but that has another limit; check the limit"


class Ensemble:
    def __init__(self, problem: Problem, request: Request) -> None:
        self.problem, self._request = problem, request
        self._refits = dict[tuple[Member, Problem], Member]()
        judged = problem.as_judged
        self._judged = sorted(members_of(judged, request), key=lambda member: not member.votes)
        if judged.has_two_ends:
            check_at_other_end(judged, self._judged)
        self.members = self._judged
        if problem.exponential:
            transform = TakeLogarithm(problem)
            self.members = [Exponentiated(transform, [member]) for member in self._judged]
        self.offered = self.offered_among(self.members)

    def offered_among(self, members: Sequence[Member]) -> Array:
        """[member]: whether the user lets it be chosen."""
        return np.array([self._request.offers(member) for member in members])

    def values(self, x: Array, is_rough: bool = True) -> Values:
        """With no regard to cuts."""
        kind = OfLogarithm if self.problem.exponential else Values
        return kind.at(x, self.problem, self.members, is_rough)

    @cached
    def members_on_cuts(self) -> list[Member]:
        return [*self.members, *members_for_cuts(self.problem)]

    def beside(self, plain: Values, sides: Array | int, is_on_cut: Array) -> Lateral:
        """At the same points, on these sides of the axis; for 0, the mean of both."""
        kind = Lateral if np.any(sides) else Principal
        x = beside_axis(plain.x, np.where(sides, sides, 1))
        return kind.at(x, self.problem, self.members_on_cuts, plain=plain, is_on_cut=is_on_cut)

    def _on_axis(self, x: Array, sides: Array | int, angles: Array | float = 0.0) -> Values:
        plain, has_side = self.values(x), bool(np.any(sides))
        is_likely = plain.diverges | plain.is_past_singularity(is_suspected=has_side)
        if not (has_side or is_likely.any()):
            return plain
        found = self.beside(plain, sides, is_likely)
        is_on_cut = plain.diverges | (is_likely & found.shows_cut)
        if not (has_side or is_on_cut.any()):
            return plain
        is_same = np.array_equal(is_on_cut, is_likely) and not np.any(angles)
        return found if is_same else replace(found, is_on_cut=is_on_cut, angles=angles)

    def reading(self, x: Array, side: int = 0) -> Values:
        """Points just off the real axis are judged on it; where it is a cut, on their own side."""
        problem, series = self.problem, self.problem.series
        if problem.is_complex or (np.iscomplexobj(x) and not x.imag.any()):
            return self.values(x)
        base = series.about.base_values(x)
        is_multivalued = series.has_logarithms or not all(p.is_Integer for p in series.powers)
        angles = abs(base.imag) / (abs(base.real) + 1e-300)
        # The terms themselves have a cut at a negative base, and the members then all share it.
        if problem.exponential or (is_multivalued and (base.real < 0).any()):
            if not side:
                return self.values(x)
            return OnSide.at(beside_axis(x, side), problem, self.members)
        if np.isrealobj(x):
            return self._on_axis(x, side)
        if angles.max() <= _ON_THE_AXIS:
            on_axis = self.values(x.real)
            if (angles < _ON_THE_AXIS * on_axis.clearance).all():
                return on_axis
            if (angles > 0).all() and angles.max() < _ON_THE_CUT:
                # No side was asked for, so a cut needs the proof that it needs on the axis.
                mean = self._on_axis(x.real, 0)
                if isinstance(mean, Principal) or np.isinf(mean.errors.min(axis=1)).any():
                    return self._on_axis(x.real, np.sign(x.imag), angles)
                return mean
        return self.values(x)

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
        if not self._nudges:
            return {}
        shifts = self.shifts(member, read, read(member), lost)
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
        most = 0.5 if self.problem.as_judged.far is None else 0.9
        return has_value & (reading.judge.mean(reading.blocked) < most)

    def within_reach(self, x: Array) -> Array:
        return x[self.reached(self.values(x))]

    def errors_around(self, x: Array, values: Array) -> Array:
        """Of any curve: the error of a member, and the distance to it. This is continuous in x."""
        reading = self.reading(x)
        apart = abs(reading.seen(reading.values) - values[:, None])
        errors = reading.errors + np.nan_to_num(apart, nan=np.inf)
        best = int(np.log(errors.clip(1e-300, 1e300)).sum(axis=0).argmin())
        member, own = reading.members[best], reading.values[:, best]
        moved = self.sensitivity(member, reading.points.x, own, reading.unit)
        return np.hypot(errors.min(axis=1), length_of(moved))

    @cached
    def _contradictions(self) -> list[str]:
        problem, found = self.problem.as_judged, list[str]()
        refuted = [m.pattern.spare for m in self.members if m.pattern and m.flaw == ANOTHER_LIMIT]
        if problem.has_two_ends:
            found += map(_CONTRADICTION.format, islice(conflicts(problem, self._judged), 1))
        elif max(refuted, default=0) > 1:
            found.append(_ANOTHER_LIMIT)
        found += filter(None, [contradiction(problem)])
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
