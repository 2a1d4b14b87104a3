"""Any number that is computed from a curve: each member gives one, and the judge takes them all."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev

from selfsim._analysis.correlations import method_shifts
from selfsim._analysis.ensemble import Ensemble
from selfsim._analysis.judge import MARGIN, UNRELIABLE, Features, fitted_constants, weighted_sum
from selfsim._analysis.lengths import Lengths
from selfsim._analysis.members import Member
from selfsim._analysis.readings.likeness import Verdict, verdict_on
from selfsim._analysis.values import Values
from selfsim._base import NoSolutionError, cached
from selfsim._numbers.decimals import Array
from selfsim._results.shifts import Number

KINDS = ("slope", "integral", "next term")
NEAR_ZERO = 0.25  # of what a reading would be if it followed how far f has moved
_SMALL_STEP = 1e-5  # of f, over which a reading is linear
WINDOW = np.cos(np.linspace(np.pi, 0, 13))  # Chebyshev's points, for a polynomial close to a point

Read = Callable[[Array], Array]  # from curves [..., knot] to their numbers [...]; nan for none


class Exact(NamedTuple):
    """One member's number, worked out with care, and what its numerics may have lost."""

    value: complex
    loss: float = 0.0


class Reading(NamedTuple):
    what: str  # in a message
    kind: str | None  # the name of the correction to its error; None if it is just like a value
    exactly: Callable[[Member], Exact] | None = None
    size: float = 0.0  # below this it is close to zero, where a small absolute error is no fault
    relevant: Array | slice = np.s_[:]  # the knots that bear on it
    needs_clear_path: bool = True


class Numbers(NamedTuple):
    table: Array  # [member, orders below the highest]
    noise: float  # their rounding
    reread: Callable[[Member], Any]  # the number of a member that was fitted anew
    stake: float | None = None  # the error of a conjecture, where it rests on its own tail


def correction_features(terms: int) -> Features:
    return {"constant": 1.0, "1/terms": 1 / terms}


def polynomial_through(values: Array) -> tuple[Chebyshev, Chebyshev]:
    """From the values on the window; and its last two terms, which show what it leaves out."""
    terms = np.linalg.solve(np.polynomial.chebyshev.chebvander(WINDOW, WINDOW.size - 1), values)
    return Chebyshev(terms), Chebyshev(terms * (np.arange(terms.size) >= terms.size - 2))


@dataclass(frozen=True, eq=False)
class Reader:
    """The members at some points, the knots."""

    ensemble: Ensemble
    at_knots: Values

    @staticmethod
    def at(lengths: Lengths, x: Array) -> "Reader":
        return Reader.of(lengths.ensemble_for(x), x)

    @staticmethod
    def of(ensemble: Ensemble, x: Array) -> "Reader":
        return Reader(ensemble, ensemble.values(x, is_rough=False))

    @property
    def x(self) -> Array:
        return self.at_knots.points.x

    @cached
    def curves(self) -> Array:
        """[member, orders below the highest, knot]"""
        return self.at_knots.curves

    def best_member(self, has_number: Any) -> int:
        costs = np.log(self.at_knots.costs.clip(1e-300, 1e300)).sum(axis=0)
        return int(np.where(has_number, costs, np.inf).argmin())

    def noise(self, read: Read, member: int) -> float:
        """How far the rounding of its values moves a member's number."""
        curve = self.curves[member, 0]
        rounding = self.at_knots.rounding + np.spacing(abs(curve))
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (3, curve.size))
        plain, *moved = read(np.vstack([curve, curve + signs * rounding]))
        return float(np.nan_to_num(abs(np.array(moved) - plain)).max())

    def _clear_members(self, relevant: Array | slice) -> Array | bool:
        """A stray pole hardly moves a value, but ruins an integral. A true one leaves no choice."""
        is_clear: Any = ~self.at_knots.blocked[relevant].any(axis=0)
        has_values = np.isfinite(self.curves[:, 0, relevant]).all(axis=1)
        is_reached = self.ensemble.reached(self.at_knots)[relevant].all()
        has_choice = (is_clear & has_values & self.ensemble.offered).any()
        return is_clear if is_reached and has_choice else True

    def _stake(self, read: Read) -> float | None:
        """How far the number moves if a conjecture is off by its whole error at every knot."""
        at_knots = self.at_knots
        if at_knots.exact is None or not at_knots.conjecture or at_knots.conjecture.is_checked:
            return None
        curve, errors = self.curves[at_knots.exact, 0], at_knots.errors[:, at_knots.exact]
        errors = np.where(np.isfinite(errors), errors, 0)
        shares = np.nan_to_num(errors / (at_knots.unit + abs(curve)))
        step = _SMALL_STEP / (shares.max() + 1e-300)
        before, after = read(np.array([curve, curve + step * errors]))
        return float(abs(after - before) / step) if np.isfinite(after - before) else None

    def judged(self, reading: Reading, read: Read, counts: Any = True) -> tuple[Number, Member]:
        """For a number that follows from the curves, of the members that count."""
        counts = counts & self._clear_members(reading.relevant)
        numbers = read(np.where(np.reshape(counts, (-1, 1, 1)), self.curves, np.nan))
        noise = self.noise(read, self.best_member(np.isfinite(numbers[:, 0])))

        def reread(member: Member) -> Array:
            return read(member.steady_values_at(self.x))

        return self.of_numbers(reading, Numbers(numbers, noise, reread, self._stake(read)))

    def _verdict(self, reading: Reading, numbers: Numbers) -> Verdict:
        table, at_knots = numbers.table, self.at_knots
        centre = self.best_member(np.isfinite(table[:, 0]))
        errors, trust = verdict_on(table, at_knots, centre, numbers.noise, reading.relevant)
        if numbers.stake is not None:  # as with a value, the others are off by what they differ
            apart = abs(table - table[at_knots.exact])[:, 0]
            errors = np.fmin(numbers.stake + MARGIN * apart, np.inf)
        elif reading.kind is not None:
            features = correction_features(len(self.ensemble.problem.series))
            errors *= 10 ** weighted_sum(features, fitted_constants()["readings"][reading.kind])
        return Verdict(np.where(self.ensemble.offered, errors, np.inf), trust)

    def _chosen(self, reading: Reading, numbers: Numbers, errors: Array) -> tuple[int, Exact]:
        """The best member whose number holds up when it is worked out with care."""
        for index in np.argsort(errors, kind="stable")[: np.isfinite(errors).sum()].tolist():
            member, rough = self.ensemble.members[index], Exact(numbers.table[index, 0])
            if np.isfinite((found := reading.exactly(member) if reading.exactly else rough).value):
                return index, found
        raise NoSolutionError(f"no method gives {reading.what}; try more terms, or other methods")

    def _with_doubts(self, number: Number, reading: Reading, index: int) -> Number:
        doubts = list(self.ensemble.doubts(self.x))
        if reading.needs_clear_path and self.at_knots.blocked[reading.relevant, index].any():
            reason = self.at_knots.samples[index].rejection
            doubts.append(f"no steady method has a clear way there; for the chosen one {reason}")
        size = max(float(abs(number.value)), reading.size, 1e-270)
        if not (is_reliable := bool(number.error <= UNRELIABLE * size)):
            doubts.append(f"{reading.what} is unreliable; more terms would shrink its error")
        return number._replace(reliable=is_reliable, doubts=tuple(doubts))

    def of_numbers(self, reading: Reading, numbers: Numbers) -> tuple[Number, Member]:
        """The one number with its error, and the member that gives it."""
        errors, trust = self._verdict(reading, numbers)
        index, (value, loss) = self._chosen(reading, numbers, errors)
        member, rough = self.ensemble.members[index], numbers.table[index, 0]

        # The sources of its error are the members, the rounding and the uncertain input.
        rounding = np.full(1, numbers.noise + loss)
        apart, name = numbers.table[None, :, 0] - rough, self.ensemble.problem.name
        own = method_shifts(
            name, np.full(1, value), apart, trust[None], errors[index] + rounding, rounding
        )
        lost = max(abs(value), reading.size)
        shifts = {source: shift[0] for source, shift in own.items()}
        shifts |= self.ensemble.shifts(member, numbers.reread, np.asarray(rough), lost)
        return self._with_doubts(Number(np.asarray(value), shifts), reading, index), member
