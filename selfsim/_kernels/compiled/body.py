"""A program as vector arithmetic that gives nan wherever plain doubles might not do.

Each value has bounds on its size, known before the run. A test goes into the code only where they
cannot rule out an overflow or underflow, so most operations need none.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

from selfsim._kernels.compiled import elementary
from selfsim._kernels.compiled.polynomial import polynomial_of
from selfsim._kernels.compiled.vectors import WHOLE, Code, Vector, bits_of
from selfsim._kernels.lambert import NEAR_BRANCH
from selfsim._kernels.polynomial import Polynomial
from selfsim._kernels.program import CONSTANT, VARIABLE, Program

# All sizes are powers of 2.
_RANGE = 1000  # of any value
_INPUT, _NARROW, _EXP = 80, 330, 600  # what is asked of an input, of a tested value, of a power
_LEAST_INPUT = 30  # below that, too many points would be left to numpy
_CANCELLED = 107  # how far a sum that is not 0 can fall below its larger term
# An exponential inside an exponent may saturate: its cofactors are too moderate for that to show.
_SATURATED, _COFACTOR, _SCALE = 940, 800, 60


class NotInlined(Exception):
    """The program is left to numpy."""


class Bounded(NamedTuple):
    """Its size is between 2**low and 2**high, or it is 0, or nan."""

    vector: Vector
    low: float
    high: float
    can_vanish: bool = True


def _narrowed(value: Bounded, size: float = _NARROW) -> Bounded:
    code, magnitude = value.vector.code, abs(value.vector)
    if value.high > size:
        code.require(magnitude <= 2.0**size)
    if value.low < -size:  # as a whole number, 0 - 1 is the largest
        code.require(magnitude.view(WHOLE) - 1 >= bits_of(2.0**-size))
    return value._replace(low=max(value.low, -size), high=min(value.high, size))


def _width(value: Bounded) -> float:
    return max(value.high, -value.low)


def _factors(a: Bounded, b: Bounded) -> tuple[Bounded, Bounded]:
    """Such that their product and ratio, and a sum with that, are in range."""
    if _width(a) + _width(b) <= _RANGE - _CANCELLED:
        return a, b
    return _factors(_narrowed(a), b) if _width(a) > _width(b) else _factors(a, _narrowed(b))


def _product(a: Bounded, b: Bounded) -> Bounded:
    a, b = _factors(a, b)
    return Bounded(
        a.vector * b.vector, a.low + b.low, a.high + b.high, a.can_vanish or b.can_vanish
    )


def _ratio(a: Bounded, b: Bounded) -> Bounded:
    a, b = _factors(a, b)
    if b.can_vanish:
        b.vector.code.require(abs(b.vector) > 0.0)
    return Bounded(a.vector / b.vector, a.low - b.high, a.high - b.low, a.can_vanish)


def _sum(a: Bounded, b: Bounded, vector: Vector) -> Bounded:
    alone = [own.low for own, other in ((a, b), (b, a)) if other.can_vanish]
    total = Bounded(vector, min([max(a.low, b.low) - _CANCELLED, *alone]), max(a.high, b.high) + 1)
    return _narrowed(total) if _width(total) > _RANGE else total


def _polynomial(polynomial: Polynomial, t: Bounded) -> Bounded:
    sizes = {n: math.log2(size) for n, size in enumerate(polynomial.sizes) if size}
    high = max(size + n * max(t.high, 0) for n, size in sizes.items()) + math.log2(len(sizes))
    first, value = min(sizes), polynomial_of(polynomial, t.vector)
    low = sizes[first] + (first and first * t.low) - _CANCELLED
    if low < -_RANGE:  # so a 0 may be an underflow
        value.code.require((abs(value) > 0.0) | t.vector.equals(0.0))
    found = Bounded(value, low, high, first > 0)
    return _narrowed(found) if _width(found) > _RANGE else found


def _power(base: Vector, logarithm: elementary.Logarithm, exponent: Vector) -> Bounded:
    vanishes = base.equals(0.0) & (exponent > 0.0)
    base.code.require((base > 0.0) & (abs(logarithm.of_power(exponent)) <= _EXP) | vanishes)
    return Bounded(vanishes.choose(0.0, logarithm.power(exponent)), -_EXP, _EXP)


def _lambert(a: Bounded, is_ratio: bool) -> Bounded:
    x = a.vector
    x.code.require(x > NEAR_BRANCH)
    w = elementary.lambert(x)
    if is_ratio:
        return Bounded(x.equals(0.0).choose(1.0, w / x), -max(a.high, 1), 1, False)
    return Bounded(x.equals(0.0).choose(x, w), min(a.low, 0) - 1, 10)


def _function(operation: str, a: Bounded, b: Bounded) -> Bounded:
    x, code = a.vector, a.vector.code
    match operation:
        case "mul":
            return _product(a, b)
        case "div":
            return _ratio(a, b)
        case "sqrt":
            return Bounded(code.intrinsic("sqrt", x), a.low / 2, a.high / 2, a.can_vanish)
        case "fabs":
            return a._replace(vector=abs(x))
        case "log":
            code.require(x > 0.0)
            return Bounded(elementary.log(x).total(), -54, 10)
        case "log1p":
            code.require(x > -1.0)
            return Bounded(elementary.log1p(x).total(), min(a.low, 0) - 1, 10)
        case "atan":
            return Bounded(elementary.atan(x), min(a.low, 0) - 1, 1)
        case "pow":
            return _power(x, elementary.log(x), b.vector)
        case "pow1p":
            return _power(x + 1.0, elementary.log1p(x), b.vector)
        case "lambertw" | "lambert_ratio":
            return _lambert(a, operation == "lambert_ratio")
    raise NotInlined


class _Body:
    def __init__(self, program: Program, constants: Mapping[int, Any], code: Code) -> None:
        self.instructions, self.code = program.instructions, code
        self.constants = {index: float(value) for index, value in constants.items()}
        self.values = {index: self._constant(value) for index, value in self.constants.items()}
        self.todo, self.uses = list[int](), Counter([program.result])
        for index, own in reversed(list(enumerate(self.instructions))):
            if self.uses[index] and own.level != CONSTANT and own.operation != "input":
                self.todo.insert(0, index)
                self.uses.update(own.operands)
        self.merged: set[int] = set()  # products that are part of an exponential or a sum
        self.factors = {
            n: sorted(self._merge(self.instructions[n].operands[0]), key=self._order)
            for n in self.todo
            if self.instructions[n].operation == "exp"
        }
        for own in (self.instructions[n] for n in self.todo):
            if own.operation == "add":
                self.merged.update([n for n in own.operands if self._is_lone_product(n)][:1])
        as_last = Counter(factors[-1] for factors in self.factors.values())
        self.inner = {n for n in self.factors if as_last[n] == self.uses[n]}
        # In a tower, each level takes over the constant of the level above at no cost.
        self.scales: dict[int, float] = {}
        for factors in self.factors.values():
            first, last = factors[0], factors[-1]
            is_level = last in self.inner and self.uses[last] == 1
            if is_level and 2.0**-_SCALE < abs(self.constants.get(first, 0)) < 2.0**_SCALE:
                self.scales[last] = self.constants[factors.pop(0)] * elementary.LOG2E

    def input(self, index: int, vector: Vector) -> Bounded:
        """An argument of the kernel, with the test of its size.

        If only polynomials with a constant term use it, it may be tiny. Its upper bound is then set
        so low that their values need no tests of their own.
        """
        users = [self.instructions[n] for n in self.todo if index in self.instructions[n].operands]
        if not users or any(
            own.operation != "polynomial" or not own.detail.exact[0] for own in users
        ):
            return _narrowed(Bounded(vector, -math.inf, math.inf), _INPUT)
        degree = max(len(own.detail.exact) - 1 for own in users)
        high = min(_INPUT, max(_NARROW / degree, _LEAST_INPUT))
        self.code.require(abs(vector) <= 2.0**high)
        return Bounded(vector, -math.inf, high)

    def _constant(self, value: float) -> Bounded:
        size = math.log2(abs(value) or 1)
        return Bounded(self.code.vector(value), size, size, not value)

    def _order(self, index: int) -> tuple[int, int]:
        """What is known first is multiplied first."""
        return self.instructions[index].level, index

    def _is_lone_product(self, index: int) -> bool:
        own = self.instructions[index]
        return own.operation == "mul" and own.level == VARIABLE and self.uses[index] == 1

    def _merge(self, index: int) -> list[int]:
        if not self._is_lone_product(index):
            return [index]
        self.merged.add(index)
        return [factor for n in self.instructions[index].operands for factor in self._merge(n)]

    def _exponential(self, index: int) -> Bounded:
        *first, last = factors = self.factors[index]
        cofactors, power = [self.values[n] for n in first], self.values[last].vector
        # A product of varying factors is rounded anyway, so a change of base loses nothing there.
        is_binary = index in self.inner or sum(n not in self.constants for n in factors) > 1
        if is_binary and last not in self.scales:
            cofactors.insert(0, self._constant(elementary.LOG2E))
        if cofactors:
            cofactor = reduce(_product, cofactors)
            power *= (_narrowed(cofactor) if _width(cofactor) > _COFACTOR else cofactor).vector
        if index in self.inner:
            value = elementary.saturating_exp2(power, _SATURATED, self.scales.get(index, 1.0))
            return Bounded(value, -math.inf, math.inf)
        is_binary |= last in self.scales
        self.code.require(abs(power) <= _EXP * (1 if is_binary else elementary.LN2))
        value = elementary.exp2(power) if is_binary else elementary.exp(power)
        return Bounded(value, -_EXP, _EXP, False)

    def _total(self, first: int, second: int) -> Bounded:
        if second in self.merged:
            first, second = second, first
        term = self.values[second]
        if first not in self.merged:
            return _sum(self.values[first], term, self.values[first].vector + term.vector)
        a, b = _factors(*(self.values[n] for n in self.instructions[first].operands))
        return _sum(_product(a, b), term, a.vector.fma(b.vector, term.vector))

    def value(self, index: int) -> Bounded:
        operation, operands, _, detail = self.instructions[index]
        if operation == "exp":
            return self._exponential(index)
        if operation == "add":
            return self._total(*operands)
        first = self.values[operands[0]]
        if operation == "polynomial":
            return _polynomial(detail, first)
        if operation == "call" and detail.passes_through:
            return first
        if operation == "call":
            vectors = [self.values[n].vector for n in operands]
            if mask := detail.passes_where(*vectors):
                self.code.require(mask)
                return first
        return _function(operation, first, self.values[operands[-1]])


def result_of(program: Program, constants: Mapping[int, Any], inputs: Sequence[Vector]) -> Vector:
    """The same operations whichever inputs vary, so no value depends on the shape of its array."""
    body = _Body(program, constants, code := inputs[0].code)
    for index, vector in enumerate(inputs):
        body.values[index] = body.input(index, vector)
    for index in body.todo:
        if index not in body.merged:
            body.values[index] = body.value(index)
    return code.trusted(body.values[program.result].vector)
