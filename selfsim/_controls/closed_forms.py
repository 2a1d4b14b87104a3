"""Solve an equation by recognising its form. sympy's open-ended solve can hang."""

from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from selfsim._formula.equation import Equation
from selfsim._formula.formula import Builder, Formula

_MAX_STEPS = 16  # of those that hold the unknown; a deeper equation has no form that we know
_MAX_POWER = 6


class ClosedForm(NamedTuple):
    candidates: list[Formula]  # every real solution that counts is among these
    how: str


def _isolate(builder: Builder, side: Expr, target: Expr, varying: set[Symbol]) -> Expr | None:
    """Invert one operation at a time, where the unknown occurs once."""
    while side in builder.steps or not side.is_Symbol:
        side = builder.opened(side)
        inside = [part for part in side.args if part.free_symbols & varying]
        if side.is_Symbol:
            continue
        if len(inside) != 1:
            return None
        rest = [part for part in side.args if part != inside[0]]
        if side.is_Add:
            target = target - sympy.Add(*rest)
        elif side.is_Mul:
            target = target / sympy.Mul(*rest)
        elif isinstance(side, sympy.exp):
            target = sympy.log(target)
        elif isinstance(side, sympy.log):
            target = sympy.exp(target)
        elif side.is_Pow and side.exp == -1:
            target = 1 / target
        else:
            return None
        side, target = inside[0], builder.define(target)
    return target


def _monomials(
    residual: Expr, unknown: Symbol
) -> tuple[dict[tuple[int, ...], Expr], list[Expr]] | None:
    """The numerator as a polynomial in the unknown and those exponentials that do not cancel."""
    exponentials = [e for e in sympy.ordered(residual.atoms(sympy.exp)) if e.has(unknown)]
    generators = [unknown, *(sympy.Dummy() for _ in exponentials)]
    hidden = residual.xreplace(dict(zip(exponentials, generators[1:], strict=True)))
    for power in hidden.atoms(sympy.Pow):
        if power.has(*generators) and not (power.exp.is_Integer and abs(power.exp) <= _MAX_POWER):
            return None
    constants = {
        part: sympy.Dummy() for part in hidden.atoms(sympy.Add) if not part.has(*generators)
    }
    numerator = sympy.together(hidden.xreplace(constants)).as_numer_denom()[0]
    restore = {symbol: part for part, symbol in constants.items()}
    found: dict[tuple[int, ...], Expr] = {}
    for term in sympy.Add.make_args(sympy.expand(numerator, power_base=False, power_exp=False)):
        coefficient, monomial = term.as_independent(*generators, as_Add=False)
        powers = monomial.as_powers_dict()
        if not set(powers) <= {*generators, S.One}:
            return None
        key = tuple(int(powers.get(generator, 0)) for generator in generators)
        found[key] = found.get(key, S.Zero) + coefficient.xreplace(restore)
    common = [0, *(min(key[n] for key in found) for n in range(1, len(generators)))]
    reduced = {
        tuple(k - c for k, c in zip(key, common, strict=True)): v for key, v in found.items()
    }
    return reduced, exponentials


def _polynomial(c: dict[int, Expr]) -> tuple[list[Expr], str] | None:
    c0, c1, c2 = (c.get(n, S.Zero) for n in range(3))
    if max(c) == 0:
        return [], "in closed form"
    if max(c) == 1:
        return [sympy.factor_terms(-c0 / c1)], "in closed form, from a linear equation"
    if max(c) == 2:
        root = sympy.sqrt(c1**2 - 4 * c2 * c0)
        roots = [(-c1 + sign * root) / (2 * c2) for sign in (1, -1)]
        return roots, "in closed form, from a quadratic equation"
    return None


def _lambert(
    plain: dict[int, Expr], scaled: dict[int, Expr], exponent: Expr, unknown: Symbol
) -> tuple[list[Expr], str] | None:
    """Solve plain(t) + scaled(t) exp(exponent) = 0, where one is linear and the other constant."""
    rate = exponent.diff(unknown)
    if rate.has(unknown) or {max(plain), max(scaled)} != {0, 1}:
        return None
    if max(plain) == 0:
        plain, scaled, exponent, rate = scaled, plain, -exponent, -rate
    shift = sympy.factor_terms(-plain.get(0, S.Zero) / plain[1])
    size = sympy.factor_terms(scaled[0] / plain[1]) * sympy.exp(exponent.xreplace({unknown: shift}))
    # W(y)/y is written exp(-W(y)), which is regular where the rate vanishes.
    solution = shift - size * sympy.exp(-sympy.LambertW(rate * size))
    return [solution], "in closed form, through Lambert W"


def _by_shape(residual: Formula, unknown: Symbol) -> tuple[list[Expr], str] | None:
    varying = residual.dependents([unknown])
    if len(varying) > _MAX_STEPS:
        return None
    inlined: dict[Symbol, Expr] = {}
    depths: dict[Symbol, int] = {}
    for step in residual.steps:
        if step.symbol in varying:
            below = max(depths.get(symbol, 0) for symbol in step.value.free_symbols)
            depths[step.symbol] = below + step.value.has(sympy.exp)
            if depths[step.symbol] > 3:
                return None
            inlined[step.symbol] = step.value.xreplace(inlined)
    found = _monomials(residual.result.xreplace(inlined), unknown)
    if found is None:
        return None
    monomials, exponentials = found
    present = [n for n in range(1, len(exponentials) + 1) if any(key[n] for key in monomials)]
    if not present:
        return _polynomial({key[0]: value for key, value in monomials.items()})
    if len(present) > 1 or any(key[present[0]] > 1 for key in monomials):
        return None
    plain, scaled = (
        {key[0]: value for key, value in monomials.items() if key[present[0]] == n} for n in (0, 1)
    )
    return _lambert(plain, scaled, exponentials[present[0] - 1].args[0], unknown)


def closed_form(equation: Equation) -> ClosedForm | None:
    """The solutions of an invertible, linear, quadratic or Lambert equation; else None."""
    builder, left, right = equation.merged()
    residual = builder.finish(left - right)
    varying = residual.dependents([equation.unknown])
    found = None
    invertible = right not in varying and right != 0
    if invertible and (solution := _isolate(builder, left, right, varying)) is not None:
        found = [solution], "in closed form, by inverting each step"
    found = found or _by_shape(residual, equation.unknown)
    if found is None:
        return None
    return ClosedForm([builder.finish(builder.define(value)) for value in found[0]], found[1])
