"""Self-similar iterated roots."""

import math
from typing import Any

import sympy
from sympy import Expr, Rational, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base.doubts import note_doubt
from selfsim._base.entry import public
from selfsim._base.errors import InputError, NoSolutionError
from selfsim._controls.solve import real_value
from selfsim._families import products
from selfsim._families.normalised import normalise, normalised_law
from selfsim._formula.formula import Builder
from selfsim._series.series import as_series

MAX_ORDER = 60


def _turns_negative(leading: Expr, builder: Builder) -> bool:
    root = builder.finish(sympy.sqrt(leading))
    return not root.free_symbols and math.isnan(real_value(root))


@public
def iterated_root(series: Any, limit: Any, order: int | None = None) -> Approximant:
    r"""The iterated root that has the exponent of `limit` at the far end.

    .. math:: a_0 x^{\alpha_0} \left(\left((1 + A_1 t)^2 + A_2 t^2\right)^{3/2} + \dots
        + A_k t^k\right)^{\beta/k}, \qquad t = x^{step}

    Each :math:`A_j` matches one term, so the expansion is right through the order. Without an
    amplitude in `limit` the formula predicts it; with one, a further level imposes it. A bracket
    can turn negative, and then it warns that the formula does not reach the far end.

    >>> import selfsim as ss
    >>> ss.iterated_root("1/2 + 3/4 g - 21/8 g^2", ss.PowerLaw(None, "1/3"))
    ((1 + 9*g/2)**2 - 18*g**2)**(1/6)/2
    """
    series = as_series(series)
    grid, builder = normalise(series, order, MAX_ORDER), Builder(series.about)
    far = normalised_law(limit, grid)
    if far.exponent == 0:
        raise NoSolutionError(
            "no iterated root has the leading power at the far end too; try ss.factor"
        )
    if not grid.order and far.amplitude is None:
        raise InputError("an iterated root needs two terms, or the amplitude")
    if far.amplitude is not None and far.amplitude.is_negative:
        raise NoSolutionError("no solution: the amplitude and the leading term differ in sign")
    (found,), digits = grid.solve(
        lambda c, field: [products.iterated_root(c, far.exponent, field)], builder, far.exponent
    )
    bracket, leading, level = S.One, S.Zero, 0  # leading: the coefficient of t^level at the far end
    fault = f"at order {grid.order} a bracket turns negative before the far end"
    for level, value in enumerate([*found, *[None] * (far.amplitude is not None)], 1):
        rise = Rational(level, max(level - 1, 1))
        if value is None:
            if _turns_negative(leading, builder):
                raise NoSolutionError(f"no solution: {fault}; try another order")
            wanted = far.amplitude ** (level / far.exponent)
            coefficient = builder.define(wanted - leading**rise, digits=digits or far.digits)
        else:
            coefficient = builder.define(value, digits=digits)
        bracket = builder.define(bracket**rise + coefficient * grid.t(builder, level))
        leading = builder.define(leading**rise + coefficient, digits=digits)
    if _turns_negative(leading, builder):
        note_doubt(f"{fault}, and past that point the formula has no real value; try another order")
    formula = grid.around(builder.define(bracket ** (far.exponent / level)), builder)
    return Approximant(
        formula,
        "iterated-root",
        grid.order,
        (),
        Derivation(iterated_root, series, {"limit": limit}),
    )
