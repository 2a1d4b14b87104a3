"""How an approximant was made, so that it can be made again at another order."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from selfsim._base import collected_doubts
from selfsim._series.series import Series


@dataclass(frozen=True)
class Derivation:
    method: Callable[..., Any]
    series: Series
    options: Mapping[str, Any]
    substitutions: tuple[Mapping[Symbol, Expr], ...] = ()  # made after the method ran

    def substituted(self, thing: Any) -> Any:
        """A series or approximant with the same substitutions, as far as it has those symbols."""
        for values in self.substitutions:
            thing = thing.subs({s: value for s, value in values.items() if s in thing.parameters})
        return thing

    def at_order(self, order: int) -> Any:
        return self.substituted(self.method(self.series, order=order, **self.options))

    def in_numbers(self, order: int) -> Any:
        """Made again, with the substitutions before the method instead of after it."""
        with collected_doubts():  # they were given the first time
            return self.method(self.substituted(self.series), order=order, **self.options)
