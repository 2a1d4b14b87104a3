"""The order and spacing of powers, which may be irrational, complex or symbolic."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy
from sympy import Expr

from selfsim._base import InputError, excerpt


def real_part(power: Expr) -> Expr:
    """The part of a power that sets the size of its term. Symbols count as real."""
    return power if power.is_Rational else sympy.expand(power).coeff(sympy.I, 0)


def imaginary_part(power: Expr) -> Expr:
    """The frequency of a log-periodic term."""
    return sympy.S.Zero if power.is_Rational else sympy.expand(power).coeff(sympy.I, 1)


@lru_cache(maxsize=4096)
def sign_of(value: Expr) -> int | None:
    """-1, 0 or 1, or None where the sign depends on the values of symbols."""
    if value.is_Rational:
        return (value.p > 0) - (value.p < 0)
    for form in (sympy.expand, sympy.factor):
        tidied = form(value)
        if tidied.is_zero:
            return 0
        if tidied.is_extended_positive:
            return 1
        if tidied.is_extended_negative:
            return -1
    return None


def compare_powers(first: Expr, second: Expr) -> int:
    """The sign of the real part of first - second."""
    if first.is_Rational and second.is_Rational:
        difference = first.p * second.q - second.p * first.q
        return (difference > 0) - (difference < 0)
    sign = sign_of(real_part(first - second))
    if sign is None:
        raise InputError(
            f"cannot tell which of the powers {excerpt(first)} and {excerpt(second)} is larger; "
            "give their symbols values, or a sign as in sympy.Symbol('a', positive=True)"
        )
    return sign


def common_step(gaps: Sequence[Expr]) -> tuple[Expr, list[int]] | None:
    """The coarsest step of which all gaps are whole multiples, and those multiples."""
    ratios = [
        g / gaps[0] if g.is_Rational and gaps[0].is_Rational else sympy.cancel(g / gaps[0])
        for g in gaps
    ]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    scale = math.lcm(*(ratio.q for ratio in ratios))
    return gaps[0] / scale, [int(ratio * scale) for ratio in ratios]


def uneven_start(powers: Sequence[Any], more: int = 0) -> int:
    """How many terms come before the powers are evenly spaced, and `more`."""
    gaps = [after - before for before, after in pairwise(powers)]
    return more + max((n + 1 for n, gap in enumerate(gaps) if gap != gaps[-1]), default=0)
