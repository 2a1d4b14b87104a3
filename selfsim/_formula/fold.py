"""Fold the steps into one sympy tree, without the whole-tree work that stalls on towers."""

from collections.abc import Mapping
from functools import cmp_to_key

import sympy
from sympy import Expr, Symbol

from selfsim._base import sympy_turn
from selfsim._formula.formula import Formula, put

# Up to this depth sympy may tidy the tree. Its automatic rules take time exponential in depth.
_TIDY_DEPTH = 3


def is_shallow(formula: Formula) -> bool:
    """Whether sympy's own printers can take the folded tree."""
    return sum(step.value.has(sympy.exp) for step in formula.steps) <= 2 * _TIDY_DEPTH


def graft(template: Expr, trees: Mapping[Symbol, Expr]) -> Expr:
    """Put trees in place of symbols, in sympy's own order of arguments but with no evaluation."""
    if template in trees:
        return trees[template]
    if not any(symbol in trees for symbol in template.free_symbols):
        return template
    if isinstance(template, sympy.Integral):
        return sympy.Integral(graft(template.function, trees), *template.limits)
    if isinstance(template, sympy.Piecewise):
        pieces = ((graft(value, trees), holds) for value, holds in template.args)
        return sympy.Piecewise(*pieces, evaluate=False)
    if not (template.is_Add or template.is_Mul):
        return template.func(*(graft(part, trees) for part in template.args), evaluate=False)

    def outline(part: Expr) -> Expr:
        return sympy.exp(part) if isinstance(trees.get(part), sympy.exp) else part

    numbers = [part for part in template.args if part.is_Number]
    others = [part for part in template.args if not part.is_Number]
    others.sort(key=cmp_to_key(lambda a, b: outline(a).compare(outline(b))))
    return template.func(*numbers, *(graft(part, trees) for part in others), evaluate=False)


def _explodes(value: Expr, small: Mapping[Symbol, Expr]) -> bool:
    """Whether sympy, to learn the sign of this number, might try to compute a tower."""
    if not isinstance(value, sympy.exp):
        return False
    exponent = value.args[0].xreplace(small)
    return exponent.is_number and (exponent.has(sympy.exp) or abs(exponent.evalf(3)) > 1e6)


@sympy_turn()
def fold(formula: Formula) -> Expr:
    """The formula as an ordinary sympy expression."""
    small: dict[Symbol, Expr] = {}
    large: dict[Symbol, Expr] = {}
    depths: dict[Symbol, int] = {}
    last = sympy.Dummy()
    for symbol, value in [*((s.symbol, s.shown) for s in formula.steps), (last, formula.result)]:
        if hasattr(value, "in_sympy"):
            value = value.in_sympy(small)
        if _explodes(value, small):
            large[symbol] = sympy.exp(value.args[0].xreplace(small), evaluate=False)
            continue
        depth = max((depths.get(part, 0) for part in value.free_symbols), default=0)
        depths[symbol] = depth + value.has(sympy.exp)
        tree = graft(put(value, small), large)
        is_large = depths[symbol] >= _TIDY_DEPTH or any(s in large for s in value.free_symbols)
        (large if is_large else small)[symbol] = tree
    return large[last] if last in large else small[last]


def with_names(expr: Expr, names: Mapping[Expr, Expr]) -> Expr:
    """As xreplace, but sums and products stay as they were arranged."""
    if expr in names or expr.is_Atom or not expr.args:
        return names.get(expr, expr)
    parts = [with_names(part, names) for part in expr.args]
    if all(new is old for new, old in zip(parts, expr.args, strict=True)):
        return expr
    arranged = (
        expr.is_Mul
        or expr.is_Add
        or expr.is_Equality
        or isinstance(expr, sympy.exp | sympy.Abs | sympy.Pow)
    )
    return expr.func(*parts, evaluate=False) if arranged else expr.func(*parts)
