"""Decide which steps are written in place and which get a "where" line."""

from collections import Counter
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, Symbol

from selfsim._formula.fold import graft
from selfsim._formula.formula import Builder, Formula, put
from selfsim._formula.special_function import Call
from selfsim._numbers.decimals import DOUBLE_DIGITS
from selfsim._numbers.symbols import unused_name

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


def rounded(expr: Expr, digits: int) -> Expr:
    """Decimals in place of constants, but for exponents and short fractions."""
    if expr.is_Rational and max(abs(expr.p), expr.q) < 10 ** max(digits // 2, 1 + (digits > 2)):
        return expr
    if expr.is_Integer and abs(expr) < 10**digits:
        return expr
    if expr.is_number:
        return expr.evalf(max(digits, DOUBLE_DIGITS) + 5)
    if expr.is_Pow and expr.exp.is_Rational:
        return rounded(expr.base, digits) ** expr.exp
    if not expr.args or isinstance(expr, sympy.Tuple):
        return expr
    parts = [rounded(part, digits) for part in expr.args]
    return expr.func(*parts, evaluate=False) if expr.is_Equality else expr.func(*parts)


def with_definitions(formula: Formula) -> Formula:
    """The formula with each special function replaced by its definition."""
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

    def __init__(self, formula: Formula, rounding: int | None, digits: int) -> None:
        self.digits = digits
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

    def _longer(self, line: Expr) -> Expr | None:
        for symbol in self.steps_in(line):
            value = self.values[symbol]
            shared = self.uses[symbol] > 1 and _depth(value) and not line.is_Symbol
            if symbol in self.labels or shared:
                continue
            longer = (graft if isinstance(value, sympy.exp) else put)(line, {symbol: value})
            fits = width(longer, self.digits) <= _LINE and _depth(longer) <= _MAX_DEPTH
            # A constant tower stays in steps: sympy would try to compute it.
            if line.is_Symbol or (fits and not longer.is_number):
                return longer
        return None

    def _lift(self, expr: Expr, top: bool = False) -> Expr:
        """Name the long sums that stand in a fraction or bracket, where no line can break."""
        if not expr.args or width(expr, self.digits) <= _LINE / 2:
            return expr
        if not expr.is_Add or top:
            parts = {part: self._lift(part) for part in expr.args}
            return expr.xreplace({old: new for old, new in parts.items() if new is not old})
        if expr not in self.lifted:
            symbol = self.lifted[expr] = sympy.Dummy()
            self.values[symbol], self.labels[symbol] = expr, "P"
            self.position[symbol] = len(self.position)
        return self.lifted[expr]

    def filled(self, line: Expr) -> Expr:
        while (longer := self._longer(line)) is not None:
            line = longer
        parts = line.args if line.is_Add else [line]
        wide = [part for part in parts if width(part, self.digits) > _LINE + 8]
        return line.xreplace({part: self._lift(part) for part in wide})


def lay_out(formula: Formula, digits: int | None) -> Layout:
    """Fill each line from the outside in, so that the main formula shows as much as fits."""
    shown_digits = digits or max(formula.digits or 0, _DEFAULT_DIGITS)
    steps = _Lines(with_definitions(formula), digits, shown_digits)
    main = steps.filled(steps.result)
    lines: dict[Symbol, Expr] = {}
    waiting = steps.steps_in(main)
    for symbol in waiting:  # grows as lines refer to further steps
        if symbol not in lines:
            lines[symbol] = steps.filled(steps.values[symbol])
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
        names[symbol] = unused_name(labels[symbol], taken)
        taken.add(names[symbol])
    base = next(
        (s for s in lines if lines[s] == formula.about.base or labels[s] == "y"), formula.variable
    )
    return Layout(main, [(s, lines[s]) for s in ordered], names, shown_digits, base)
