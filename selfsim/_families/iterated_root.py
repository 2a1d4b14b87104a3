"""Self-similar iterated roots."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from sympy import Expr, Rational, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, NoSolutionError, note_doubt, public
from selfsim._families.fit import ElementaryFit, Numbers, Steps
from selfsim._families.normalised import NormalisedLaw, normalise, normalised_law
from selfsim._families.registry import Family, Method, register
from selfsim._families.solving import solved
from selfsim._numbers import polynomials
from selfsim._numbers.contexts import decimals
from selfsim._numbers.fields import Field, Vector
from selfsim._numbers.polynomials import trimmed
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.power_law import LimitLike

MAX_ORDER = 60
_TURNS_NEGATIVE = "a bracket turns negative before the far end"


@dataclass(frozen=True)
class _RootFit(ElementaryFit):
    levels: Vector  # A_1, A_2, ...
    far: NormalisedLaw

    def _nested(
        self, on: Numbers | Steps, start: Expr, levels: Vector, t: Callable[[int], Any]
    ) -> Any:
        bracket = on.constant(start)
        for j, level in enumerate(levels, 1):
            value = on.power(bracket, Rational(j, max(j - 1, 1))) + level * t(j)
            bracket = on.step(value) if start else on.constant(value)
        return bracket

    def _leading(self, on: Numbers | Steps) -> Any:
        """The coefficient of the highest power of t in the bracket, at the far end."""
        return self._nested(on, S.Zero, list(map(on.constant, self.levels)), lambda _: 1)

    def turns_negative(self) -> bool:
        if not all(isinstance(v, Decimal) or getattr(v, "is_comparable", 0) for v in self.levels):
            return False  # they are complex, or only the values of the parameters can tell
        with decimals(30) as context:
            context.clear_traps()
            return not self._leading(Numbers(np.empty(0))) >= 0

    def form(self, on: Numbers | Steps) -> Any:
        levels, (amplitude, exponent, digits) = list(map(on.constant, self.levels)), self.far
        if amplitude is not None:  # one more level imposes it
            if self.turns_negative():
                fault = f"at order {len(levels)} {_TURNS_NEGATIVE}"
                raise NoSolutionError(f"no solution: {fault}; try another order")
            k = len(levels) + 1
            own = on.power(self._leading(on), Rational(k, max(k - 1, 1)))
            wanted = amplitude ** (k / exponent)
            wanted = wanted if isinstance(on, Steps) else on.constant(wanted)
            levels.append(on.constant(wanted - own, digits))
        return on.step(on.power(self._nested(on, S.One, levels, on.t), exponent / len(levels)))

    def size(self) -> float:
        return len(trimmed([1, *self.levels]))

    def flaw(self, c: Vector, field: Field) -> str | None:
        return _TURNS_NEGATIVE if self.turns_negative() else None


def _fit(c: Vector, field: Field, far: NormalisedLaw | None) -> _RootFit:
    """The bracket at level j equals f**(j/exponent) through t**j."""
    assert far is not None
    if far.exponent == 0:
        raise NoSolutionError(
            "no iterated root has the leading power at the far end too; try ss.factor"
        )
    if len(c) == 1 and far.amplitude is None:
        raise InputError("an iterated root needs two terms, or the amplitude")
    if far.amplitude is not None and far.amplitude.is_negative:
        raise NoSolutionError("no solution: the amplitude and the leading term differ in sign")
    bracket, levels = [c[0], *[c[0] * 0] * (len(c) - 1)], []
    for j in range(1, len(c)):
        if j > 1:
            bracket = polynomials.power(bracket, field.number(Rational(j, j - 1)), field)
        wanted = polynomials.power(c[: j + 1], field.number(j / far.exponent), field)[j]
        levels.append(field.total([wanted, -bracket[j]]))
        bracket[j] = wanted
    return _RootFit(levels, far)


@public
def iterated_root(series: SeriesLike, limit: LimitLike, order: int | None = None) -> Approximant:
    r"""The iterated root that has the exponent of `limit` at the far end.

    .. math:: a_0 x^{\alpha_0} \left(\left((1 + A_1 t)^2 + A_2 t^2\right)^{3/2} + \dots
        + A_k t^k\right)^{\beta/k}, \qquad t = x^{step}

    Each :math:`A_j` matches one term, so the expansion is right through the order. Without an
    amplitude in `limit` the formula predicts it; with one, a further level imposes it.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    limit
        The law at the far end: a `PowerLaw`, or text such as "2*x^(1/3)". Its amplitude may be
        None.
    order
        How many nonzero terms are used after the first; by default all.

    Returns
    -------
    Approximant
        The nested roots.

    Warns
    -----
    SelfsimWarning
        Where a bracket turns negative, so that the formula does not reach the far end.

    Examples
    --------
    >>> import selfsim as ss
    >>> ss.iterated_root("1/2 + 3/4 g - 21/8 g^2", ss.PowerLaw(None, "1/3"))
    ((1 + 9*g/2)**2 - 18*g**2)**(1/6)/2
    """
    series = as_series(series, order)
    normal = normalise(series, order, MAX_ORDER)
    fit, steps = solved(normal, _fit, normalised_law(limit, normal))
    formula = steps.formula(fit)
    if fit.turns_negative():
        note_doubt(
            f"at order {normal.order} {_TURNS_NEGATIVE}, and past that point the formula has no "
            "real value; try another order"
        )
    derivation = Derivation(iterated_root, series, {"limit": limit})
    return Approximant(formula, "iterated-root", normal.order, (), derivation)


_METHOD = Method("iterated-root", iterated_root, _fit).with_limit(in_far_end=True)
register(Family("iterated-root", iterated_root, [_METHOD], 25))
