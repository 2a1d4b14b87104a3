"""A normal form of coefficients, in which a zero shows and repeated arithmetic does not swell."""

import contextlib
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import chain
from operator import add, mul
from typing import Any

import flint
import sympy
from sympy import Expr

from selfsim._numbers.decimals import exact

_Monomials = dict[tuple[int, ...], flint.fmpq]

_HIGHEST_POWER = 8  # of a sum; beyond it, sympy's multinomial formula is quicker


class _NotPlain(Exception):
    """A product holds a high power of a sum, or a factor that is left unevaluated."""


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


def _monomials(expr: Expr, symbols: Sequence[Expr]) -> _Monomials:
    """The number beside each product of powers, which may be negative."""
    if expr.is_Add:
        parts = (_monomials(part, symbols).items() for part in expr.args)
        return _collected(chain.from_iterable(parts))
    number, product = expr.as_coeff_Mul()
    powers, sums = dict.fromkeys(symbols, 0), []
    for base, exponent in (factor.as_base_exp() for factor in sympy.Mul.make_args(product)):
        if base.is_Add and exponent <= _HIGHEST_POWER:
            sums += [_monomials(base, symbols).items()] * int(exponent)
        elif base.is_Symbol:
            powers[base] += int(exponent)
        elif base != 1:
            raise _NotPlain
    found = {tuple(powers.values()): flint.fmpq(number.p, number.q)}
    for terms in sums:
        found = _collected(
            (tuple(map(add, p, q)), a * b) for p, a in found.items() for q, b in terms
        )
    return found


def _collected(terms: Iterable[tuple[tuple[int, ...], flint.fmpq]]) -> _Monomials:
    found: _Monomials = {}
    for powers, number in terms:
        found[powers] = found.get(powers, 0) + number
    return found


def _multiplied_out(expr: Expr) -> Expr:
    """As sympy.expand, which builds every product before it collects them."""
    symbols = list(_leaves(expr))
    if all(leaf.is_Symbol for leaf in symbols):
        with contextlib.suppress(_NotPlain):
            terms = (
                sympy.Mul(sympy.Rational(int(number.p), int(number.q)), *map(pow, symbols, powers))
                for powers, number in _monomials(expr, symbols).items()
            )
            return sympy.Add(*terms)
    return sympy.expand(expr, power_exp=False, power_base=False, log=False)


def normal_form(coefficient: Expr) -> Expr:
    if coefficient.is_Atom:
        return coefficient
    if any(p.base.is_Add and p.exp.is_negative for p in coefficient.atoms(sympy.Pow)):
        return _lowest_terms(coefficient)
    return _multiplied_out(coefficient)


def is_zero(coefficient: Expr) -> bool:
    """Whether a coefficient vanishes, also in disguise as (n + 1)**2 - n**2 - 2*n - 1 does."""
    if coefficient.is_Number:
        return not coefficient
    if coefficient.is_Mul:
        return any(map(is_zero, coefficient.args))
    inner = coefficient.atoms(sympy.Function, sympy.Pow)
    # Sampling exp(exp(exp(n))), or expanding a high power, could take for ever.
    risky = (
        p.free_symbols and not (p.is_Pow and p.exp.is_Number and abs(p.exp) <= 30) for p in inner
    )
    if not coefficient.is_Add or any(risky) or len(inner) > 30:
        return False
    if sympy.count_ops(coefficient) >= 200:
        return False
    symbols = sorted(coefficient.free_symbols, key=str)
    sample = {s: sympy.Float(1 + 1 / (n + 2.718281828), 60) for n, s in enumerate(symbols)}
    parts = [exact(part).xreplace(sample).evalf(60) for part in coefficient.args]
    if not all(part.is_number and part.is_finite for part in parts):
        return False
    if abs(sympy.Add(*parts).evalf(60)) > 1e-50 * max(abs(part) for part in parts):
        return False
    return bool(exact(coefficient).equals(0))


def with_explicit_i(coefficient: Expr) -> Expr:
    """A complex number such as (-1)^(1/3) or asin(2) in parts, so that it shows as complex."""
    if coefficient.is_Atom:
        return coefficient
    numbers = (part for part in coefficient.atoms(sympy.Pow, sympy.Function) if part.is_number)
    hidden = (n for n in numbers if not (n.has(sympy.I) or n.is_extended_real))
    parts = {n: sympy.re(n) + sympy.I * sympy.im(n) for n in hidden if n.evalf().has(sympy.I)}
    return coefficient.xreplace(parts)
