"""A normal form of coefficients, in which a zero shows and repeated arithmetic does not swell."""

from functools import reduce
from operator import mul
from typing import Any

import sympy
from sympy import Expr


def _leaves(expr: Expr) -> set[Expr]:
    if expr.is_Add or expr.is_Mul:
        return set().union(*map(_leaves, expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        return _leaves(expr.base)
    return set() if expr.is_Rational else {expr}


def _is_independent(leaf: Expr) -> bool:
    """Unlike sqrt(2) or exp(a), whose powers sympy merges."""
    plain = leaf.is_Symbol or leaf.is_NumberSymbol or leaf.is_Function
    return bool(plain) and leaf is not sympy.E and not isinstance(leaf, sympy.exp)


def _fraction(expr: Expr, ring: Any) -> tuple[Any, Any]:
    """The numerator and denominator as polynomials, not yet in lowest terms."""
    if expr.is_Rational:
        return ring(expr.p), ring(expr.q)
    if expr.is_Pow:
        top, bottom = _fraction(expr.base, ring)[:: 1 if expr.exp > 0 else -1]
        return top ** abs(int(expr.exp)), bottom ** abs(int(expr.exp))
    if not (expr.is_Add or expr.is_Mul):
        return ring.gens[ring.symbols.index(expr)], ring.one
    parts = [_fraction(part, ring) for part in expr.args]
    if expr.is_Mul:
        return reduce(mul, (p[0] for p in parts)), reduce(mul, (p[1] for p in parts))
    common = reduce(lambda a, b: a * a.cofactors(b)[2], dict.fromkeys(p[1] for p in parts))
    return sum((top * common.exquo(bottom) for top, bottom in parts), ring.zero), common


def _lowest_terms(expr: Expr) -> Expr:
    """As sympy.cancel, which takes minutes where it multiplies all denominators together."""
    leaves = sorted(_leaves(expr), key=sympy.default_sort_key)
    if leaves and all(map(_is_independent, leaves)):
        try:
            top, bottom = _fraction(expr, sympy.ring(leaves, sympy.ZZ)[0])
            if bottom:
                top, bottom = top.cancel(bottom)
                return top.as_expr() / bottom.as_expr()
        except ZeroDivisionError:
            pass
    return sympy.cancel(expr)


def normal_form(coefficient: Expr) -> Expr:
    if coefficient.is_Atom:
        return coefficient
    if any(p.base.is_Add and p.exp.is_negative for p in coefficient.atoms(sympy.Pow)):
        return _lowest_terms(coefficient)
    return sympy.expand(coefficient, power_exp=False, power_base=False, log=False)
