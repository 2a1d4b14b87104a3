"""Continue a hypergeometric series outwards and round the origin, by Taylor steps of its equation.

With c[n + 1] Q(n) = c[n] P(n) and theta = t d/dt, the sum obeys
Q(theta - 1) f - t P(theta) f = Q(-1). mpmath's own continuation takes seconds near a singularity,
for divergent series, and where parameters differ by integers.
"""

import math
import threading
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from itertools import accumulate, pairwise, repeat
from operator import mul
from typing import Any, NamedTuple

from selfsim._base import cached
from selfsim._numbers.complexes import Complex, modulus, to_decimal
from selfsim._numbers.contexts import decimals
from selfsim._numbers.fields import Number, Vector
from selfsim._numbers.polynomials import Ratio, value_at
from selfsim._numbers.roots import roots

_GUARD = 8  # digits, against the rounding of many steps
_LATEST_POLE = 1_000  # a pole later than this is not followed
_WIDEST_STEP = Decimal("0.45")


class Segment(NamedTuple):
    """f(t) = sum of terms[n] ((t - start)/width)**n, for t up to start + width."""

    start: Number
    width: Number
    terms: Vector


def clear_turn(ratio: Ratio) -> Number:
    """The direction of t, of modulus 1, that leads straight away from the cut."""
    limit = ratio.top[-1] / ratio.bottom[-1]
    return -limit.conjugate() / modulus(limit) if limit else Decimal(1)


def _in_derivatives(polynomial: Callable[[int], Any], order: int) -> Vector:
    """The weights of t^j D^j in a polynomial of theta: its Newton differences."""
    values, weights = [polynomial(n) for n in range(order + 1)], []
    for j in range(order + 1):
        weights.append(values[0] / math.factorial(j))
        values = [b - a for a, b in pairwise(values)]
    return weights


@cache
def _weights(n: int, m: int, order: int, extra: int) -> list[int]:
    """What h**m gives to h**n under (1 + h)**(j + extra) D**j, for each j."""
    below = (n - m + j for j in range(order + 1))
    return [math.comb(j + extra, k) * math.perm(m, j) if k >= 0 else 0 for j, k in enumerate(below)]


class Continuation:
    """The sum for t >= 0, as Taylor segments that are added on demand.

    The ratio may be complex, if its limit has been turned onto the real axis; see `clear_turn`.
    """

    def __init__(self, ratio: Ratio, digits: int, max_steps: int) -> None:
        self.digits, self.max_steps = digits + _GUARD, max_steps
        self.length = 2 * self.digits
        self.lock = threading.Lock()
        top, bottom = self.ratio = ratio
        self.order = max(len(top), len(bottom)) - 1
        with decimals(self.digits + _GUARD):
            edge = (bottom[-1] / top[-1]).real if len(top) == len(bottom) else None
            diverges = len(top) > len(bottom)
            # The first singular point on the positive axis, if there is one.
            self.edge = Decimal(0) if diverges and (top[-1] / bottom[-1]).real > 0 else edge
            terms = [Decimal(1)]
            # After a pole of the ratio the terms rise again, however small they have become.
            late = max(int(n) * (n < _LATEST_POLE) for n in (0, *roots(bottom).real))
            for n in range(self.length + late):
                terms.append(
                    terms[-1] * value_at(top, n) / value_at(bottom, n) if terms[-1] else terms[-1]
                )
            self.ends = not terms[-1]
            width = Decimal(1) if self.ends else self._reach(terms)
            if edge is not None and not self.ends:
                width = min(width, abs(edge) * _WIDEST_STEP)
            self.segments = [self._segment(Decimal(0), Decimal(1), width, terms)]

    def _reach(self, terms: Vector) -> Decimal:
        """How far the last terms stay below the rounding of the first."""
        size = max(abs(term) for term in terms[:2]).adjusted()
        tail = [(n, term) for n, term in list(enumerate(terms))[-3:] if term]
        exponent = min(((size - self.digits - t.adjusted() - 1) / n for n, t in tail), default=0.0)
        return Decimal(f"{10 ** (exponent % 1):.2f}").scaleb(math.floor(exponent))

    @staticmethod
    def _scaled(start: Number, scale: Number, step: Number, terms: Vector) -> Segment:
        powers = accumulate(repeat(step), mul, initial=Decimal(1))
        return Segment(start, scale * step, list(map(mul, terms, powers)))

    def _segment(self, start: Decimal, scale: Decimal, step: Decimal, terms: Vector) -> Segment:
        while True:  # shorten it until its terms do not cancel, so that doubles can sum it
            scaled = (segment := self._scaled(start, scale, step, terms)).terms
            if sum(map(abs, scaled)) <= 100 * max(abs(scaled[0]), abs(sum(scaled))):
                return segment
            step /= 2

    @cached
    def _recurrence(self) -> list[tuple[Vector, Vector]]:
        """About t0, with t = t0 (1 + h): sum over m of (a - t0 b) y[m] = 0 for each power of h."""
        (top, bottom), order = self.ratio, self.order
        q = _in_derivatives(lambda n: value_at(bottom, n - 1), order)
        p = _in_derivatives(lambda n: value_at(top, n), order)

        def row(n: int, side: Vector, extra: int) -> Vector:
            places = range(max(n - 1, 0), n + order + 1)
            return [sum(map(mul, side, _weights(n, m, order, extra))) for m in places]

        return [(row(n, q, 0), row(n, p, 1)) for n in range(self.length - order + 1)]

    def _taylor(self, segment: Segment) -> tuple[Number, Vector, Decimal]:
        """The end t0 of a segment, the series about it in h = t/t0 - 1, and how far that holds."""
        start, width, terms = segment
        t0, y, shifted = start + width, [], terms[::-1]
        for j in range(self.order):  # Horner's rule gives the derivatives at the end
            *shifted, derivative = accumulate(shifted)
            y.append(derivative * (t0 / width) ** j)
        source = value_at(self.ratio.bottom, -1)
        for a, b in self._recurrence:
            last = y[-self.order - 1 :]
            rest = source - sum(map(mul, a, last)) + t0 * sum(map(mul, b, last))
            y.append(rest / (a[-1] - t0 * b[-1]))
            source = 0
        room: Number = 1 if self.edge is None else min(1, modulus(self.edge / t0 - 1))
        return t0, y, min(self._reach(y), _WIDEST_STEP * room)

    def _advance(self) -> None:
        t0, y, step = self._taylor(self.segments[-1])
        self.segments.append(self._segment(t0, t0, step, y))

    def reaches(self, t: Decimal) -> bool:
        """Add segments as far as t. False at or past a singular point, or past the step limit."""
        if self.ends or not t:
            return True
        if self.edge is not None and 0 <= self.edge <= t:
            return False
        with self.lock, decimals(self.digits + _GUARD):
            while (last := self.segments[-1]).start + last.width < t:
                if len(self.segments) > self.max_steps:
                    return False
                self._advance()
        return True

    def value(self, t: Decimal) -> Decimal | None:
        if not self.reaches(t):
            return None
        with decimals(self.digits + _GUARD):
            start, width, terms = next(s for s in reversed(self.segments) if s.start <= t)
            return value_at(terms, (t - start) / width)

    def value_anywhere(self, t: Complex) -> Number | None:
        """Out along the positive axis, then round the origin the shorter way."""
        with decimals(self.digits + _GUARD):
            radius, first = modulus(t), self.segments[0]
            if self.ends or radius <= first.width:
                return value_at(first.terms, t / first.width)
            has_cut = len(self.ratio.top) >= len(self.ratio.bottom)
            on_cut = has_cut and abs(t.imag).scaleb(13) <= -t.real >= -(self.edge or 0)
            if on_cut or not self.reaches(radius):
                return None
            start, width, terms = next(s for s in reversed(self.segments) if s.start < radius)
            segment = self._scaled(start, width, (radius - start) / width, terms)
            for _ in range(self.max_steps):
                t0, y, step = self._taylor(segment)
                if modulus(rest := t / t0 - 1) <= step:
                    return value_at(y, rest)
                half = step / 2 if t.imag > 0 else -step / 2  # the tangent of half the angle
                segment = self._scaled(t0, t0, Complex(-2 * half**2, 2 * half) / (1 + half**2), y)
        return None


class Paths:
    """The continuations of one series, by direction and precision."""

    def __init__(self, ratio: Ratio, max_steps: int) -> None:
        self.ratio, self.max_steps = ratio, max_steps
        self.is_real = not any(value.imag for side in ratio for value in side)
        self._made: dict[tuple[Number, int], Continuation] = {}

    def _decimal_ratio(self) -> Ratio:
        return Ratio(*(list(map(to_decimal, side)) for side in self.ratio))

    def along(self, turn: Number, digits: int) -> Continuation:
        if (turn, digits) not in self._made:
            with decimals(2 * digits + 40):
                top, bottom = self._decimal_ratio()
                ratio = Ratio([turn * value for value in top], bottom)
            self._made[turn, digits] = Continuation(ratio, digits, self.max_steps)
        return self._made[turn, digits]

    def value(self, t: Number, digits: int) -> Number | None:
        """At a real or complex decimal, in the plane cut from the singular point outwards."""
        with decimals(2 * digits + 40):
            if self.is_real and not t.imag:
                return self.along(-1 if t.real < 0 else 1, digits).value(abs(t.real))
            turn = clear_turn(self._decimal_ratio())
            return self.along(turn, digits).value_anywhere(Complex(t.real, t.imag) / turn)

    def checked(self, t: Number, digits: int) -> tuple[Number, int] | None:
        """The value, and a precision that gives it. Other solutions can grow out of rounding."""
        for working in (digits, 2 * digits, 4 * digits):
            coarse, fine = self.value(t, working), self.value(t, working + 12)
            if coarse is None or fine is None:
                return None
            with decimals(20):
                if abs(coarse - fine).scaleb(digits - 3) <= abs(fine):
                    return fine, working + 12
        return None
