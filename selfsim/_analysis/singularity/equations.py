"""Linear differential equations that a series satisfies as far as it is known.

They have the form sum_j Q_j(t) (t d/dt)**j f = P(t). The function can be singular only where the
last Q vanishes. With one derivative and no P, this is the factor approximant.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from selfsim._base import cached
from selfsim._numbers.complexes import as_double, to_decimal
from selfsim._numbers.decimals import Array
from selfsim._numbers.fields import Field, Vector
from selfsim._numbers.polynomials import slope_of, value_at

_TOGETHER = 1e-3  # the relative distance within which roots are one confluent singular point
_ROUNDING = 3e-5  # by how much doubles can split a triple root
_ORDERS = (1, 2, 3)


class Shape(NamedTuple):
    degrees: tuple[int, ...]  # of each Q, from that of f itself
    free: int  # the number of terms in P

    @property
    def unknowns(self) -> int:
        return sum(self.degrees) + len(self.degrees) - 1 + self.free


def shapes(conditions: int) -> Iterator[Shape]:
    """Those with nearly equal degrees that take exactly so many conditions."""
    for order in _ORDERS:
        most = conditions // (order + 2) + 1
        for free in sorted({round(most * n / 6) for n in range(7)} | {1}):
            degree, longer = divmod(conditions - free - order, order + 1)
            patterns = {tuple(np.roll(np.arange(order + 1) < longer, k)) for k in range(order + 1)}
            for pattern in sorted(patterns) if degree > 0 else ():
                yield Shape(tuple(degree + int(more) for more in pattern), free)


class Local(NamedTuple):
    """f ~ (1 - t/point)**exponent."""

    point: complex
    exponent: complex


@dataclass(frozen=True)
class Equation:
    q: list[Vector]
    terms: int  # of the series, which it has used
    unknowns: int

    @property
    def order(self) -> int:
        return len(self.q) - 1

    @cached
    def roots(self) -> Array:
        return np.roots([as_double(value) for value in self.q[-1][::-1]]).astype(complex)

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

    def spare(self, c: Vector, field: Field) -> int:
        """How many terms it gives exactly beyond those that fix it; 0 unless it gives them all."""
        for n in range(self.unknowns, len(c)):
            pairs = ((j, k, v) for j, q in enumerate(self.q) for k, v in enumerate(q[: n + 1]))
            if field.total(value * c[n - k] * (n - k) ** j for j, k, value in pairs) != 0:
                return 0
        return len(c) - self.unknowns

    def continued(self, c: Vector, length: int) -> Vector:
        """The series of its solution, to any length."""
        found = list(c[: self.terms])
        rows = [[q[k] if k < len(q) else 0 for q in self.q] for k in range(max(map(len, self.q)))]
        for n in range(len(found), length):
            own = (value_at(row, n - k) * found[n - k] for k, row in enumerate(rows) if 0 < k <= n)
            found.append(-sum(own) / value_at(rows[0], n))
        return found


def fitted(c: Vector, shape: Shape, field: Field, point: Decimal | None = None) -> Equation | None:
    """From the first terms, and singular at the `point`. An exact one gets its lowest degrees."""
    terms, zero = shape.unknowns - (point is not None), Decimal(0)
    degrees = shape.degrees
    while min(degrees) >= 0 and degrees[-1] > 0:
        places = [(j, k) for j, degree in enumerate(degrees) for k in range(degree + 1)]
        places.remove(first := (len(degrees) - 1, 0))
        rows = [
            [c[n - k] * (n - k) ** j if k <= n else zero for j, k in (first, *places)]
            for n in range(terms - len(places) + (point is not None), terms)
        ]
        if point is not None:
            rows.append([point**k * (j == first[0]) for j, k in (first, *places)])
        solution = field.solve([row[1:] for row in rows], [-row[0] for row in rows])
        if isinstance(solution, int):
            degrees = tuple(degree - 1 for degree in degrees)
            continue
        values = dict(zip(places, solution, strict=True)) | {first: zero + 1}
        q = [[values[j, k] for k in range(degree + 1)] for j, degree in enumerate(degrees)]
        return Equation(q, terms, Shape(degrees, shape.free).unknowns - (point is not None))
    return None
