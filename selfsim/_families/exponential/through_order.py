"""The tower whose every tau is fixed by matching the series."""

from typing import Any

from sympy import S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._controls.record import Control
from selfsim._families import products
from selfsim._families.exponential.controlled import free_symbol
from selfsim._families.normalised import normalise
from selfsim._formula.formula import Builder, exp
from selfsim._series.series import Series

MAX_ORDER = 100


def through_order(series: Series, order: Any, head: Any, derivation: Derivation) -> Approximant:
    """It has fewer levels than asked where the series is exactly such a tower."""
    grid, builder = normalise(series, order, MAX_ORDER, head), Builder(series.about)
    terms, levels = grid.terms, None if order is None else grid.terms.order
    (found, gaps), digits = grid.solve(
        lambda c, field: products.through_order(c, levels, field), builder
    )
    inner, controls = S.One, []
    for level in range(len(found), 0, -1):
        scaled = builder.define(found[level - 1], digits=digits) * grid.t(builder, gaps[level - 1])
        inner = builder.define(exp(scaled * inner))
        # Where the logarithm fills a gap of the series, no ratio of terms belongs to the level.
        plain = terms.ratio(terms.head + level, builder) if level <= terms.order else S.One
        tau = free_symbol(f"tau_{level}", series)
        sides = builder.finish(tau * plain), builder.finish(scaled)
        how = "in closed form, by matching one more term of the series"
        controls.append(Control(tau, sides, builder.finish(scaled / plain), how))
    formula = grid.around(inner, builder)
    return Approximant(formula, "exponential", len(found), tuple(reversed(controls)), derivation)
