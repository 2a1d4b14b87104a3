"""Hypergeometric approximants."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import sympy
from sympy import Expr, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base.doubts import note_doubt
from selfsim._base.entry import public
from selfsim._base.errors import InputError, NoSolutionError
from selfsim._families.equations import term_ratio
from selfsim._families.normalised import normalise, normalised_law
from selfsim._formula.formula import Builder
from selfsim._numbers.exact_roots import HELD_DIGITS, fractions, roots_of
from selfsim._numbers.fields import Field, Vector
from selfsim._numbers.limits import whole_number
from selfsim._numbers.polynomials import Ratio
from selfsim._series.series import as_series
from selfsim._special.hypergeometric import Hypergeometric

MAX_ORDER = 40


def uneven_start(powers: Sequence[Any]) -> int:
    """How many terms come before the powers are evenly spaced."""
    gaps = [after - before for before, after in pairwise(powers)]
    return max((n + 1 for n, gap in enumerate(gaps) if gap != gaps[-1]), default=0)


def _function(
    top: list[Expr], bottom: list[Expr], digits: int | None, order: int
) -> Hypergeometric:
    uppers, lowers = ([-root for root in roots_of(side, digits is None)] for side in (top, bottom))
    one = next((b for b in lowers if abs(b - 1) < 10.0 ** -(HELD_DIGITS - 10)), None)
    if one is None:
        uppers.append(S.One)
    else:
        lowers.remove(one)
    if not digits and any(value.has(sympy.Float) for value in (*uppers, *lowers)):
        digits = max(6, 4 + order)
    top, bottom = ([S(value) for value in fractions(side)] for side in (top, bottom))
    scale = top[-1] / bottom[-1]
    return Hypergeometric(
        "F", tuple(top), tuple(bottom), tuple(uppers), tuple(lowers), scale, digits
    )


@public
def hypergeometric(
    series: Any,
    order: int | None = None,
    *,
    growth: int = 0,
    head: int | None = None,
    limit: Any = None,
) -> Approximant:
    r"""The function :math:`a_0 x^{\alpha_0}\, {}_pF_q(z t)` whose terms match the series.

    The ratio of successive coefficients is fitted by a ratio of polynomials in n. `growth` is m
    for coefficients that grow as :math:`(n!)^m`: 0 for a finite radius, 1 for a typical divergent
    series, -1 for an entire function. If fewer parameters of any growth reproduce all the terms,
    those are taken. `head` terms stay outside; by default those before the powers are evenly
    spaced. The exponent of a `limit` is imposed on one of the far-end terms; its amplitude is not.

    Parameters need values. There is no real value past a singular point, and a divergent series
    of one sign has one at the origin.

    >>> import selfsim as ss
    >>> ss.hypergeometric("1 - 3/4 g + 105/32 g^2 - 3465/128 g^3", growth=1)  # exact
    hyper((1/4, 3/4), (), -4*g)
    """
    series = as_series(series)
    derivation = Derivation(
        hypergeometric, series, {"growth": growth, "head": head, "limit": limit}
    )
    whole_number(growth + 4 if isinstance(growth, int) else growth, "growth + 4", most=10)
    if head is None:
        count = len(series) if order is None else whole_number(order, "order") + 1
        head = uneven_start(series.powers[:count])
        order = None if order is None else order - head
    grid, builder = normalise(series, order, MAX_ORDER, head), Builder(series.about)
    grid = grid.cut(max(n for n, value in enumerate(grid.c) if value != 0))
    far = None if limit is None else normalised_law(limit, grid)
    extra = [] if far is None else [far.exponent]
    if not all(value.is_comparable for value in (*grid.c, *extra)):
        raise grid.needs_values(sorted({s.name for v in (*grid.c, *extra) for s in v.free_symbols}))
    if not grid.order:
        raise InputError("a hypergeometric function needs two terms after the head")
    if S.Zero in grid.c:
        raise NoSolutionError("no solution: the powers after the head must be evenly spaced")
    if far is not None and far.amplitude is not None:
        note_doubt(
            "a hypergeometric approximant uses the exponent of the limit, but not its amplitude"
        )

    def algorithm(c: Vector, field: Field) -> Ratio:
        return term_ratio(c, growth, None if far is None else field.number(far.exponent), field)

    (top, bottom), digits = grid.solve(algorithm, builder, *extra)
    value = builder.define(
        _function(top, bottom, digits, grid.order)(grid.t(builder)), digits=digits
    )
    return Approximant(grid.around(value, builder), "hypergeometric", grid.order, (), derivation)
