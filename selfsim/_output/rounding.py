"""What rounding its constants does to the value of a printed formula."""

import contextlib
from bisect import bisect_left
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Rational, S, Symbol

from selfsim._base import NoSolutionError, SelfsimError, collected_doubts, note_doubt
from selfsim._formula.fold import fold
from selfsim._formula.formula import Builder, Formula, exp
from selfsim._kernels.evaluator import Evaluator
from selfsim._numbers.complexes import as_double
from selfsim._numbers.contexts import own_context
from selfsim._numbers.limits import whole_number
from selfsim._output.layout import Layout, Rounding, lay_out
from selfsim._series.notation import decimal_text
from selfsim._series.point import ExpansionPoint
from selfsim._special.boundary import Beside, on_side
from selfsim._special.hypergeometric import Hypergeometric
from selfsim._special.laplace import PATH, Laplace, Turned
from selfsim._special.pieces import Pieces
from selfsim._special.solution import Applied, Solution

_NOTICEABLE = 0.05  # a relative change, where fewer than two of the digits are lost
_MOST_DIGITS = 200
_UNREADABLE = (SelfsimError, ArithmeticError)


class _Reader:
    """The lines of a layout read back as steps, with each decimal as it stands on the page."""

    def __init__(self, layout: Layout, about: ExpansionPoint, known: dict[Symbol, Expr]) -> None:
        self.layout, self.builder, self.known = layout, Builder(about), known
        self.lines = dict(layout.lines)

    def formula(self, value: Expr) -> Formula:
        for symbol, line in reversed(self.layout.lines):  # inside out, so that no call goes deep
            if line.free_symbols - {self.builder.about.variable} <= self.known.keys():
                self.read(symbol)
        return self.builder.finish(self.read(value))

    def _integral(self, expr: Expr) -> Expr:
        whole, *angles = expr.args if isinstance(expr, Turned) else (expr, 0, 0)
        about, (s,), base = self.builder.about, whole.variables, sympy.Dummy()
        inner = _Reader(self.layout, about, {s: PATH, about.variable: about.at_base(base)})
        body = inner.formula(whole.function * sympy.exp(s))
        turns = float(angles[0]), float(angles[1])
        return Laplace("borel", body, (base,), S.Zero, S.Zero, turns)(about.base)

    def _constants(self, values: Iterable[Expr]) -> tuple[Expr, ...]:
        return tuple(fold(self.builder.finish(self.read(value))) for value in values)

    def _solution(self, name: Symbol, slopes: int) -> Solution:
        equation, x = self.lines[name], self.builder.about.variable
        right, _, start = equation.rhs.args
        parts = self._constants([*equation.lhs.args[1:], right, start])
        *weights, source, first = (sympy.Poly(part, x).all_coeffs()[::-1] for part in parts)
        return Solution.in_derivatives(weights, source, first, slopes)

    def read(self, expr: Expr) -> Expr:
        define = self.builder.define
        if expr.is_Float:
            return Rational(*Decimal(decimal_text(expr, self.layout.digits)).as_integer_ratio())
        if expr in self.lines and expr not in self.known:
            self.known[expr] = define(self.read(self.lines[expr]))
        if isinstance(expr, Beside):  # the whole is then put on that side
            return self.read(expr.args[0])
        if expr.is_Atom:
            return self.known.get(expr, expr)
        if isinstance(expr, sympy.Eq):
            raise NoSolutionError("an equation is not solved again")
        if isinstance(expr, Turned | sympy.Integral):
            return define(self._integral(expr))
        if isinstance(expr, Applied):
            name, slopes, t = expr.args
            return define(self._solution(name, int(slopes))(self.read(t)))
        if isinstance(expr, sympy.hyper):
            function = Hypergeometric.of_parameters(*map(self._constants, (expr.ap, expr.bq)))
            return define(function(self.read(expr.argument)))
        if isinstance(expr, sympy.Piecewise):
            value = self.read(expr.args[-1].expr)
            for piece, holds in expr.args[-2::-1]:
                value = define(Pieces("pieces")(holds.lts - holds.gts, self.read(piece), value))
            return value
        parts = list(map(self.read, expr.args))
        return define(exp(*parts)) if isinstance(expr, sympy.exp) else expr.func(*parts)


def printed_evaluator(formula: Formula, rounding: Rounding) -> Evaluator:
    layout = lay_out(formula, rounding)
    printed = _Reader(layout, formula.about, {}).formula(layout.main)
    for _, line in layout.lines:
        if isinstance(line, Beside):
            printed = on_side(printed, int(line.args[1]))
    return Evaluator(printed, [formula.variable])


def fewest_digits(formula: Formula, holds: Callable[[Evaluator], bool]) -> Rounding | None:
    """The coarsest rounding that `holds`, or None if none is needed or none will do."""

    def is_enough(digits: int) -> bool:
        with collected_doubts(), np.errstate(all="ignore"), contextlib.suppress(*_UNREADABLE):
            return holds(printed_evaluator(formula, Rounding(digits, keeps_short=True)))
        return False

    if not lay_out(formula, Rounding(2, keeps_short=True)).has_decimals:
        return None
    low, high = 1, 6
    while not is_enough(high):
        if (high := 2 * (low := high)) > _MOST_DIGITS:
            return None
    return Rounding(bisect_left(range(high), True, low + 1, key=is_enough), keeps_short=True)


def checked_rounding(formula: Formula, digits: Any, scale: float = 1.0) -> Rounding | None:
    """A user's digits. They are tried at a few points around `scale`, and may raise a doubt."""
    if digits is None:
        return None
    rounding = Rounding(whole_number(digits, "digits", least=1))
    if formula.parameters or len(formula.steps) > 500:
        return rounding
    about = formula.about
    x = np.array([as_double(about.at_base(S(scale * t))) for t in (0.1, 0.3, 1, 3, 10)])
    changes = np.zeros(0)
    with collected_doubts(), np.errstate(all="ignore"), contextlib.suppress(*_UNREADABLE):
        whole = Evaluator(formula, [about.variable]).doubles(x)
        changes = abs(printed_evaluator(formula, rounding).doubles(x) / whole - 1)
        changes = np.where(np.isfinite(whole) & (whole != 0), np.nan_to_num(changes, nan=1), 0)
    # One point alone may lie beside a zero or a pole.
    moved = np.flatnonzero(changes > min(max(10.0 ** (2 - min(digits, 16)), 1e-12), _NOTICEABLE))
    if moved.size > 1:
        note_doubt(
            f"rounded to {digits} digits, the formula is off by a share of {changes[moved[0]]:.1g} "
            f"at {about.variable} = {x[moved[0]]:.3g}; ask for more digits"
        )
    return rounding


def holds_precisely(printed: Evaluator, x: Any, value: Any, error: Any) -> bool:
    """Whether a formula gives the value to a tenth of its error."""
    context = own_context()
    bits = max(context.mag(value or 1) - context.mag(error), 0) + 10
    return bool(abs(context.fsub(printed.precise([x], bits), value, exact=True)) <= error / 10)
