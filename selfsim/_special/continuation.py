"""Continue a hypergeometric series along the real axis, by Taylor steps of its equation.

With c[n + 1] Q(n) = c[n] P(n) and theta = t d/dt, the sum obeys
Q(theta - 1) f - t P(theta) f = Q(-1). mpmath's own continuation takes seconds near a singularity,
for divergent series, and where parameters differ by integers.
"""

import math
import threading
from collections.abc import Callable
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from selfsim._numbers.contexts import decimals
from selfsim._numbers.fields import Vector
from selfsim._numbers.polynomials import Ratio, value_at

_GUARD = 8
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


def _choose(n: int, k: int) -> int:
    return math.comb(n, k) if k >= 0 else 0


class Continuation:
    """The sum for t >= 0, as Taylor segments that are added on demand."""

    def __init__(self, ratio: Ratio, digits: int, max_steps: int) -> None:
        self.digits, self.max_steps = digits + _GUARD, max_steps
        self.length = 2 * self.digits
        self.lock = threading.Lock()
        top, bottom = self.ratio = ratio
        self.order = max(len(top), len(bottom)) - 1
        self._rows: list[list[tuple[int, Any, Any]]] = []
        with decimals(self.digits + _GUARD):
            edge = bottom[-1] / top[-1] if len(top) == len(bottom) else None
            diverges = len(top) > len(bottom)
            # The first singular point on the positive axis, if there is one.
            self.edge = Decimal(0) if diverges and top[-1] * bottom[-1] > 0 else edge
            terms = [Decimal(1)]
            for n in range(self.length):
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
            scaled, factor = [], Decimal(1)
            for term in terms:
                scaled.append(term * factor)
                factor *= step
            if sum(map(abs, scaled)) <= 100 * max(abs(scaled[0]), abs(sum(scaled))):
                return Segment(start, scale * step, scaled)
            step /= 2

    def _recurrence(self) -> list[list[tuple[int, Any, Any]]]:
        """About t0, with t = t0 (1 + h): sum over m of (a - t0 b) y[m] = 0 for each power of h."""
        if not self._rows:
            top, bottom = self.ratio
            q = _in_derivatives(lambda n: value_at(bottom, n - 1), self.order)
            p = _in_derivatives(lambda n: value_at(top, n), self.order)
            for n in range(self.length - self.order + 1):
                row = []
                for m in range(max(n - 1, 0), n + self.order + 1):
                    js = range(max(m - n, 0), self.order + 1)
                    a = sum(q[j] * (_choose(j, n - m + j) * math.perm(m, j)) for j in js)
                    b = sum(p[j] * (_choose(j + 1, n - m + j) * math.perm(m, j)) for j in js)
                    row.append((m, a, b))
                self._rows.append(row)
        return self._rows

    def _advance(self) -> None:
        start, width, terms = self.segments[-1]
        t0, y, shifted = start + width, [], list(terms)
        for j in range(self.order):  # Horner's rule gives the derivatives at the end
            for n in range(len(shifted) - 2, j - 1, -1):
                shifted[n] += shifted[n + 1]
            y.append(shifted[j] * (t0 / width) ** j)
        source = value_at(self.ratio.bottom, -1)
        for *earlier, (_, a, b) in self._recurrence():
            y.append((source - sum([(u - t0 * v) * y[m] for m, u, v in earlier])) / (a - t0 * b))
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
