"""Rewrite a formula in steps that suit a compiler: short, and with polynomials in Horner's form."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import sympy
from sympy import Expr, S, Symbol

from selfsim._formula.formula import Builder, Formula, Step, put
from selfsim._formula.special_function import Call
from selfsim._kernels.program import as_polynomial
from selfsim._numbers.decimals import exact, log_size
from selfsim._numbers.symbols import symbols_in

_LONGEST = 12  # terms, factors or Horner steps in one statement
_HIGH_DEGREE = 24  # from which a polynomial is scaled, so that it cannot overflow on its own


def _horner(t: Expr, coefficients: Sequence[Expr], builder: Builder) -> Expr:
    *lower, value = coefficients
    for count, term in enumerate(reversed(lower), 1):
        value = sympy.Mul(t, value, evaluate=False)
        value = sympy.Add(term, value, evaluate=False) if term != 0 else value
        value = builder.define(value) if count % _LONGEST == 0 else value
    return value


def _scaled(
    t: Expr, coefficients: Sequence[Expr], builder: Builder, sizes: dict[Expr, tuple[Expr, Expr]]
) -> Expr:
    """m**degree times a polynomial in u/m and 1/m, with u = t/scale and m = max(1, |u|).

    All polynomials in t share their m, so that its powers cancel in a ratio.
    """
    degree = len(coefficients) - 1
    if t not in sizes:
        places = [n for n, c in enumerate(coefficients) if c != 0]
        decades = -np.polyfit(places, [log_size(coefficients[n]) for n in places], 1)[0]
        scale, m = S(2) ** round(decades * math.log2(10)), sympy.Dummy("m", positive=True)
        u = builder.define(sympy.Abs(t, evaluate=False) / scale)
        builder.steps[m] = Step(m, (1 + u + sympy.Abs(1 - u, evaluate=False)) / 2)
        sizes[t] = scale, m
    scale, m = sizes[t]
    terms = [c * scale**n * m ** (n - degree) for n, c in enumerate(coefficients)]
    return m**degree * builder.define(_horner(builder.define(t / (scale * m)), terms, builder))


def in_statements(formula: Formula, arguments: Sequence[Symbol], exactly: bool) -> Formula:
    """The special functions that only guard or speed up an ordinary formula go too."""
    builder, known, sizes = (
        Builder(formula.about),
        dict[Symbol, Expr](),
        dict[Expr, tuple[Expr, Expr]](),
    )
    varying = set(arguments)
    for step in formula.steps:
        value, count = put(step.value, known), len(builder.steps)
        own = symbols_in(value) & varying
        if isinstance(value, Call) and own:
            value = value.special.for_export(value, builder)
        found = not exactly and value.is_Add and len(own) == 1 and as_polynomial(value, *own)
        numbers = found and [exact(builder.opened(c)) for c in found[1]]
        if found and numbers and len(numbers) > _HIGH_DEGREE and all(c.is_number for c in numbers):
            known[step.symbol] = _scaled(found[0], numbers, builder, sizes)
        else:
            value = _horner(*found, builder) if found else _in_parts(value, builder)
            known[step.symbol] = builder.define(value, name=step.name, digits=step.digits)
        for new in itertools.islice(builder.steps.values(), count, None):
            varying |= set() if varying.isdisjoint(new.value.free_symbols) else {new.symbol}
    return builder.finish(put(formula.result, known))


def _in_parts(value: Expr, builder: Builder) -> Expr:
    while (value.is_Add or value.is_Mul) and len(value.args) > _LONGEST:
        starts = range(0, len(value.args), _LONGEST)
        value = value.func(
            *(builder.define(value.func(*value.args[n : n + _LONGEST])) for n in starts)
        )
    return value
