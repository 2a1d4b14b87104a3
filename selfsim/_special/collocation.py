"""Continue the solution of a differential equation in doubles, and say where they do not suffice.

In s = log t each panel is one step of Gauss collocation, whose order at its end is twice the number
of its nodes (Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I, II.7).
All panels are solved at once, which makes this several times as quick as Taylor steps in decimals.
"""

import cmath
import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from selfsim._numbers.complexes import as_double, to_decimal
from selfsim._numbers.decimals import Array
from selfsim._numbers.differential import DifferentialEquation
from selfsim._numbers.polynomials import value_at
from selfsim._numbers.ways import way_to
from selfsim._special.taylor_steps import Segment

_NODES = 14
WIDEST = 0.6  # of the distance to a singular point
E_FOLDS = 4.0  # by which any solution may change across a panel
_MOST_PANELS = 300  # of one leg
ROUNDING = 2e-16
TRIALS = 3  # of random rounding, which show how far it grows


@cache
def _rule(order: int) -> tuple[Array, Array, Array]:
    """At the nodes and the end of [0, 1]: x; [j, x, node] for j-fold integrals; and x**j/j!."""
    nodes = legendre.leggauss(_NODES)[0]
    places, basis = np.r_[nodes, 1], np.linalg.inv(legendre.legvander(nodes, _NODES - 1))
    integrals = [
        legendre.legval(places, legendre.legint(basis, j, lbnd=-1, scl=0.5)).T
        for j in range(order + 1)
    ]
    shares = (places + 1) / 2
    powers = [shares**j / math.factorial(j) for j in range(order)]
    return shares, np.array(integrals), np.array(powers)


@cache
def noise_of(order: int) -> Array:
    """[panel, derivative, trial]. It is the same at each call, and so are the values."""
    return np.random.default_rng(0).standard_normal((97, order, TRIALS))


def transfers(q: Array, source: Array, starts: Array, widths: Array) -> tuple[Array, Array]:
    """[panel, derivative at its end, derivative at its start], and the rounding of each panel.

    `q` runs over [power, derivative, panel], and `source` over [power, panel].

    A last column holds what the source adds. The unknowns are the values of the highest
    derivative at the nodes.
    """
    shares, integrals, powers = _rule(order := q.shape[1] - 1)
    t = np.exp(starts[:, None] + widths[:, None] * shares[:-1])
    *lower, top = value_at(list(q[..., None]), t) + 0 * t
    scales = widths[:, None] ** np.arange(order + 1)
    # Derivative j is its Taylor polynomial, plus an integral of the highest one.
    matrix = np.eye(_NODES) + np.zeros((len(t), 1, 1), top.dtype)
    right = np.zeros((*t.shape, order + 1), np.result_type(top, source))
    right[:, :, order] = value_at(list(source[..., None]), t) / top
    transfer = np.zeros((len(t), order, order + 1), right.dtype)
    for j, part in enumerate(lower):
        weight, taylor = part / top, scales[:, None, : order - j] * powers[: order - j].T
        matrix += (weight * scales[:, [order - j]])[:, :, None] * integrals[order - j, :-1]
        right[:, :, j:order] -= weight[:, :, None] * taylor[:, :-1]
        transfer[:, j, j:order] = taylor[:, -1]
    highest = np.linalg.solve(matrix, right)
    transfer += scales[:, :0:-1, None] * (integrals[:0:-1, -1] @ highest)
    # Beside a singular point, the terms of the last Q cancel.
    cancelled = (value_at(list(abs(q[:, -1, :, None])), abs(t)) / abs(top)).max(axis=1)
    return transfer, ROUNDING * (1 + cancelled * abs(widths))


class _Tree:
    """The panels of many ways, each with the one before it. Ways share what they have in common."""

    def __init__(self, q: Array, singular: Sequence[complex]) -> None:
        self._q, self._singular = q.T.tolist(), singular
        self.starts, self.widths = list[complex](), list[complex]()
        self.parents = list[int | None]()
        self._rays: dict[float, tuple[int | None, complex]] = {}  # how far each has come

    def _rate(self, s: complex) -> float:
        """About the largest at which a solution changes there."""
        t = cmath.exp(s)
        *lower, top = (abs(value_at(part, t)) for part in self._q)
        return 1e-9 + max((size / top) ** (1 / n) for n, size in enumerate(reversed(lower), 1))

    def _width(self, s: complex, direction: complex) -> float:
        t = cmath.exp(s)
        nearest = min([math.pi, *(abs(cmath.log(t / z)) for z in self._singular)])
        width = min(WIDEST * nearest, E_FOLDS / self._rate(s))
        return min(width, max(E_FOLDS / self._rate(s + width * direction), width / 3))

    def _leg(self, last: int | None, s: complex, goal: complex) -> int:
        direction = cmath.rect(1, cmath.phase(goal - s)) if (goal - s).imag else 1
        for _ in range(_MOST_PANELS):
            if s == goal and last is not None:
                return last
            width = self._width(s, direction)
            end = goal if abs(goal - s) <= width else s + width * direction
            self.starts.append(s)
            self.widths.append(end - s)
            self.parents.append(last)
            last, s = len(self.starts) - 1, end
        raise OverflowError

    def add(self, corners: Sequence[complex]) -> int:
        """The last panel of a way from the unit circle. Shorter ways must come first."""
        ray = corners[0].imag
        last, s = self._rays.get(ray, (None, complex(0, ray)))
        self._rays[ray] = (panel := self._leg(last, s, corners[0])), corners[0]
        for start, end in pairwise(corners):
            panel = self._leg(panel, start, end)
        return panel


class Collocation:
    """It must be made within a context of decimals. `first` holds the series near the origin."""

    def __init__(
        self, equation: DifferentialEquation, first: Segment, singular: Array, cut: complex
    ) -> None:
        self._unit, self._cut, self._order = float(first.width), cut, equation.order
        scaled = equation.mapped(lambda value, k: to_decimal(value) * first.width**k)
        size = max(abs(value) for part in scaled.q for value in part)
        *q, source = ([as_double(v / size) for v in part] for part in (*scaled.q, scaled.source))
        rows = max(map(len, q))
        self._q = np.array([part + [0] * (rows - len(part)) for part in q]).T  # [power, derivative]
        self._source, self._singular = np.array(source), (singular / self._unit).tolist()
        self._terms = np.array(list(map(as_double, first.terms)))

    def _series(self, t: Array) -> tuple[Array, Array]:
        """[point, derivative] by s, and the sizes of their terms."""
        n = np.arange(self._terms.size)
        terms, weights = t[:, None] ** n * self._terms, n[:, None] ** np.arange(self._order)
        return terms @ weights, abs(terms) @ weights

    def _ends(self, tree: _Tree) -> tuple[Array, Array]:
        """[panel]: the value at its end, and the error of that."""
        starts, widths, order = np.array(tree.starts), np.array(tree.widths), self._order
        if not (starts.imag.any() or widths.imag.any()):
            starts, widths = starts.real, widths.real
        transfer, rounding = transfers(self._q[..., None], self._source[:, None], starts, widths)
        noise, sizes = noise_of(order), abs(transfer) * rounding[:, None, None]
        # The first column is the solution, and the others are trials of its error.
        states = np.zeros((len(starts), order + 1, 1 + TRIALS), transfer.dtype)
        states[:, order, 0] = 1
        for panel, parent in enumerate(tree.parents):
            if parent is None:
                (values,), (size,) = self._series(np.exp(starts[[panel]]))
                before = states[panel].copy()
                before[:order] = np.c_[values, ROUNDING * size[:, None] * noise[-1]]
            else:
                before = states[parent]
            after = transfer[panel] @ before
            after[:, 1:] += (sizes[panel] @ abs(before[:, :1])) * noise[panel % len(noise)]
            states[panel, :order] = after
        return states[:, 0, 0], abs(states[:, 0, 1:]).max(axis=1)

    def values(self, t: Array) -> tuple[Array, Array]:
        """Complex values, and a generous bound on their relative errors; nan on a cut."""
        with np.errstate(all="ignore"):
            t = np.asarray(t, complex) / self._unit
            values, errors = np.full(t.shape, math.nan, complex), np.zeros(t.shape)
            if (is_near := abs(t) <= 1).any():
                sums, sizes = self._series(t[is_near])
                values[is_near], errors[is_near] = sums[:, 0], ROUNDING * sizes[:, 0]
            if self._cut:  # even there, a divergent series has no value on its cut
                values[[bool(z) and not way_to(z, (), self._cut) for z in t.tolist()]] = math.nan
            tree, panels = _Tree(self._q, self._singular), {}
            for n in np.argsort(abs(t))[is_near.sum() :].tolist():
                try:
                    if corners := way_to(complex(t[n]), self._singular, self._cut):
                        panels[n] = tree.add(corners)
                except (ArithmeticError, ValueError):  # too far out, or too near a singular point
                    continue
            if panels:
                ends, lost = self._ends(tree)
                points, last = list(panels), list(panels.values())
                values[points], errors[points] = ends[last], lost[last]
            values.imag[abs(values.imag) < errors] = 0  # lest rounding pass for a width
            return values, errors / abs(values)
