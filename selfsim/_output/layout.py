"""Decide which steps are written in place and which get a "where" line."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Symbol

from selfsim._formula.fold import graft
from selfsim._formula.formula import Builder, Formula, exp, put
from selfsim._formula.special_function import Call
from selfsim._numbers.decimals import DOUBLE_DIGITS
from selfsim._numbers.growth import digits_in
from selfsim._numbers.symbols import unused_name
from selfsim._output.fitting import WHERE, narrowed, too_wide
from selfsim._series.collected import collected
from selfsim._series.lines import PAGE, Page, typeset_width
from selfsim._series.notation import PaperPrinter, decimal_text, latex_name

_LINE = 62  # about the characters that fit across a page
_LONG_CONSTANT = 24
_MAX_DEPTH = 5
_DEFAULT_DIGITS = 6


@dataclass(frozen=True)
class Layout:
    main: Expr
    lines: list[tuple[Symbol, Expr]]  # symbol = value, or an Eq that the symbol solves
    names: dict[Symbol, str]
    digits: int
    base: Symbol  # the symbol by whose powers sums are ordered

    @property
    def has_decimals(self) -> bool:
        return any(value.has(sympy.Float) for value in (self.main, *dict(self.lines).values()))


class _Unnamed(dict[Symbol, str]):
    """Before the steps have names, each is measured as a long one."""

    def get(self, symbol: Symbol, default: Any = None) -> Any:
        return "u_10" if symbol.is_Dummy else default


def width(expr: Expr, digits: int) -> float:
    """Roughly how many characters wide an expression is typeset."""
    if expr.is_Rational:
        return max(abs(expr.p), expr.q).bit_length() * 0.3 + 1 + (expr.p < 0)
    if expr.is_Float:
        return len(f"{float(expr):.{min(digits, 17)}g}") + max(digits - 17, 0)
    parts = [width(part, digits) for part in expr.args]
    if expr.is_Mul:
        below = sum(
            w for w, f in zip(parts, expr.args, strict=True) if f.is_Pow and f.exp.is_negative
        )
        return max(sum(parts) - below, below)
    if expr.is_Pow:
        return parts[0] + 0.5 * parts[1] + 2 * (not expr.base.is_Atom)
    return sum(parts) + (2 * len(parts) if expr.is_Add else 5 if parts else 1)


class Rounding(NamedTuple):
    digits: int
    keeps_short: bool = False  # constants such as 105/32 and pi/2 stay exact

    def keeps(self, number: Expr) -> bool:
        """Whether an exact constant is no longer than its decimal."""
        if self.keeps_short and not number.has(sympy.Float, sympy.I, sympy.Add):
            spelled = len(str(number)) if digits_in(number) < 20 else math.inf
            return spelled <= max(self.digits + 2, 7 if number.is_Rational else 12)
        size = max(abs(number.p), number.q) if number.is_Rational else math.inf
        shortest = max(self.digits // 2, 1 + (self.digits > 2))
        return bool(size < 10 ** (self.digits if number.is_Integer else shortest))


def _rebuilt(expr: Expr, parts: list[Expr]) -> Expr:
    if all(new is old for new, old in zip(parts, expr.args, strict=True)):
        return expr
    if isinstance(expr, sympy.exp):
        return exp(parts[0]) if not parts[0].is_number else sympy.exp(parts[0], evaluate=False)
    return expr.func(*parts, evaluate=False) if expr.is_Equality else expr.func(*parts)


def rounded(expr: Expr, rounding: Rounding) -> Expr:
    """Decimals in place of constants, but for short ones."""
    if expr.is_number and not expr.has(sympy.Integral, sympy.oo):
        return expr if rounding.keeps(expr) else expr.evalf(max(rounding.digits, DOUBLE_DIGITS) + 5)
    if expr.is_Pow and expr.exp.is_Rational and max(abs(expr.exp.p), expr.exp.q) < 10_000:
        return rounded(expr.base, rounding) ** expr.exp
    if isinstance(expr, sympy.hyper):
        uppers, lowers = ([rounded(v, rounding) for v in side] for side in (expr.ap, expr.bq))
        return expr.func(uppers, lowers, rounded(expr.argument, rounding))
    if isinstance(expr, sympy.Piecewise):  # its ends are short already
        return sympy.Piecewise(*((rounded(value, rounding), holds) for value, holds in expr.args))
    if expr.is_Atom or isinstance(expr, sympy.Tuple):
        return expr
    return _rebuilt(expr, [rounded(part, rounding) for part in expr.args])


def without_blemishes(expr: Expr, digits: int) -> Expr:
    """Without a factor or power that prints as 1, or a power that is only rounding noise."""
    if expr.is_Atom or not isinstance(expr, Expr | sympy.Eq) or not expr.has(sympy.Float):
        return expr
    parts = [without_blemishes(part, digits) for part in expr.args]
    if (
        expr.is_Pow
        and parts[1].is_Float
        and abs(parts[1]) < 10.0 ** min(-14, max(3 - digits, -300))
    ):
        return sympy.S.One
    if (expr.is_Pow and parts[1].is_Float) or (expr.is_Mul and parts[0].is_Float):
        shown = decimal_text(parts[expr.is_Pow], digits)
        if shown in ("1.0", "-1.0") or (expr.is_Pow and re.fullmatch(r"-?[0-9]\.0", shown)):
            parts[expr.is_Pow] = sympy.Integer(shown[:-2])
    return _rebuilt(expr, parts)


def _opened(formula: Formula) -> Formula:
    if not any(isinstance(step.value, Call) for step in formula.steps):
        return formula
    builder, known = Builder(formula.about), dict[Symbol, Expr]()
    for step in formula.steps:
        value = put(step.value, known)
        value = value.special.opened(value, builder) if isinstance(value, Call) else value
        known[step.symbol] = builder.define(value, name=step.name, digits=step.digits)
    return builder.finish(put(formula.result, known))


def with_definitions(formula: Formula) -> Formula:
    """The formula with each special function replaced by its definition."""
    formula = _opened(formula)
    builder = Builder(formula.about)
    known: dict[Symbol, Expr] = {}
    for step in formula.steps:
        value = put(step.value, known)
        if isinstance(value, Call):
            symbol = sympy.Dummy(step.name or value.special.name)
            value = value.special.for_print(value, symbol, builder)
            name = symbol.name if isinstance(value, sympy.Eq) else step.name
            builder.steps[symbol] = replace(step, symbol=symbol, value=value, name=name)
            known[step.symbol] = symbol
        else:
            known[step.symbol] = builder.define(value, name=step.name, digits=step.digits)
    return Formula(tuple(builder.steps.values()), put(formula.result, known), formula.about)


def _depth(expr: Expr) -> int:
    return isinstance(expr, sympy.exp) + max(map(_depth, expr.args), default=0)


class _Lines:
    """The steps that are too large to be written in place, and how they fill lines."""

    def __init__(
        self, formula: Formula, rounding: Rounding | None, digits: int, line: float
    ) -> None:
        self.rounding, self.digits, self.line = rounding, digits, line
        self.values: dict[Symbol, Expr] = {}
        self.labels: dict[Symbol, str] = {}  # for the steps that always get a line
        self.lifted: dict[Expr, Symbol] = {}
        varying = formula.dependents([formula.variable])
        small: dict[Symbol, Expr] = {}
        for step in formula.steps:
            value = put(step.shown if isinstance(step.value, Expr) else step.value, small)
            value = rounded(value, rounding) if rounding else value
            if value.has(sympy.exp) or not varying.isdisjoint(value.free_symbols):
                varying.add(step.symbol)  # a level of a tower, whether or not it holds x
            constant = step.symbol not in varying and step.symbol != formula.result
            short = value.is_Number or (constant and width(value, digits) <= _LONG_CONSTANT)
            (small if short and step.name is None else self.values)[step.symbol] = value
            if step.name or constant:
                self.labels[step.symbol] = step.name or "b"
        result = put(formula.result, small)
        self.result = rounded(result, rounding) if rounding else result
        self.uses = Counter(s for v in (self.result, *self.values.values()) for s in v.free_symbols)
        self.position = {symbol: -n for n, symbol in enumerate(self.values)}

    def steps_in(self, line: Expr) -> list[Symbol]:
        """From the outermost in."""
        return sorted(
            (s for s in line.free_symbols if s in self.values), key=self.position.__getitem__
        )

    def _longer(self, line: Expr, is_narrow: Callable[[Expr], bool]) -> Expr | None:
        for symbol in self.steps_in(line):
            value = self.values[symbol]
            shared = self.uses[symbol] > 1 and _depth(value) and not line.is_Symbol
            if symbol in self.labels or shared:
                continue
            longer = (graft if isinstance(value, sympy.exp) else put)(line, {symbol: value})
            fits = width(longer, self.digits) <= self.line and _depth(longer) <= _MAX_DEPTH
            # A constant tower stays in steps: sympy would try to compute it.
            if line.is_Symbol or (fits and not longer.is_number and is_narrow(longer)):
                return longer
        return None

    def _lift(self, expr: Expr, top: bool = False) -> Expr:
        """Name the long sums that stand in a fraction or bracket, where no line can break."""
        if not expr.args or width(expr, self.digits) <= self.line / 2:
            return expr
        if not expr.is_Add or top:
            parts = {part: self._lift(part) for part in expr.args}
            return expr.xreplace({old: new for old, new in parts.items() if new is not old})
        return self.named(expr)

    def named(self, expr: Expr) -> Symbol:
        """Give a part a line of its own."""
        if expr not in self.lifted:
            symbol = self.lifted[expr] = sympy.Dummy()
            self.values[symbol], self.labels[symbol] = expr, "b" if expr.is_number else "P"
            self.position[symbol] = len(self.position)
        return self.lifted[expr]

    def filled(self, line: Expr, is_narrow: Callable[[Expr], bool]) -> Expr:
        while (longer := self._longer(line, is_narrow)) is not None:
            line = longer
        parts = line.args if line.is_Add else [line]
        wide = [part for part in parts if width(part, self.digits) > self.line + 8]
        line = line.xreplace({part: self._lift(part) for part in wide})
        # Constants have met and multiplied on the way.
        line = rounded(line, self.rounding) if self.rounding else line
        return without_blemishes(line, self.digits)


def lay_out(formula: Formula, rounding: Rounding | None, page: Page | None = None) -> Layout:
    """Fill each line from the outside in, so that the main formula shows as much as fits."""
    shown_digits = rounding.digits if rounding else max(formula.digits or 0, _DEFAULT_DIGITS)
    steps = _Lines(
        with_definitions(formula),
        rounding,
        shown_digits,
        _LINE * (page.width / PAGE if page else 1),
    )

    printer = PaperPrinter(
        formula.variable, formula.about.direction, shown_digits, _Unnamed(), page and page.given
    )

    def line(value: Expr, opening: float) -> Expr:
        if page is None:
            return collected(steps.filled(value, lambda _: True), formula.variable)
        room = page.width - opening
        value = steps.filled(value, lambda longer: not too_wide(longer, printer, room))
        return narrowed(collected(value, formula.variable), printer, room, steps.named)

    main = line(steps.result, typeset_width(page.left) if page else 0)
    lines: dict[Symbol, Expr] = {}
    waiting = steps.steps_in(main)
    for symbol in waiting:  # grows as lines refer to further steps
        if symbol not in lines:
            value = steps.values[symbol]
            lines[symbol] = line(value, WHERE + 6 * isinstance(value, sympy.Eq))
            waiting += steps.steps_in(lines[symbol])
    labels = {symbol: steps.labels.get(symbol, "u") for symbol in lines}
    ordered = sorted(
        lines,
        key=lambda s: (
            {"u": 0, "B": -1, "b": 2, "P": 3}.get(labels[s], 1),
            labels[s] * ("_" in labels[s]),
        ),
    )
    names: dict[Symbol, str] = {}
    taken = {symbol.name for symbol in formula.free_symbols} | {formula.variable.name, *"ubP"}
    for symbol in ordered:
        while latex_name(name := unused_name(labels[symbol], taken)) in (
            page.taken if page else ()
        ):
            taken.add(name)
        names[symbol] = name
        taken.add(names[symbol])
    bases = (s for s in lines if lines[s] == formula.about.base or labels[s] in ("y", "z"))
    base = next(bases, formula.variable)
    return Layout(main, [(s, lines[s]) for s in ordered], names, shown_digits, base)
