"""Lower a formula to single operations, each done once. Every backend runs this one program."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from selfsim._base import InputError, cached, excerpt, sympy_turn
from selfsim._formula.formula import Formula, Step
from selfsim._formula.special_function import Call
from selfsim._kernels.polynomial import Polynomial
from selfsim._numbers.decimals import exact
from selfsim._numbers.powers import common_step
from selfsim._numbers.symbols import symbols_in

CONSTANT, PARAMETER, VARIABLE = range(3)  # what the value of an instruction changes with

FUNCTIONS = {
    sympy.exp: "exp", sympy.log: "log", sympy.LambertW: "lambertw",
    sympy.sin: "sin", sympy.cos: "cos", sympy.tan: "tan",
    sympy.asin: "asin", sympy.acos: "acos", sympy.atan: "atan",
    sympy.sinh: "sinh", sympy.cosh: "cosh", sympy.tanh: "tanh",
    sympy.asinh: "asinh", sympy.acosh: "acosh", sympy.atanh: "atanh",
    sympy.Abs: "fabs", sympy.sign: "sign", sympy.re: "re", sympy.im: "im", sympy.arg: "arg",
    sympy.conjugate: "conj", sympy.gamma: "gamma", sympy.factorial: "factorial",
    sympy.zeta: "zeta", sympy.erf: "erf", sympy.erfc: "erfc",
}  # fmt: skip
_REWRITTEN = {
    sympy.cot: lambda a: 1 / sympy.tan(a, evaluate=False),
    sympy.coth: lambda a: 1 / sympy.tanh(a, evaluate=False),
    sympy.sec: lambda a: 1 / sympy.cos(a),
    sympy.csc: lambda a: 1 / sympy.sin(a),
    sympy.sech: lambda a: 1 / sympy.cosh(a),
}


class Instruction(NamedTuple):
    operation: str  # input, number, call, polynomial, or a function in operations.py
    operands: tuple[int, ...]  # earlier instructions
    level: int
    detail: Any = None  # the sympy number, the special function or the polynomial


@dataclass(frozen=True)
class Program:
    """The first instructions are the inputs: the variable, then the parameters."""

    instructions: tuple[Instruction, ...]
    result: int
    inputs: int
    sources: dict[int, tuple[Expr, Step | None]]  # for messages: where an instruction came from
    is_complex: bool

    @cached
    def harmless(self) -> frozenset[int]:
        """Values that only scale an exponent: their overflow or underflow loses nothing."""
        exposed, found = {self.result}, set()
        for index in reversed(range(len(self.instructions))):
            operation, operands, _, _ = self.instructions[index]
            if index not in exposed and operation in ("exp", "mul") and not self.is_complex:
                found.add(index)
            if not (operation == "exp" or (operation == "mul" and index in found)):
                exposed.update(operands)
        return frozenset(found)

    @property
    def is_costly(self) -> bool:
        return any(i.operation == "call" and i.detail.is_costly for i in self.instructions)

    def used_by(self, level: int) -> list[int]:
        """The values below a level that are needed at it or above."""
        used = {self.result}.union(*(i.operands for i in self.instructions if i.level >= level))
        return sorted(index for index in used if self.instructions[index].level < level)


def as_polynomial(total: Expr, base: Symbol) -> tuple[Expr, list[Expr]] | None:
    """t and the coefficients, if a sum of three or more terms is a dense polynomial in t."""
    terms: dict[Expr, Expr] = {}
    for term in total.args:
        coefficient, power = term.as_independent(base, as_Add=False)
        own, exponent = (base, sympy.S.Zero) if power == 1 else power.as_base_exp()
        if own != base or exponent.has(base):
            return None
        terms[exponent] = terms.get(exponent, sympy.S.Zero) + coefficient
    exponents = [exponent for exponent in terms if exponent != 0]
    found = common_step(exponents) if len(terms) > 2 else None
    if found is None or min(found[1]) < 0 or max(found[1]) > 4 * len(terms):
        return None
    coefficients = [terms.get(sympy.S.Zero, sympy.S.Zero), *[sympy.S.Zero] * max(found[1])]
    for exponent, place in zip(exponents, found[1], strict=True):
        coefficients[place] = terms[exponent]
    return base ** found[0], coefficients


class _Lowering:
    def __init__(self, arguments: Sequence[Symbol]) -> None:
        self.instructions = [
            Instruction("input", (), PARAMETER if n else VARIABLE) for n in range(len(arguments))
        ]
        self.places: dict[Any, int] = {symbol: n for n, symbol in enumerate(arguments)}
        self.sources: dict[int, tuple[Expr, Step | None]] = {}
        self.numbers: dict[Symbol, Expr] = {}  # the steps that are plain numbers
        self.lambert_arguments: dict[int, Expr] = {}
        self.step: Step | None = None
        self.is_complex = False

    def emit(self, operation: str, *operands: int, detail: Any = None) -> int:
        key = (operation, operands, detail)
        if key not in self.places:
            self.places[key] = len(self.instructions)
            level = max(map(self.level, operands), default=CONSTANT)
            self.instructions.append(Instruction(operation, operands, level, detail))
        return self.places[key]

    def level(self, index: int) -> int:
        return self.instructions[index].level

    def chain(self, operation: str, operands: list[int]) -> int:
        """Combine from the least varying up, so that constants are folded first."""
        return reduce(lambda a, b: self.emit(operation, a, b), sorted(operands, key=self.level))

    def lower(self, expr: Expr) -> int:
        if expr not in self.places:
            first = len(self.instructions)
            self.places[expr] = self.lower_new(expr)
            for index in range(first, len(self.instructions)):
                self.sources.setdefault(index, (expr, self.step))
        return self.places[expr]

    def lower_new(self, expr: Expr) -> int:
        if expr.is_Atom and expr.is_number:
            self.is_complex |= expr is sympy.I
            return self.emit("number", detail=exact(expr))
        if expr.is_Add:
            return self.total(expr)
        if expr.is_Mul or expr.is_Pow:
            return self.product(sympy.Mul.make_args(expr))
        if isinstance(expr, Call):
            self.is_complex |= expr.special.is_complex
            return self.emit("call", *map(self.lower, expr.args), detail=expr.special)
        if isinstance(expr, sympy.exp):
            return self.exponential(expr.args[0])
        if isinstance(expr, sympy.log) and sympy.S.One in sympy.Add.make_args(expr.args[0]):
            return self.emit("log1p", self.lower(expr.args[0] - 1))
        if expr.func in FUNCTIONS and len(expr.args) == 1:
            return self.emit(FUNCTIONS[expr.func], self.lower(expr.args[0]))
        if expr.func is sympy.polygamma and expr.args[0] == 0:  # from the derivative of gamma
            return self.emit("digamma", self.lower(expr.args[1]))
        if expr.func in _REWRITTEN:
            return self.lower(_REWRITTEN[expr.func](expr.args[0]))
        if expr.is_number and (value := expr.evalf(20)).is_comparable | value.has(sympy.I):
            self.is_complex |= value.has(sympy.I)
            return self.emit("number", detail=expr)
        advice = f"; give it a formula with subs({{{expr}: ...}})" * isinstance(expr, AppliedUndef)
        raise InputError(
            f"cannot evaluate {excerpt(expr)}: no kernel has {expr.func.__name__}{advice}"
        )

    def total(self, expr: Expr) -> int:
        varying = [s for s in symbols_in(expr) if self.level(self.lower(s)) == VARIABLE]
        found = as_polynomial(expr, varying[0]) if len(varying) == 1 else None
        if found is None:
            return self.chain("add", [self.lower(term) for term in expr.args])
        t, coefficients = self.lower(found[0]), found[1]
        numbers = [exact(c.xreplace(self.numbers)) for c in coefficients]
        if len(numbers) > 3 and all(
            c.is_Rational and (c == 0 or abs(c.p.bit_length() - c.q.bit_length()) < 900)
            for c in numbers
        ):
            return self.emit(
                "polynomial", t, detail=Polynomial([Fraction(c.p, c.q) for c in numbers])
            )
        value = self.lower(coefficients[-1])
        for coefficient in coefficients[-2::-1]:  # Horner's rule
            value = self.emit("mul", value, t)
            value = self.emit("add", value, self.lower(coefficient)) if coefficient != 0 else value
        return value

    def logarithm(self, base: Expr, exponent: Expr) -> int:
        """log(base) for a power. A large exponent would magnify the rounding of 1 + small."""
        size = exponent.xreplace(self.numbers)
        if base.is_Add and sympy.S.One in base.args and size.is_Number and abs(size) > 30:
            return self.emit("log1p", self.lower(base - 1))
        return self.emit("log", self.lower(base))

    def is_general_power(self, factor: Expr) -> bool:
        """A varying base to a constant power that is huge or no multiple of 1/2."""
        size = factor.exp.xreplace(self.numbers) if factor.is_Pow else sympy.S.One
        return (
            bool(size.is_comparable and (abs(size) > 10_000 or not (2 * exact(size)).is_Integer))
            and self.level(self.lower(factor.base)) == VARIABLE
        )

    def exponential(self, exponent: Expr) -> int:
        if isinstance(-exponent, sympy.LambertW):
            argument = (-exponent).args[0]
            index = self.emit("lambert_ratio", self.lower(argument))
            self.lambert_arguments[index] = argument
            return index
        for factor in sympy.Mul.make_args(exponent):
            argument = self.lambert_arguments.get(self.places.get(factor, -1))
            if argument is not None and exponent == -argument * factor:
                return self.places[factor]  # exp(z tau) = tau, by eq. 26
        return self.emit("exp", self.lower(exponent))

    def product(self, factors: Sequence[Expr]) -> int:
        above, below = [], []
        powers = [
            factor
            for factor in factors
            if factor.is_Pow and factor.base.is_Add and self.is_general_power(factor)
        ]
        if len(powers) > 1 or any(abs(p.exp.xreplace(self.numbers)) > 30 for p in powers):
            # Logarithms and one exponential cost less than as many calls of pow.
            terms = [
                self.emit("mul", self.lower(p.exp), self.logarithm(p.base, p.exp)) for p in powers
            ]
            terms += [self.lower(f.args[0]) for f in factors if isinstance(f, sympy.exp)]
            above.append(self.emit("exp", self.chain("add", terms)))
            factors = [f for f in factors if f not in powers and not isinstance(f, sympy.exp)]
        for factor in factors:
            if not factor.is_Pow:
                above.append(self.lower(factor))
            elif (
                (exponent := factor.exp.xreplace(self.numbers)).is_Rational
                and exponent < 0
                and exponent.q <= 2
            ):
                below.append(self.power(factor.base, -exponent))
            else:
                above.append(self.power(factor.base, exponent))
        one = self.lower(sympy.S.One)
        if below and max(map(self.level, below)) < max(map(self.level, above), default=CONSTANT):
            above, below = [*above, self.emit("div", one, self.chain("mul", below))], []
        top = self.chain("mul", above or [one])
        return self.emit("div", top, self.chain("mul", below)) if below else top

    def power(self, base: Expr, exponent: Expr) -> int:
        self.is_complex |= bool(base.is_Number and base < 0 and not exponent.is_integer)
        exponent = exact(exponent)
        if (
            base.is_Add
            and sympy.S.One in base.args
            and self.level(self.lower(exponent)) != CONSTANT
        ):
            return self.emit("pow1p", self.lower(base - 1), self.lower(exponent))
        if not (exponent.is_Rational and exponent.q <= 2 and 0 < exponent <= 64):
            return self.emit("pow", self.lower(base), self.lower(exponent))
        whole = [self.whole_power(self.lower(base), int(exponent))] if exponent >= 1 else []
        half = [self.emit("sqrt", self.lower(base))] if exponent.q == 2 else []
        return self.chain("mul", whole + half)

    def whole_power(self, base: int, exponent: int) -> int:
        if exponent == 1:
            return base
        if exponent % 2:
            return self.emit("mul", self.whole_power(base, exponent - 1), base)
        half = self.whole_power(base, exponent // 2)
        return self.emit("mul", half, half)


@sympy_turn()
def compile_program(formula: Formula, arguments: Sequence[Symbol]) -> Program:
    """The program of a formula whose free symbols are among the arguments."""
    lowering = _Lowering(arguments)
    for step in formula.steps:
        lowering.step = step
        if step.value.is_Number:
            lowering.numbers[step.symbol] = exact(step.value)
        lowering.places[step.symbol] = lowering.lower(step.value)
    lowering.step = None
    result = lowering.lower(formula.result)
    return Program(
        tuple(lowering.instructions), result, len(arguments), lowering.sources, lowering.is_complex
    )
