"""Continue the power series of a differential equation along rays from the origin."""

import cmath
import contextlib
import math
import threading
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from selfsim._base import cached
from selfsim._numbers.complexes import Complex, modulus, to_decimal
from selfsim._numbers.contexts import decimals
from selfsim._numbers.decimals import Array
from selfsim._numbers.differential import DifferentialEquation
from selfsim._numbers.fields import Number, Vector
from selfsim._numbers.roots import decimal_roots
from selfsim._numbers.ways import way_to
from selfsim._special.collocation import Collocation
from selfsim._special.taylor_steps import Segment, State, Stepper

FINER = 12  # the further digits of a second walk, which checks the first
_GUARD = 8  # digits, against the rounding of many steps
_DOUBLE, _SPARE_DIGITS = 18, 80  # digits: of a series that starts doubles off, and of its equation
_LATEST_POLE = 1_000  # a pole of the recurrence later than this is not followed
_ON_AXIS, _TOGETHER = Decimal("1e-13"), Decimal("1e-6")  # relative distances
_SAME = Decimal("1e-10")  # how well the ways above and below a point agree, if f has no cut there
_WHOLE = 1e-5  # how close to a whole number the exponent then is
_DETOUR = Decimal("0.3")  # its radius, as a share of the distance to any other singular point
_WIDEST_TURN = 0.5  # in radians, of one chord of an arc


def exponent_at(equation: DifferentialEquation, point: complex) -> complex:
    with contextlib.suppress(ArithmeticError, ValueError):  # as at an essential singularity
        return equation.at(point).exponent
    return math.nan


def _is_whole(exponent: complex) -> bool:
    return cmath.isfinite(exponent) and abs(exponent - round(exponent.real)) <= _WHOLE


def _is_outgrown(equation: DifferentialEquation) -> bool:
    """Whether, for t > 0, another solution that no series shows swamps a divergent one."""
    if not equation.growth:
        return False
    ratio = equation.late_ratio
    return bool(
        ratio.real >= 0 or (equation.growth > 1 and abs(ratio.imag) > -_ON_AXIS * ratio.real)
    )


class _Stretch(NamedTuple):
    """Between two singular points: the segments that lead outwards, and those that lead back."""

    ahead: list[Segment]
    behind: list[Segment]


class Ray:
    """The solution for t >= 0, as Taylor segments that are added on demand.

    It goes on past a singular point if no cut starts there: past a pole, or a point where only the
    equation is singular.
    """

    def __init__(self, stepper: Stepper, late: int, max_steps: int) -> None:
        self.stepper, self.max_steps, self.lock = stepper, max_steps, threading.RLock()
        equation = stepper.equation
        with self._arithmetic():
            self.first, self.ends = stepper.first(late)
            self.edges: list[Decimal] = []
            on_axis = (z.real for z in stepper.singular if abs(z.imag) <= _ON_AXIS * z.real)
            for edge in () if self.ends else sorted(on_axis):
                if not self.edges or edge > self.edges[-1] * (1 + _TOGETHER):
                    self.edges.append(edge)
            self.is_closed = not self.ends and _is_outgrown(equation)
            self.exponents = [exponent_at(equation, float(edge)) for edge in self.edges]
        self._stretches: list[_Stretch | None] = [_Stretch([self.first], [])]

    def _arithmetic(self) -> contextlib.AbstractContextManager[object]:
        return decimals(self.stepper.digits + _GUARD)

    def _passed(self, number: int) -> _Stretch | None:
        """The stretch beyond an edge."""
        stepper, edge, exponent = self.stepper, self.edges[number], self.exponents[number]
        if not _is_whole(exponent):
            return None
        distances = (modulus(z - edge) for z in (Decimal(0), *stepper.singular))
        radius = _DETOUR * min(d for d in distances if d > 2 * _TOGETHER * edge)
        if (segment := self.segment_at(edge - radius)) is None:
            return None
        state, end, sides = stepper.state(segment, edge - radius), edge + radius, []
        for side in (radius, -radius)[: 2 - stepper.equation.is_real]:
            if not (segment := stepper.walk(state, [Complex(edge, side), end], self.max_steps)):
                return None
            sides.append(stepper.state(segment, end).terms)
        if stepper.equation.is_real:  # the way below mirrors the way above
            sides.append([value.conjugate() for value in sides[0]])
        pairs = list(zip(*sides, strict=True))
        if max(abs(a - b) for a, b in pairs) > _SAME * max(map(abs, sides[0])):
            return None
        is_real = not any(value.imag for value in state.terms)
        state = State(end, [((a + b) / 2).real if is_real else (a + b) / 2 for a, b in pairs])
        return _Stretch([stepper.step(state)], [stepper.step(state, edge)])

    def _stretch(self, number: int) -> _Stretch | None:
        while len(self._stretches) <= number and self._stretches[-1]:
            self._stretches.append(self._passed(len(self._stretches) - 1))
        return self._stretches[min(number, len(self._stretches) - 1)]

    def is_cut_before(self, t: Decimal) -> bool:
        with self.lock, self._arithmetic():
            return not self._stretch(sum(edge * (1 + _ON_AXIS) < t for edge in self.edges))

    def is_regular_at(self, point: Decimal) -> bool:
        """Whether only the equation is singular at this edge, and not the solution."""
        with self.lock, self._arithmetic():
            number = sum(edge < point * (1 + _TOGETHER) for edge in self.edges)
            is_mild = number > 0 and self.exponents[number - 1].real > -_WHOLE
            return self.ends or (not self.is_closed and is_mild and bool(self._stretch(number)))

    def segment_at(self, t: Decimal) -> Segment | None:
        """None on a cut, or past the limit of steps."""
        with self.lock, self._arithmetic():
            if self.ends or not t:
                return self.first
            number = sum(edge < t for edge in self.edges)
            if self.is_closed or t in self.edges or not (stretch := self._stretch(number)):
                return None
            goes_back = t <= stretch.ahead[0].start
            segments = stretch.behind if goes_back else stretch.ahead
            goal, stepper = self.edges[number - 1] if goes_back else None, self.stepper
            while ((last := segments[-1]).end - t) * last.width < 0:
                if len(segments) > self.max_steps:
                    return None
                segments.append(stepper.step(stepper.state(last, last.end), goal))
            return next(
                s for s in reversed(segments) if (t - s.start) * s.width > 0 or s is segments[0]
            )

    def value(self, t: Decimal, slopes: int) -> Number | None:
        with self._arithmetic():
            close = Decimal(1).scaleb(_GUARD - self.stepper.digits)
            for edge, exponent in zip(self.edges, self.exponents, strict=True):
                # The rounding of the terms can move a branch point to just before t.
                is_beyond = edge < t < edge * (1 + _ON_AXIS) and not self.is_regular_at(edge)
                if is_beyond or abs(t - edge) < close * edge:
                    return self._limit(edge, exponent.real - slopes, close, slopes)
            return self._inside(t, slopes)

    def _inside(self, t: Decimal, slopes: int) -> Number | None:
        segment = self.segment_at(t)
        return segment and segment.derivative(slopes).value(t)

    def _limit(self, edge: Decimal, exponent: float, close: Decimal, slopes: int) -> Number | None:
        """From two points, which come ever closer as the digits rise."""
        if not exponent > _WHOLE or (nearer := self._inside(edge * (1 - close), slopes)) is None:
            return None
        share = Decimal.from_float(0.5**exponent)
        before: Number = self._inside(edge * (1 - 2 * close), slopes)
        return (nearer - share * before) / (1 - share)

    def value_along(self, corners: Sequence[complex], t: Number, slopes: int) -> Number | None:
        """At the end of a way with these corners in log t. It starts along this ray."""
        with self._arithmetic():
            stepper, first = self.stepper, self.first
            if self.ends or modulus(t) <= first.width:
                return first.derivative(slopes).value(t)
            goals = []
            for start, end in pairwise(corners):
                count = int(abs((end - start).imag) / _WIDEST_TURN) + 1
                goals += [start + (end - start) * n / count for n in range(1, count + 1)]
            radius, *turns = (to_decimal(cmath.exp(s)) for s in (corners[0].real, *goals[:-1]))
            radius = radius.real
            segment = self.segment_at(radius)
            state = segment and stepper.state(segment, radius)
            last = state and stepper.walk(state, [*turns, t], self.max_steps)
            return last and last.derivative(slopes).value(t)


class Paths:
    """The rays of one solution, by direction and precision. Its cuts run straight outwards."""

    def __init__(self, equation: DifferentialEquation, max_steps: int) -> None:
        self.equation, self.max_steps = equation, max_steps
        self._rays: dict[tuple[Number, int], Ray] = {}
        self._singular: dict[int, Vector] = {}

    @cached
    def _late(self) -> int:
        """After a pole of the recurrence the terms rise again, however small they have become."""
        poles = self.equation.indices.real
        return max(round(n) * int(n < _LATEST_POLE) for n in (0, *poles))

    def _singular_points(self, digits: int) -> Vector:
        if digits not in self._singular:
            found = decimal_roots(self.equation.q[-1], digits + 2 * _GUARD + 2)
            self._singular[digits] = [z for z in found if z]
        return self._singular[digits]

    def _turned(self, turn: Number, digits: int) -> Ray:
        with decimals(2 * digits + 40):
            equation = self.equation.mapped(lambda value, k: to_decimal(value) * turn**k)
            singular = [z / turn for z in self._singular_points(digits)]
        return Ray(Stepper(equation, singular, digits + _GUARD), self._late, self.max_steps)

    def along(self, turn: Number, digits: int) -> Ray:
        """The ray in this direction, of modulus 1."""
        if (turn, digits) not in self._rays:
            self._rays[turn, digits] = self._turned(turn, digits)
        return self._rays[turn, digits]

    @cached
    def cut(self) -> Number:
        """The direction, of modulus 1, in which the terms of a divergent series have one sign."""
        with decimals(400):
            ratio = to_decimal(self.equation.late_ratio)
            return ratio.conjugate() / modulus(ratio)

    def _towards(self, t: Number, digits: int) -> tuple[Number, Ray]:
        if t.imag:  # such a ray serves one point only
            return (turn := t / modulus(t)), self._turned(turn, digits)
        return (sign := -1 if t.real < 0 else 1), self.along(sign, digits)

    def is_regular_at(self, t: complex, digits: int) -> bool:
        """At a root of the last Q."""
        with decimals(2 * digits + 40):
            exponent = exponent_at(self._rounded, t)
            if not (_is_whole(exponent) and exponent.real > -_WHOLE):
                return False
            points = self._singular_points(digits)
            point = min(points, key=lambda z: abs(complex(z) - t))
            return self._towards(point, digits)[1].is_regular_at(modulus(point))

    def _ray_and_way(self, t: Number, digits: int) -> tuple[Number, Ray, list[complex] | None]:
        """The ray on which a way to t starts, and its corners: none along it, None on a cut."""
        sign = -1 if t.real < 0 else 1
        diverges = self.equation.growth and t and (t.imag or self.along(sign, digits).is_closed)
        cut = complex(self.cut) if diverges else 0
        corners = way_to(complex(t), self.equation.roots.tolist(), cut) if cut or t.imag else []
        if not corners or not (cut or len(corners) > 1):
            return *self._towards(t, digits), None if cut else []
        leaving = corners[0].imag
        turn = -self.cut if cut else to_decimal(cmath.rect(1, leaving))
        ray = self.along(turn, digits) if cut else self._turned(turn, digits)
        return turn, ray, [corner - 1j * leaving for corner in corners]

    def value(self, t: Number, digits: int, slopes: int = 0) -> Number | None:
        """Of the solution, or of one of its derivatives, at a real or complex decimal."""
        with decimals(2 * digits + 40):
            turn, ray, corners = self._ray_and_way(t, digits)
            if corners:
                value = ray.value_along(corners, Complex(t.real, t.imag) / turn, slopes)
            else:
                value = None if corners is None and not ray.ends else ray.value(modulus(t), slopes)
            return value and value / turn**slopes

    @cached
    def _rounded(self) -> DifferentialEquation:
        """The equation in decimals, with digits to spare."""
        parts = (*self.equation.q, self.equation.source, self.equation.start)
        if all(type(value) is Decimal for part in parts for value in part):
            return self.equation  # which keeps the roots that it has found
        with decimals(_SPARE_DIGITS):
            return self.equation.mapped(lambda value, _: to_decimal(value))

    @cached
    def _first(self) -> tuple[Segment, bool]:
        """The series itself, as far as doubles need it, and whether it ends."""
        singular = [to_decimal(z) for z in self.equation.roots.tolist()]
        with decimals(_DOUBLE + 2 * _GUARD):
            return Stepper(self._rounded, singular, _DOUBLE).first(self._late)

    @property
    def ends(self) -> bool:
        return self._first[1]

    @cached
    def _collocation(self) -> Collocation:
        with decimals(_DOUBLE + _GUARD):
            cut = complex(self.cut) if self.equation.growth else 0
            return Collocation(self._rounded, self._first[0], self.equation.roots, cut)

    def in_doubles(self, t: Array) -> tuple[Array, Array]:
        """Far quicker: the values, and their relative errors, which may be large or nan."""
        if self.ends or not 1e-100 < self._first[0].width < 1e100:
            return np.full(t.shape, math.nan, complex), np.full(t.shape, math.nan)
        return self._collocation.values(t)

    def checked(self, t: Number, digits: int, slopes: int = 0) -> tuple[Number, int] | None:
        """The value, and a precision that gives it. Other solutions can grow out of rounding."""
        for working in (digits, 2 * digits, 4 * digits):
            coarse, fine = self.value(t, working, slopes), self.value(t, working + FINER, slopes)
            if coarse is None or fine is None:
                return None
            with decimals(20):
                if abs(coarse - fine).scaleb(digits - 3) <= abs(fine):
                    return fine, working + FINER
        return None
