"""Say why a formula has no value at a point."""

from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr

from selfsim._base import excerpt, sympy_turn
from selfsim._formula.fold import fold
from selfsim._formula.formula import Formula
from selfsim._kernels import precise
from selfsim._kernels.evaluator import Evaluator
from selfsim._numbers.contexts import own_context
from selfsim._series.notation import TextPrinter


def number_text(value: Any) -> str:
    context = own_context()
    return str(context.nstr(precise.convert(context, value), 6)).removesuffix(".0")


def _boundary(z: Expr, formula: Formula) -> str:
    """Where z <= 1/e holds, as a bound on the variable if z is one power of it."""
    x = formula.variable
    coefficient, power = z.as_coeff_exponent(x)
    if not (coefficient.is_comparable and power.is_comparable and power != 0):
        return ""
    edge = (sympy.E * abs(coefficient)) ** (-1 / power)
    if coefficient > 0:
        return f", that is for {x} {'<=' if power > 0 else '>='} {number_text(edge)}"
    return f", that is for {x} {'>=' if power > 0 else '<='} -{number_text(edge)}"


@sympy_turn()
def explain(evaluator: Evaluator, point: Sequence[Any]) -> str:
    """The first step that fails at a point, in words."""
    context, program, formula = own_context(), evaluator.program, evaluator.formula
    named = list(zip(evaluator.arguments, point, strict=True))
    place = ", ".join(f"{s} = {number_text(v)}" for s, v in named if s in formula.free_symbols)
    opening = f"the formula has no real value at {place}" if place else "the formula has no value"
    with context.workprec(80):
        values, _ = precise.run(program, context, point)
    index = next((n for n, value in enumerate(values) if context.isnan(value)), None)
    if index is None or index not in program.sources:
        return f"{opening}: it has no limit there"
    instruction, (source, step) = program.instructions[index], program.sources[index]
    if instruction.operation == "call":
        return f"{opening}: {instruction.detail.failure()}"
    if instruction.operation.startswith("lambert"):
        z = fold(formula.with_result(-next(iter(source.atoms(sympy.LambertW))).args[0]))
        known = {s: sympy.Float(v) for s, v in named[1:] if not complex(v).imag}
        return (
            f"{opening}: the control {step.name if step and step.name else 'equation'} has a real "
            f"solution only where z = {excerpt(TextPrinter(formula.variable, digits=6).doprint(z))}"
            f" is at most 1/e{_boundary(z.xreplace(known), formula)}; "
            "fix the control at one point with at=... (--control-at), or change the order"
        )
    if instruction.operation in ("add", "mul", "div") or any(
        context.isinf(values[n]) for n in instruction.operands
    ):
        return f"{opening}: it is singular there"
    operand = number_text(values[instruction.operands[0]] + instruction.operation.endswith("1p"))
    is_power = instruction.operation in ("pow", "pow1p", "sqrt") or source.is_Mul or source.is_Pow
    kind = "a fractional power" if is_power else instruction.operation
    return (
        f"{opening}: it takes {kind} of {operand}; "
        "in Python, complex input gives the principal branch"
    )
