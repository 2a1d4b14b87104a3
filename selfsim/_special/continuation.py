"""Continue a hypergeometric series along the real axis, by Taylor steps of its equation.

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
from selfsim._numbers.contexts import decimals
from selfsim._numbers.fields import Vector
from selfsim._numbers.polynomials import Ratio, value_at
from selfsim._numbers.roots import roots

_GUARD = 8  # digits, against the rounding of many steps
_LATEST_POLE = 1_000  # a pole later than this is not followed
_WIDEST_STEP = Decimal("0.45")


class Segment(NamedTuple):
    """f(t) = sum of terms[n] ((t - start)/width)**n, for t up to start + width."""

    start: Decimal
    width: Decimal
    terms: Vector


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
    """The sum for t >= 0, as Taylor segments that are added on demand."""

    def __init__(self, ratio: Ratio, digits: int, max_steps: int) -> None:
        self.digits, self.max_steps = digits + _GUARD, max_steps
        self.length = 2 * self.digits
        self.lock = threading.Lock()
        top, bottom = self.ratio = ratio
        self.order = max(len(top), len(bottom)) - 1
        with decimals(self.digits + _GUARD):
            edge = bottom[-1] / top[-1] if len(top) == len(bottom) else None
            diverges = len(top) > len(bottom)
            # The first singular point on the positive axis, if there is one.
            self.edge = Decimal(0) if diverges and top[-1] * bottom[-1] > 0 else edge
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
    def _segment(start: Decimal, scale: Decimal, step: Decimal, terms: Vector) -> Segment:
        while True:  # shorten it until its terms do not cancel, so that doubles can sum it
            scaled = list(map(mul, terms, accumulate(repeat(step), mul, initial=Decimal(1))))
            if sum(map(abs, scaled)) <= 100 * max(abs(scaled[0]), abs(sum(scaled))):
                return Segment(start, scale * step, scaled)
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

    def _advance(self) -> None:
        start, width, terms = self.segments[-1]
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
        room = 1 if self.edge is None else min(1, abs(self.edge / t0 - 1))
        self.segments.append(self._segment(t0, t0, min(self._reach(y), _WIDEST_STEP * room), y))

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
