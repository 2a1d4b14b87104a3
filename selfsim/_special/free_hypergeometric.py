"""A hypergeometric function whose parameters are formulas in free symbols."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError, sympy_turn
from selfsim._formula.fold import fold
from selfsim._formula.formula import Builder
from selfsim._formula.special_function import SpecialFunction
from selfsim._numbers.decimals import NOT_FINITE, Array, exact
from selfsim._numbers.exact_roots import HELD_DIGITS
from selfsim._numbers.polynomials import trimmed, value_at
from selfsim._numbers.written import from_typed
from selfsim._series.expansion import Expansion
from selfsim._series.normal_form import normal_form
from selfsim._special.hypergeometric import (
    Hypergeometric,
    Side,
    coefficients_of,
    hyper,
    pfq_parameters,
    ratio_of_slope,
)


def _roots(polynomial: Sequence[Expr]) -> list[Expr]:
    """Of degree 2 at most, once it is factored."""
    n = sympy.Dummy()
    found = sympy.roots(sympy.together(value_at(list(polynomial), n)).as_numer_denom()[0], n)
    return sorted(map(sympy.factor, Counter(found).elements()), key=sympy.default_sort_key)


@lru_cache(maxsize=256)
def _fixed(top: Side, bottom: Side) -> Hypergeometric | None:
    if any(value.has(*NOT_FINITE) for value in (*top, *bottom)) or not any(bottom):
        return None
    return Hypergeometric.of_ratio(trimmed(list(top)), trimmed(list(bottom)), HELD_DIGITS)


@dataclass(frozen=True)
class FreeHypergeometric(SpecialFunction):
    """Of t, then the coefficients of top and of bottom, as `Hypergeometric` has them."""

    top_length: int

    def _sides(self, values: Sequence[Any]) -> tuple[Side, Side]:
        return tuple(values[: self.top_length]), tuple(values[self.top_length :])

    def _at(self, values: Iterable[Any]) -> Hypergeometric | None:
        with sympy_turn():
            return _fixed(*self._sides([exact(from_typed(value)) for value in values]))

    def doubles(self, *arguments: Any) -> Array:
        t, *others = np.broadcast_arrays(*arguments)
        rows, groups = np.unique([o.ravel() for o in others], axis=1, return_inverse=True)
        values = np.full(t.size, np.nan, np.result_type(*arguments, float))
        for number, row in enumerate(rows.T.tolist()):
            if function := self._at(row):
                places = groups.ravel() == number
                values[places] = function.doubles(t.ravel()[places])
        return values.reshape(t.shape)

    def precise(self, context: Any, *arguments: Any) -> Any:
        function = self._at(arguments[1:])
        return function.precise(context, arguments[0]) if function else context.nan

    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        if index:
            raise InputError("a hypergeometric function has no closed derivative by its parameters")
        top, bottom = self._sides(call.args[1:])
        above, below = ratio_of_slope(top, bottom)
        slope = replace(self, top_length=len(above))(call.args[0], *above, *below)
        return top[0] / bottom[0] * builder.define(slope)

    def failure(self) -> str:
        return "the hypergeometric function is singular on the way there, or at these parameters"

    def expand(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        constant, small = arguments[0].split_constant()
        if constant != 0 or any(set(a.terms) - {0} or a.truncation for a in arguments[1:]):
            raise InputError("a hypergeometric function is expanded only about its origin")
        values = [a.terms.get(S.Zero, S.Zero) for a in arguments[1:]]
        return small.taylor(map(normal_form, coefficients_of(*self._sides(values))), count)

    def in_sympy(self, call: Expr, known: Mapping[Symbol, Expr]) -> Expr:
        top, bottom = (trimmed([v.xreplace(known) for v in s]) for s in self._sides(call.args[1:]))
        scale = sympy.factor(top[-1] / bottom[-1])
        return hyper(*pfq_parameters(_roots(top), _roots(bottom)), scale * call.args[0])

    def for_print(self, call: Expr, symbol: Symbol, builder: Builder) -> Expr:
        return self.in_sympy(call, {})

    def for_export(self, call: Expr, builder: Builder) -> Expr:
        parts = [fold(builder.finish(value)) for value in call.args[1:]]
        function = all(part.is_number for part in parts) and self._at(parts)
        return function(call.args[0]) if function else call
