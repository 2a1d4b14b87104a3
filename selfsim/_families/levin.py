"""The sequence transformations of Levin and Weniger, as closed forms."""

from typing import Any

import sympy

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base.entry import public
from selfsim._base.errors import InputError, excerpt
from selfsim._families import rational
from selfsim._families.normalised import NoGrid, normalise
from selfsim._families.pade import rational_approximant
from selfsim._families.selection import Selection, select
from selfsim._formula.formula import Builder, Formula
from selfsim._series.series import as_series

MAX_ORDER = 200
_ALIASES = {"weniger": "weniger-d", "delta": "weniger-d", "weniger-delta": "weniger-d"}


def _for_any_powers(terms: Selection, variant: str) -> Formula:
    """The defining sums as they stand, over the leading term and times the last."""
    builder, last = Builder(terms.series.about), terms.order
    sums = [sympy.S.One]
    for n in range(1, last + 1):
        sums.append(builder.define(sums[-1] + terms.ratio(n, builder, below=0)))
    weights = [
        (j, sympy.Rational(p, q) * terms.ratio(last, builder, below=i))
        for j, i, p, q in rational.levin_weights(last + 1, variant)
    ]
    top = builder.define(sympy.Add(*(weight * sums[j] for j, weight in weights)))
    return terms.around(top / builder.define(sympy.Add(*(w for _, w in weights))), builder)


@public
def levin(series: Any, order: int | None = None, variant: str = "u") -> Approximant:
    r"""Levin's or Weniger's transform of the partial sums :math:`s_j`, as a function of x.

    .. math:: \sum_j (-1)^j \binom{k}{j} w_j \frac{s_j}{\omega_j} \Big/
        \sum_j (-1)^j \binom{k}{j} w_j \frac{1}{\omega_j}

    With the terms :math:`u_j`, the remainder estimate :math:`\omega_j` is :math:`u_j` for the
    `variant` "t", :math:`(j+1) u_j` for "u", :math:`u_j u_{j+1}/(u_j - u_{j+1})` for "v" and
    :math:`u_{j+1}` for "d". Levin's weight is :math:`w_j = (j+1)^{k-1}`. "weniger-t" and so on use
    the rising factorial :math:`(j+1)_{k-1}`; "weniger-d", also called "delta", suits factorial
    growth best. Any powers are accepted, and on a grid the result has `poles()` and `zeros()`.
    It fails on irregular signs.

    >>> import selfsim as ss
    >>> f = ss.levin([1, -1, 2, -6, 24, -120], variant="delta")
    >>> print(f"{f(1):.4f}")  # Euler's series, whose sum is 0.5963
    0.5967
    """
    series = as_series(series)
    kind = _ALIASES.get(variant, variant) if isinstance(variant, str) else None
    if kind is None or kind not in rational.VARIANTS:
        raise InputError(
            f"variant must be one of {', '.join(rational.VARIANTS)}, not {excerpt(variant)}"
        )
    terms, derivation = (
        select(series, order, 0, MAX_ORDER),
        Derivation(levin, series, {"variant": variant}),
    )
    name, builder = kind if kind.startswith("weniger") else f"levin-{kind}", Builder(series.about)
    if not terms.order:
        return Approximant(terms.around(sympy.S.One, builder), name, 0, (), derivation)
    try:
        grid = normalise(series, terms.order, 8 * MAX_ORDER)
        solution = grid.solve(lambda c, field: rational.levin(c, kind, field), builder)
    except (NoGrid, InputError):  # the sums themselves take any powers and any parameters
        return Approximant(_for_any_powers(terms, kind), name, terms.order, (), derivation)
    return rational_approximant(grid, solution, builder, name, terms.order, derivation)
