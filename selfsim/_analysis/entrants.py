"""The methods that resum compares."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from selfsim._analysis import sketches
from selfsim._approximant.approximant import Approximant
from selfsim._families.algebraic import algebraic
from selfsim._families.borel import borel
from selfsim._families.factor import factor
from selfsim._families.hypergeometric import hypergeometric, uneven_start
from selfsim._families.iterated_root import iterated_root
from selfsim._families.levin import levin
from selfsim._families.pade import pade
from selfsim._families.products import factor_order
from selfsim._series.power_law import PowerLaw
from selfsim._series.series import Series


@dataclass(frozen=True)
class Entrant:
    name: str
    sketch: sketches.Sketcher
    build: Callable[..., Approximant]  # of the series, and of `limit` if it uses that
    reached: Callable[[int], int] | None = None  # the order that it makes of a given one
    uses_limit: bool = False
    reads_zeros: bool = True  # whether known zeros after the last term change it


def _hypergeometric_after(
    series: Series, *, growth: int, skip: int, limit: Any = None, order: int | None = None
) -> Approximant:
    series = series if order is None else series.truncate(order + 1)
    limit = limit and PowerLaw(None, limit.exponent)
    return hypergeometric(
        series, growth=growth, head=uneven_start(series.powers) + skip, limit=limit
    )


def _hypergeometric(growth: int, skip: int = 0) -> Entrant:
    name = f"hypergeometric, growth {growth}" + ", head" * skip
    build = partial(_hypergeometric_after, growth=growth, skip=skip)
    return Entrant(name, partial(sketches.hypergeometric, growth, skip), build, reads_zeros=False)


def _levin(variant: str) -> Entrant:
    name = variant if variant.startswith("weniger") else f"levin-{variant}"
    return Entrant(
        name, partial(sketches.levin, variant), partial(levin, variant=variant), reads_zeros=False
    )


def _borel(inner: Entrant, m: int = 1) -> Entrant:
    return replace(
        inner,
        name=f"borel-{inner.name}" + f", Borel order {m}" * (m > 1),
        sketch=partial(sketches.borel, inner.sketch, m),
        build=partial(borel, inner=inner.build, borel_order=m),
        reads_zeros=False,
    )


def _limited(entrant: Entrant) -> Entrant:
    return replace(entrant, name=f"{entrant.name}, with the limit", uses_limit=True)


PADE = Entrant("pade", sketches.pade, pade)
FACTOR = Entrant("factor", sketches.factor, factor, lambda k: factor_order(k, False, False))
FACTOR_EXP = Entrant("factor-exponential", sketches.factor, partial(factor, exponential=True))
_FACTOR_TO_LIMIT = replace(FACTOR, reached=lambda k: factor_order(k, True, False))
_ROOT = Entrant("iterated-root", sketches.iterated_root, iterated_root)

# The simpler formulas come first, and win where several give the same value.
ENTRANTS = (
    PADE,
    FACTOR,
    FACTOR_EXP,
    *map(_levin, ("t", "u", "weniger-d")),
    Entrant("algebraic", sketches.algebraic, algebraic),
    *map(_hypergeometric, (0, 1, 2, -1)),
    _hypergeometric(0, skip=1),
    _borel(FACTOR_EXP),
    _borel(PADE, 2),
)
_TO_LIMIT = (PADE, _FACTOR_TO_LIMIT, _ROOT, *map(_hypergeometric, (0, 1, 2, -1)))
WITH_LIMIT = tuple(map(_limited, (*_TO_LIMIT, _borel(_FACTOR_TO_LIMIT))))
