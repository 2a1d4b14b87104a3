"""The Laplace integral of a Borel transform, by the double-exponential trapezoid rule."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError, NoSolutionError, cached, note_doubt
from selfsim._formula.calculus import derivative, expansion_of
from selfsim._formula.fold import fold
from selfsim._formula.formula import Builder
from selfsim._kernels import precise
from selfsim._kernels.evaluator import Evaluator
from selfsim._numbers.decimals import Array
from selfsim._numbers.symbols import unused_name
from selfsim._numbers.ways import is_beside_axis
from selfsim._series.expansion import Expansion
from selfsim._special.boundary import Beside
from selfsim._special.with_body import WithBody

_FIRST_STEP, _HALVINGS = 1 / 4, 8
_SETTLED = 3e-8  # each halving squares the error, so the last result is far better than this
_FARTHEST = 700.0
_POINTS_AT_ONCE = 512
_LATE = 9.0  # a value of s, past which a singular point leaves a width of less than 1e-4
PATH = Symbol("s of the path", positive=True)  # by which a body may hold s itself
AMBIGUOUS = (
    "the Borel transform is singular on the path of integration, so the sum is ambiguous; "
    "it is taken as the mean of the paths above and below"
)


class Turned(sympy.Function):
    """Marks a printed integral that passes a singular point. The angles of its paths follow."""

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self.args[0]))

    _latex = _sympystr


class PrincipalValue(Turned):
    """Where no i0 tells on which side it passes."""

    def _sympystr(self, printer: Any) -> str:
        return f"PrincipalValue({printer._print(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        return r"\mathrm{P}\!" + printer._print(self.args[0])


def obstacle(singularities: Array, order: float) -> tuple[Any, Any]:
    """The angle of a ray above the positive axis but below all else; and the first point on it.

    Both are 0 if the axis is clear. The points may run over [point, row].
    """
    angles = np.where(np.isfinite(singularities), abs(np.angle(singularities)), math.inf)
    is_blocked = (is_on_axis := angles < 1e-9).any(axis=0)
    angle = np.where(is_on_axis, math.inf, angles / (2 * order)).min(axis=0, initial=0.7)
    first = np.where(is_on_axis, abs(singularities), math.inf).min(axis=0, initial=1e300)
    return angle * is_blocked, first * is_blocked


def turns_at(y: Array, power: float, angles: Any) -> Array:
    """Of the paths for y s**power: away from the real axis, on which the singular points lie.

    They take few values, so that many points can share a path.
    """
    widest = np.where(y.real < 0, angles[1], angles[0])
    tilt = np.arctan2(np.where(y.real < 0, -y.imag, y.imag), abs(y.real)) / (power or 1)
    share = np.floor(4.01 * (1 - abs(tilt) / (abs(widest) + 1e-300)).clip(0)) / 4
    return np.where(tilt < 0, -1, 1) * widest * share


def laplace(
    transform: Callable[[Array, Array], Array],
    count: int,
    shift: float,
    angle: float = 0.0,
    halvings: int = _HALVINGS,
) -> Array:
    """The integrals of exp(-s) s^shift transform(s, rows) for `count` rows; nan if unsettled.

    Along a turned ray the real part is the mean of the paths above and below the axis.
    """
    turn = np.exp(1j * angle) if angle else 1.0

    def terms(v: Array, rows: Array) -> Array:
        s = np.exp(v - np.exp(-v)) * turn
        weights = np.exp(-s) * s ** (1 + shift) * (1 + np.exp(-v))
        values = transform(s, rows) * weights
        return np.where(np.isnan(values) & (s.real > 45), 0, values)  # too far out to count

    low = -math.log(min(140 / (1 + shift), 600))
    v, active = np.arange(low, math.log(_FARTHEST), _FIRST_STEP), np.arange(count)
    values = terms(v, active)
    sums, sizes = values.sum(axis=1), abs(values).sum(axis=1)
    result = np.full(count, np.nan, values.dtype)
    contained = (abs(values[:, [0, -1]]).max(axis=1) <= 1e-14 * sizes) & np.isfinite(sizes)
    active = active[contained]
    matters = np.flatnonzero((abs(values[active]) > 1e-19 * sizes[active, None]).any(axis=0))
    if not matters.size:
        return np.where(contained, 0.0, result)
    start, end, step = v[matters[0]] - _FIRST_STEP, v[matters[-1]] + _FIRST_STEP, _FIRST_STEP
    for left in reversed(range(halvings)):
        added = terms(np.arange(start + step / 2, end, step), active).sum(axis=1)
        change = abs(added - sums[active]) / sizes[active]
        settled = ~(change > _SETTLED) & np.isfinite(added)
        sums[active] += added
        sizes[active] *= 2
        step /= 2
        result[active[settled]] = sums[active[settled]] * step
        may_settle = change < 30 * _SETTLED**0.5**left if left < 3 else np.isfinite(added)
        if not (active := active[~settled & may_settle]).size:
            break
    return result


def turned_integrals(
    transform: Callable[[Array, Array], Array],
    y: Array,
    turns: Array,
    obstacles: Array,
    shift: float,
    halvings: int = _HALVINGS,
) -> Array:
    """The same with a path for each row, and the s at which each meets its first singular point.

    At a real y the result is the mean of the two sides.
    """

    def whole(part: Array, s: Array, rows: Array) -> Array:
        return transform(s, part[rows])

    def from_start(part: Array, r: Array, rows: Array) -> Array:
        s = starts[part[rows], None] + r
        return transform(s, part[rows]) * s**shift

    result, starts = np.empty(y.size, complex), obstacles.clip(max=_FARTHEST) - _LATE / 3
    for angle in np.unique(turns):
        places = np.flatnonzero(turns == angle)
        for part in np.split(places, range(_POINTS_AT_ONCE, places.size, _POINTS_AT_ONCE)):
            result[part] = laplace(partial(whole, part), part.size, shift, angle, halvings)
            # The integrand is real up to the singular point. Without that stretch, nothing cancels
            # in an imaginary part that is exponentially small.
            if angle and (late := part[is_beside_axis(y[part]) & (obstacles[part] > _LATE)]).size:
                rest = laplace(partial(from_start, late), late.size, 0, angle, halvings)
                widths = rest.imag * np.exp(-starts[late])
                is_same = abs(widths - result.imag[late]) < 1e-13 * abs(result[late])
                result.imag[late] = np.where(is_same, widths, result.imag[late])
    return np.where((y.imag == 0) & (turns != 0), result.real, result)


def _moment(coefficient: Expr, power: Expr) -> Expr:
    """The integral of exp(-s) s^power times a coefficient, which may hold a power of s."""
    if coefficient.has(PATH):
        coefficient, own = sympy.factor_terms(coefficient).as_independent(PATH, as_Add=False)
        base, exponent = sympy.powsimp(own).as_base_exp()
        if base != PATH:
            raise InputError("to expand this integral, first give the shift a value with subs")
        return sympy.gammasimp(coefficient * sympy.gamma(1 + power + exponent))
    return coefficient * sympy.gamma(1 + power)


@dataclass(frozen=True)
class Laplace(WithBody):
    """The integral over s of exp(-s) s^shift body(y s^power), where y is the first argument.

    `angles` turn the path for positive and for negative y, where the body is singular on it.
    `obstacles` are the sizes of y at which it first is so.
    """

    shift: Expr
    power: Expr
    angles: tuple[float, float] = (0.0, 0.0)
    obstacles: tuple[float, float] = (0.0, 0.0)

    @cached
    def holds_path(self) -> bool:
        return PATH in self.body.free_symbols

    @cached
    def evaluator(self) -> Evaluator:
        return Evaluator(self.body, (*self.arguments, *[PATH] * self.holds_path))

    @property
    def is_complex(self) -> bool:
        return self.evaluator.program.is_complex

    @property
    def is_costly(self) -> bool:
        return True

    def doubles(self, *arguments: Any) -> Array:
        arrays = [np.asarray(argument) for argument in arguments]
        shape = np.broadcast(0, *arrays).shape
        columns = [
            np.broadcast_to(a, shape).ravel() if a.ndim or not n else a
            for n, a in enumerate(arrays)
        ]
        y, power = columns[0], float(self.power)

        def transform(s: Array, rows: Array) -> Array:
            y, *others = (column[rows, None] if column.ndim else column for column in columns)
            if self.holds_path:
                return self.evaluator.plain_doubles(y * s**power, *others, s) + 0 * y
            return self.evaluator.doubles(y * s**power, *others)

        if self.angles[1] and ((y.real < 0) & (y.imag == 0)).any():
            note_doubt(AMBIGUOUS)
        with np.errstate(all="ignore"):  # the far nodes underflow
            first = np.where(y.real < 0, self.obstacles[1], self.obstacles[0])
            obstacles = (first / abs(y)) ** (1 / (power or 1)) * (first > 0)
            turns = turns_at(y, power, self.angles)
            result = turned_integrals(transform, y, turns, obstacles, float(self.shift))
        is_complex = self.is_complex or any(map(np.iscomplexobj, arrays))
        return (result if is_complex else result.real.copy()).reshape(shape)

    def precise(self, context: Any, *arguments: Any) -> Any:
        y, *others = arguments
        rough = self.doubles(*(complex(a) if a.imag else float(a.real) for a in arguments))
        if np.isnan(rough):
            return context.nan
        angle = float(turns_at(np.array(complex(y)), float(self.power), self.angles))
        shift, power = (precise.convert(context, value) for value in (self.shift, self.power))
        turn = context.expj(angle) if angle else 1

        size = context.convert(abs(rough.item()))

        def term(v: Any) -> Any:
            nonlocal size
            rate = context.exp(-v)
            s = context.exp(v - rate) * turn
            value = self.body_at(context, y * s**power, *others, *[s] * self.holds_path)
            value *= context.exp(-s) * s ** (1 + shift) * (1 + rate)
            size = max(size, abs(value))  # the integral itself may vanish
            return value

        def outwards(first: Any, step: Any) -> Any:
            """Sum until the terms have died away."""
            total = context.zero
            for n in range(int(14 / abs(step))):
                total += (value := term(v := first + n * step))
                if not abs(value) > context.eps * size and not reach[0] < v < reach[1]:
                    break
            return total

        scale = abs(float(self.power or 1) ** -1 * math.log(abs(complex(y)) or 1))
        reach = -math.log(scale + 5), 3.5
        step = context.one / 2
        total = outwards(context.zero, step) + outwards(-step, -step)
        for _ in range(_HALVINGS + 2):
            added = outwards(step / 2, step) + outwards(-step / 2, -step)
            change, total, step = abs(added - total), total + added, step / 2
            if not change > context.eps ** context.mpf(0.6) * max(abs(total), size):
                return (total.real if angle and not y.imag else total) * step
        raise NoSolutionError("the Borel integral settles too slowly there, so near a singularity")

    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        slope = derivative(self.body, self.arguments[index])
        if index or self.power > 0:
            shift = self.shift + (0 if index else self.power)
            return builder.define(replace(self, body=slope, shift=shift)(*call.args))
        scaled = slope.with_result(self.arguments[0] * slope.result)  # keeps the weight integrable
        return builder.define(replace(self, body=scaled)(*call.args)) / call.args[0]

    def failure(self) -> str:
        return (
            "the Borel integral does not converge, because the transform is singular on the path "
            "or grows too fast; "
            "try another order or inner method, or fix the parameters in the series"
        )

    def expand(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        y, sign = arguments[0], 1 if self.power > 0 else -1
        known = dict(zip(self.arguments[1:], arguments[1:], strict=True))
        own = expansion_of(
            self.body, {**known, self.arguments[0]: Expansion({S(sign): S.One})}, count
        )
        order = sign * y.factored()[1]
        if not order.is_positive:
            raise InputError("a Borel integral is expanded only about the series' own point")
        parts = [
            y.power(sign * p, count).scaled(_moment(c, self.shift + abs(self.power) * p))
            for p, c in own.terms.items()
        ]
        end = own.truncation and own.truncation._replace(power=own.truncation.power * order)
        return Expansion.total([*parts, Expansion({}, end)])

    def _integration_variable(self, call: Expr) -> Symbol:
        names = {symbol.name for symbol in (*self.arguments, *call.free_symbols)}
        return Symbol(unused_name("s", names))

    def in_sympy(self, call: Expr, known: Mapping[Symbol, Expr]) -> Expr:
        s = sympy.Dummy("s", positive=True)
        y, angles = call.args[0].xreplace(known), [sympy.Rational(f"{a:.2g}") for a in self.angles]
        angle = angles[0]
        if is_beside := any(angles) and y.has(sympy.I):
            side = sympy.sign(sympy.im(y, evaluate=False) * self.power, evaluate=False)
            angle = side * sympy.Piecewise((-angles[1], sympy.re(y) < 0), (angles[0], True))
        turn = sympy.exp(sympy.I * angle)
        placed = self.bound(call.args[0] * (s * turn) ** self.power, *call.args[1:]) | {
            PATH: s * turn
        }
        weight = turn * sympy.exp(-s * turn) * (s * turn) ** self.shift
        builder = Builder(self.body.about)
        body = fold(builder.finish(builder.include(self.body, placed)))
        integral = sympy.Integral(sympy.Mul(weight, body, evaluate=False), (s, 0, sympy.oo))
        return integral if turn == 1 or is_beside else sympy.re(integral, evaluate=False)

    def for_print(self, call: Expr, symbol: Symbol, builder: Builder) -> Expr:
        s = self._integration_variable(call)
        y = builder.define(call.args[0] * s**self.power, name="y")
        body = builder.include(self.body, self.bound(y, *call.args[1:]) | {PATH: s})
        if body in builder.steps:
            body = builder.define(builder.opened(body), name="B")
        integral = sympy.Integral(sympy.exp(-s) * s**self.shift * body, (s, 0, sympy.oo))
        angles = [math.copysign(angle, self.power) for angle in self.angles]
        if any(angles) and any(step.value.has(Beside) for step in builder.finish(y).steps):
            return Turned(integral, *angles)
        return PrincipalValue(integral, *angles) if self.angles[0] else integral
