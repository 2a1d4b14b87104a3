"""The one representation of every approximant."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, Symbol

from selfsim._base import cached
from selfsim._numbers.decimals import as_decimal, decimal_digits
from selfsim._numbers.growth import check_operation
from selfsim._numbers.symbols import UNDEFINED, symbols_in, within_undefined
from selfsim._series.point import ExpansionPoint


def exp(exponent: Expr) -> Expr:
    """sympy.exp, without its slow search for simplifications where there can be none."""
    return sympy.exp(exponent, evaluate=exponent.is_number or exponent.has(sympy.log))


def put(expr: Expr, mapping: Mapping[Symbol, Expr], limited: bool = False) -> Expr:
    """expr.xreplace(mapping), but quick on exponentials. A user's values are `limited` in size."""
    if expr.is_Atom or not expr.args:
        return mapping.get(expr, expr)
    if isinstance(expr, UNDEFINED):
        return within_undefined(expr, mapping)
    parts = [put(part, mapping, limited) for part in expr.args]
    if all(new is old for new, old in zip(parts, expr.args, strict=True)):
        return expr
    if limited:
        check_operation(expr, parts)
    if expr.is_Equality:
        return sympy.Eq(*parts, evaluate=False)
    return exp(parts[0]) if isinstance(expr, sympy.exp) else expr.func(*parts)


@dataclass(frozen=True)
class Step:
    """symbol = value, where value is small and refers only to earlier steps."""

    symbol: Symbol
    value: Expr
    name: str | None = None  # a named step is printed on its own "where" line
    digits: int | None = None  # the value is held exactly, but stems from decimals this long

    @property
    def shown(self) -> Expr:
        return as_decimal(self.value, self.digits)


@dataclass(frozen=True)
class Formula:
    """Steps, and a result in terms of them. Whatever walks it takes time linear in its depth."""

    steps: tuple[Step, ...]
    result: Expr
    about: ExpansionPoint

    @property
    def variable(self) -> Symbol:
        return self.about.variable

    @cached
    def free_symbols(self) -> frozenset[Symbol]:
        used = symbols_in(self.result).union(*(symbols_in(step.value) for step in self.steps))
        return frozenset(used - {step.symbol for step in self.steps})

    @cached
    def parameters(self) -> tuple[Symbol, ...]:
        return tuple(sorted(self.free_symbols - {self.variable}, key=lambda symbol: symbol.name))

    @cached
    def digits(self) -> int | None:
        """The length of the decimals that the formula stems from, or None if it is exact."""
        written = decimal_digits([self.result, *(step.value for step in self.steps)])
        return max(filter(None, [written, *(step.digits for step in self.steps)]), default=None)

    def dependents(self, symbols: Iterable[Symbol]) -> set[Symbol]:
        """These symbols, and every step that depends on one of them."""
        found = set(symbols)
        for step in self.steps:
            if not found.isdisjoint(step.value.free_symbols):
                found.add(step.symbol)
        return found

    def with_result(self, result: Expr) -> Formula:
        """Another expression in the same steps, less those that it does not need."""
        needed, kept = set(result.free_symbols), []
        for step in reversed(self.steps):
            if step.symbol in needed:
                needed |= step.value.free_symbols
                kept.append(step)
        return Formula(tuple(reversed(kept)), result, self.about)


class Builder:
    """Collects steps. Equal steps are stored once, so merged formulas share their parts."""

    def __init__(self, about: ExpansionPoint) -> None:
        self.about = about
        self.steps: dict[Symbol, Step] = {}
        self._symbols: dict[Hashable, Symbol] = {}

    def define(self, value: Expr, *, name: str | None = None, digits: int | None = None) -> Expr:
        """A symbol for the value, or the value itself where that is as simple."""
        plain = value.is_Symbol or (value.is_Rational and as_decimal(value, digits) is value)
        if value == 0 or (plain and name is None):
            return value
        key = (value, name, digits)
        if key not in self._symbols:
            symbol = self._symbols[key] = sympy.Dummy(name or "u")
            self.steps[symbol] = Step(symbol, value, name, digits)
        return self._symbols[key]

    def solution(self, key: Hashable, name: str, equation: Callable[[Symbol], Expr]) -> Symbol:
        """For print: a step that solves an equation in its own symbol. A key gets only one."""
        if key not in self._symbols:
            symbol = self._symbols[key] = sympy.Dummy(name)
            self.steps[symbol] = Step(symbol, equation(symbol), name)
        return self._symbols[key]

    def base(self) -> Expr:
        """What the series runs in powers of. A shift gets a name, to keep 2 (x - 1) whole."""
        base = self.about.base
        return base if base.is_Symbol else self.define(base, name="t")

    def include(self, formula: Formula, mapping: Mapping[Symbol, Expr] | None = None) -> Expr:
        """Take in another formula with some symbols replaced, and give its result."""
        known = dict(mapping or {})
        for step in formula.steps:
            value = put(step.value, known, limited=bool(mapping))
            known[step.symbol] = self.define(value, name=step.name, digits=step.digits)
        return self.define(put(formula.result, known))

    def opened(self, value: Expr) -> Expr:
        """What a step stands for, one level deep. Anything else stays as it is."""
        return self.steps[value].value if value in self.steps else value

    def finish(self, result: Expr, about: ExpansionPoint | None = None) -> Formula:
        return Formula(tuple(self.steps.values()), result, about or self.about).with_result(result)


def in_decimals(formula: Formula, digits: int | None) -> Formula:
    """The same exact formula, marked as stemming from decimals of this length."""
    varying = formula.dependents([formula.variable])  # those that have a name define a variable
    steps = (
        step
        if step.name and step.symbol in varying
        else replace(step, digits=step.digits or digits)
        for step in formula.steps
    )
    return replace(formula, steps=tuple(steps))
