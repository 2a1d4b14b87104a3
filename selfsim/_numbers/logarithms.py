"""A coefficient as a polynomial in the logarithm of the variable."""

from functools import reduce

import sympy
from sympy import Expr, S

MOST_LOGARITHMS = 100  # the highest power of one


def _times(left: dict[int, Expr], right: dict[int, Expr]) -> dict[int, Expr]:
    product: dict[int, Expr] = {}
    for j, a in left.items():
        for k, b in right.items():
            product[j + k] = product.get(j + k, S.Zero) + a * b
    return product


def by_logarithm(coefficient: Expr, logarithm: Expr) -> dict[int, Expr] | None:
    """What multiplies each power of the logarithm, or None if that is no polynomial.

    sympy's Poly would multiply out the parameters too, and round decimals to one precision.
    """
    if coefficient == logarithm:
        return {1: S.One}
    if not coefficient.has(logarithm):
        return {0: coefficient}
    if coefficient.is_Pow and coefficient.exp.is_Integer and 0 < coefficient.exp <= MOST_LOGARITHMS:
        parts = [by_logarithm(coefficient.base, logarithm)] * int(coefficient.exp)
    elif coefficient.is_Add or coefficient.is_Mul:
        parts = [by_logarithm(part, logarithm) for part in coefficient.args]
    else:
        return None
    known = [part for part in parts if part is not None]
    if len(known) < len(parts):
        return None
    if coefficient.is_Add:
        powers = sorted({k for part in known for k in part})
        found = {k: sympy.Add(*(part.get(k, 0) for part in known)) for k in powers}
    elif sum(max(part, default=0) for part in known) > MOST_LOGARITHMS:
        return None
    else:
        found = reduce(_times, known)
    return {k: value for k, value in found.items() if value != 0}


def collected_by(coefficient: Expr, logarithm: Expr) -> Expr:
    """In one form, however it was written."""
    if not coefficient.has(logarithm) or (parts := by_logarithm(coefficient, logarithm)) is None:
        return coefficient
    return sympy.Add(*(value * logarithm**k for k, value in parts.items()))
