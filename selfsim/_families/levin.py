"""The sequence transformations of Levin and Weniger, as closed forms."""

import math
from functools import partial

import sympy

from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, excerpt, public
from selfsim._families.logarithms.forms import takes_logarithms
from selfsim._families.normalised import NoGrid, NormalisedLaw, normalise
from selfsim._families.rational import RationalApproximant, RationalFit
from selfsim._families.registry import Family, Method, register
from selfsim._families.selection import Selection, select
from selfsim._families.solving import solved
from selfsim._formula.formula import Builder, Formula
from selfsim._numbers.fields import Field, Number, Vector
from selfsim._numbers.polynomials import trimmed
from selfsim._series.coercion import SeriesLike, as_series

MAX_ORDER = 200
_VARIANTS = ("t", "u", "v", "d", "weniger-t", "weniger-u", "weniger-v", "weniger-d")
_ALIASES = {"weniger": "weniger-d", "delta": "weniger-d", "weniger-delta": "weniger-d"}


def _weights(count: int, variant: str) -> list[tuple[int, int, int, int]]:
    """(j, i, p, q): the partial sum j has the weight p/q over the term i."""
    estimate = variant[-1]
    order = count - 1 - (estimate in "vd")
    weights = []
    for j in range(order + 1):
        if variant.startswith("weniger"):
            growth = math.prod(range(j + 1, j + order))
        else:
            growth = (j + 1) ** max(order - 1, 0)
        weight = (-1) ** j * math.comb(order, j) * growth
        weights.append((j, j + (estimate in "vd"), weight, j + 1 if estimate == "u" else 1))
        if estimate == "v":
            weights.append((j, j, -weight, 1))
    return weights


class _LevinFit(RationalFit):
    def flaw(self, c: Vector, field: Field) -> str | None:
        return "it needs more terms" if len(c) > 1 and self.top == self.bottom else None


def _fit(c: Vector, field: Field, far: NormalisedLaw | None, variant: str) -> _LevinFit:
    """The transform of the nonzero terms, cleared of negative powers."""
    places = [n for n, value in enumerate(c) if value != 0]
    if not (last := places[-1]):
        return _LevinFit(c[:1], c[:1])
    top: list[Vector] = [[] for _ in range(last + 1)]
    bottom: list[Vector] = [[] for _ in range(last + 1)]
    for j, i, p, q in _weights(len(places), variant):
        weight, shift = p / (q * c[places[i]]), last - places[i]
        bottom[shift].append(weight)
        for n in places[: j + 1]:
            top[shift + n].append(weight * c[n])

    def summed(parts: Vector) -> Number:
        return field.keep(field.exact_total([part / bottom[0][0] for part in parts] or [c[0] * 0]))

    return _LevinFit(trimmed(list(map(summed, top))), trimmed(list(map(summed, bottom))))


def _for_any_powers(terms: Selection, variant: str) -> Formula:
    """The defining sums as they stand, over the leading term and times the last."""
    builder, last = Builder(terms.series.about), terms.order
    sums = [sympy.S.One]
    for n in range(1, last + 1):
        sums.append(builder.define(sums[-1] + terms.ratio(n, builder, below=0)))
    weights = [
        (j, sympy.Rational(p, q) * terms.ratio(last, builder, below=i))
        for j, i, p, q in _weights(last + 1, variant)
    ]
    top = builder.define(sympy.Add(*(weight * sums[j] for j, weight in weights)))
    return terms.around(top / builder.define(sympy.Add(*(w for _, w in weights))), builder)


def _name(variant: str) -> str:
    return variant if variant.startswith("weniger") else f"levin-{variant}"


@public
@takes_logarithms
def levin(series: SeriesLike, order: int | None = None, variant: str = "u") -> RationalApproximant:
    r"""Levin's or Weniger's transform of the partial sums :math:`s_j`, as a function of x.

    .. math:: \sum_j (-1)^j \binom{k}{j} w_j \frac{s_j}{\omega_j} \Big/
        \sum_j (-1)^j \binom{k}{j} w_j \frac{1}{\omega_j}

    With the terms :math:`u_j`, the remainder estimate :math:`\omega_j` is :math:`u_j` for the
    `variant` "t", :math:`(j+1) u_j` for "u", :math:`u_j u_{j+1}/(u_j - u_{j+1})` for "v" and
    :math:`u_{j+1}` for "d". Levin's weight is :math:`w_j = (j+1)^{k-1}`. "weniger-t" and so on use
    the rising factorial :math:`(j+1)_{k-1}`; "weniger-d", also called "delta", suits factorial
    growth best. Any powers are accepted.
    It fails on irregular signs.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    order
        How many nonzero terms are used after the first; by default all.
    variant
        "t", "u", "v" or "d", each also with "weniger-" in front.

    Returns
    -------
    RationalApproximant
        Where the powers lie on a grid, it has `poles()` and `zeros()`.

    Examples
    --------
    >>> import selfsim as ss
    >>> f = ss.levin([1, -1, 2, -6, 24, -120], variant="delta")
    >>> print(f"{f(1):.4f}")  # Euler's series, whose sum is 0.5963
    0.5967
    """
    series = as_series(series, order)
    kind = _ALIASES.get(variant, variant) if isinstance(variant, str) else None
    if kind is None or kind not in _VARIANTS:
        raise InputError(f"variant must be one of {', '.join(_VARIANTS)}, not {excerpt(variant)}")
    terms = select(series, order, 0, MAX_ORDER)
    made = _name(kind), terms.order, Derivation(levin, series, {"variant": variant})
    try:
        normal = normalise(series, terms.order, 8 * MAX_ORDER)
        fit, steps = solved(normal, partial(_fit, variant=kind))
    except (NoGrid, InputError):  # the sums themselves take any powers and any parameters
        formula = _for_any_powers(terms, kind)
        return RationalApproximant(formula, *made[:2], (), made[2], _first=series.powers[0])
    return fit.approximant(steps, *made)


def _method(variant: str) -> Method:
    build, fit = partial(levin, variant=variant), partial(_fit, variant=variant)
    compared = variant in ("t", "u", "weniger-d")  # the other variants add little to these
    return Method(_name(variant), build, fit, reads_zeros=False, in_resum=compared, length=2.0)


_FLAGS = {"variant": {"help": "t, u, v, d, or weniger-t and so on"}}
_METHODS = list(map(_method, _VARIANTS))
register(Family("levin", levin, _METHODS[:4], 30, _FLAGS))
register(Family("weniger", partial(levin, variant="weniger-d"), _METHODS[4:], 31))
