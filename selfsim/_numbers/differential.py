"""The equation sum_j Q_j(t) theta**j f = P(t), with theta = t d/dt, and its power series."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count, pairwise, zip_longest

import numpy as np

from selfsim._base import cached
from selfsim._numbers.complexes import as_double, to_decimal
from selfsim._numbers.decimals import Array
from selfsim._numbers.fields import Number, Vector
from selfsim._numbers.local import Local
from selfsim._numbers.polynomials import Ratio, slope_of, trimmed, value_at
from selfsim._numbers.roots import roots, rough_roots

_TOGETHER = 1e-3  # the relative distance within which roots are one confluent singular point
_ROUNDING = 3e-5  # by how much doubles can split a triple root


def transposed(polynomials: list[Vector]) -> list[Vector]:
    zero = polynomials[0][0] * 0
    return [trimmed(list(row)) for row in zip_longest(*polynomials, fillvalue=zero)]


def in_derivatives(polynomial: Callable[[int], Number], order: int) -> Vector:
    """The weights of t^j D^j in a polynomial of theta: its Newton differences."""
    values, weights = [polynomial(n) for n in range(order + 1)], []
    for j in range(order + 1):
        weights.append(values[0] / math.factorial(j))
        values = [b - a for a, b in pairwise(values)]
    return weights


@dataclass(frozen=True)
class DifferentialEquation:
    """The solution can be singular only at 0 and where the last Q vanishes."""

    q: list[Vector]
    source: Vector  # P
    start: Vector  # the first terms of the solution; the equation gives the others

    @staticmethod
    def of_ratio(ratio: Ratio) -> "DifferentialEquation":
        """That of the sum with c[0] = 1 and c[n + 1]/c[n] = top(n)/bottom(n)."""
        top, bottom = ratio
        shifted = [
            sum(value * (math.comb(n, j) * (-1) ** (n + j)) for n, value in enumerate(bottom))
            for j in range(len(bottom))
        ]
        rows = [shifted, [-value for value in top]]
        start = [bottom[-1] / bottom[-1]]
        # Both sides can nearly vanish at n = 0, and the shift would then round their ratio away.
        if len(bottom) > 1 and bottom[0] != 0:
            start.append(top[0] / bottom[0])
        return DifferentialEquation(transposed(rows), shifted[:1], start).with_a_derivative()

    def with_a_derivative(self) -> "DifferentialEquation":
        """Q f = P becomes theta (Q f) = theta P. Any other stays as it is."""
        if self.order:
            return self
        scaled = self.mapped(lambda value, k: value * k)
        return DifferentialEquation([scaled.q[0], self.q[0]], scaled.source, self.start)

    def mapped(self, change: Callable[[Number, int], Number]) -> "DifferentialEquation":
        """With each coefficient changed, given its power of t."""
        *q, source, start = (
            list(map(change, part, count())) for part in (*self.q, self.source, self.start)
        )
        return DifferentialEquation(q, source, start)

    @property
    def order(self) -> int:
        return len(self.q) - 1

    @cached
    def is_real(self) -> bool:
        return not any(value.imag for part in (*self.q, self.source, self.start) for value in part)

    @cached
    def rows(self) -> list[Vector]:
        """The polynomials of the recurrence: the sum of rows[k](n - k) c[n - k] is P[n]."""
        return transposed(self.q)

    @property
    def growth(self) -> int:
        """m, if the terms grow as (n!)**m with m above 0."""
        return self.order + 1 - len(self.rows[0])

    @property
    def late_ratio(self) -> Number:
        """Of successive terms of a divergent series, over n**growth."""
        return -self.rows[1][-1] / self.rows[0][-1]

    def terms(self) -> Iterator[Number]:
        found, (first, *later) = list(self.start), self.rows
        yield from self.start
        for n in count(len(found)):
            own = (value_at(row, n - k) * found[-k] for k, row in enumerate(later[:n], 1))
            total = (self.source[n] if n < len(self.source) else found[0] * 0) - sum(own)
            found.append(total / value_at(first, n) if total != 0 else total)
            yield found[-1]

    @cached
    def roots(self) -> Array:
        found = roots(self.q[-1])
        return found[found != 0]

    @cached
    def indices(self) -> Array:
        """The powers of t with which a solution can start."""
        return rough_roots(self.rows[0])

    def at(self, guess: complex) -> Local:
        """At the root nearest to the guess. Roots that nearly coincide count as one."""
        root = self.roots[abs(self.roots - guess).argmin()]
        group = self.roots[abs(self.roots - root) < _TOGETHER * abs(root)]
        group = group if len(group) <= self.order else np.array([root])
        size, z = len(group), to_decimal(as_double(group.mean()))
        slopes = [self.q[-1]]
        for _ in range(size):
            slopes.append(slope_of(slopes[-1]))
        for _ in range(3):
            z -= value_at(slopes[-2], z) / value_at(slopes[-1], z)
        if size == 1 <= self.order:  # the indicial equation is then linear
            residue = value_at(self.q[-2], z) / (z * value_at(slopes[1], z))
            return Local(complex(z), self.order - 1 - complex(residue))
        indicial: Array = np.zeros(1)
        for i in range(size + 1):
            q = self.q[self.order - i]
            for _ in range(size - i):
                q = slope_of(q)
            weight = value_at(q, z) * z ** (size - i) / math.factorial(size - i)
            falling = np.poly(np.arange(self.order - size, self.order - i))
            indicial = np.polyadd(indicial, complex(weight / value_at(slopes[-1], z)) * falling)
        exponents = np.roots(indicial)
        is_split = abs(group - root).max() > _ROUNDING * abs(root)
        point = root if is_split else complex(z)
        return Local(point, complex(exponents[exponents.real.argmin()]))
