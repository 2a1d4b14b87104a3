"""Coefficients as a person would write them: collected by their constants, and factored."""

import sympy
from sympy import Expr, S, Symbol

_MOST_OPERATIONS = 400  # beyond this, factoring is slow and nobody reads the result


def _is_small_polynomial(total: Expr) -> bool:
    degrees = (abs(p.exp) for p in total.atoms(sympy.Pow) if p.exp.is_Number)
    plain = not total.has(sympy.Float, sympy.exp, sympy.Integral, sympy.Indexed)
    return plain and max(degrees, default=1) <= 30 and sympy.count_ops(total) < _MOST_OPERATIONS


def _by_constants(total: Expr) -> Expr:
    top, bottom = sympy.together(total).as_numer_denom()
    common, top = sympy.factor_terms(sympy.expand(top)).as_independent(sympy.Add, as_Add=False)
    groups: dict[Expr, Expr] = {}
    for term in sympy.Add.make_args(sympy.expand(top)):
        number, rest = term.as_independent(*total.free_symbols, as_Add=False)
        size, constant = number.as_coeff_Mul()
        groups[constant] = groups.get(constant, S.Zero) + size * rest
    shared = sympy.gcd_list(list(groups.values())) if len(groups) > 1 else S.One
    parts = [sympy.factor(sympy.cancel(part / shared)) for part in groups.values()]
    terms = (part if c == 1 else c * part for c, part in zip(groups, parts, strict=True))
    return _product([sympy.factor(common * shared / bottom), sympy.Add(*terms)])


def _product(factors: list[Expr]) -> Expr:
    """sympy would multiply 3 (n + 2) out again."""
    size, rest = S.One, list[Expr]()
    for factor in (part for whole in factors for part in sympy.Mul.make_args(whole)):
        size, rest = (size * factor, rest) if factor.is_Number else (size, [*rest, factor])
    product = sympy.Mul(*rest)
    if size == 1 or not product.is_Add:
        return size * product
    return sympy.Mul(size, product, evaluate=False)


def collected(expr: Expr, variable: Symbol) -> Expr:
    """For print only. A sum stays as it is unless this shortens it."""
    if (
        expr.is_Atom
        or not isinstance(expr, Expr)
        or not any(total.free_symbols - {variable} for total in expr.atoms(sympy.Add))
    ):
        return expr
    is_coefficient = not any(s == variable or s.is_Dummy for s in expr.free_symbols)
    if expr.is_Add and is_coefficient and _is_small_polynomial(expr):
        tidy = _by_constants(expr)
        return tidy if sympy.count_ops(tidy) < sympy.count_ops(expr) + tidy.is_Mul else expr
    parts = [collected(part, variable) for part in expr.args]
    if all(new is old for new, old in zip(parts, expr.args, strict=True)):
        return expr
    if expr.is_Mul:
        return _product(parts)
    return expr.func(*parts, evaluate=False) if expr.is_Function else expr.func(*parts)
