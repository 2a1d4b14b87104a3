"""The series of a scan: where each comes from, and at which point it is summed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from sympy import Expr, S, Symbol

from selfsim._analysis.resum import Side
from selfsim._base import cached
from selfsim._formula.formula import Builder
from selfsim._kernels.evaluator import Evaluator
from selfsim._numbers.decimals import Array, exact
from selfsim._numbers.growth import substituted
from selfsim._series.arguments import to_expr
from selfsim._series.large_order import LargeOrder
from selfsim._series.power_law import PowerLaw
from selfsim._series.series import Series

_NOISE = 1e-13  # of its neighbours: a coefficient that is the rounding of a 0


@dataclass(frozen=True, eq=False)
class Table:
    """Its rows are the points of a grid, counted in C's order.

    With an `array`, the first axes are those of that array, and `series` only has its powers.
    """

    series: Series
    array: Array | None
    shape: tuple[int, ...]
    axes: Mapping[Symbol, Array]  # the last axes of the grid, with their values
    at: Expr  # a formula in those symbols
    limit: Any
    large_order: LargeOrder | None
    side: Side | None

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def _columns(self, rows: Array) -> list[Array]:
        places = np.unravel_index(rows, self.shape or 1)[len(self.shape) - len(self.axes) :]
        return [values[own] for values, own in zip(self.axes.values(), places, strict=False)]

    @cached
    def _evaluators(self) -> dict[Expr, Evaluator]:
        return {}

    def values(self, formula: Expr, rows: Array) -> Array:
        """Of a formula in the symbols of the axes."""
        if formula.is_number:
            number = complex(formula)
            return np.full(rows.size, number if number.imag else number.real)
        if formula not in self._evaluators:
            builder = Builder(self.series.about)
            whole = builder.finish(builder.define(exact(formula)))
            self._evaluators[formula] = Evaluator(whole, list(self.axes))
        return self._evaluators[formula].doubles(*self._columns(rows))

    def _own_rows(self, rows: Array) -> Array:
        assert self.array is not None
        return self.array[rows // (self.size // len(self.array))]

    def coefficients(self, rows: Array) -> Array:
        """[row, term], with 0 in place of rounding noise."""
        if self.array is None:
            table = np.transpose([self.values(c, rows) for c in self.series.coefficients])
        else:
            table = self._own_rows(rows)
        sizes = np.pad(np.sqrt(abs(table)), [(0, 0), (1, 1)], mode="reflect")
        return np.where(abs(table) < _NOISE * sizes[:, :-2] * sizes[:, 2:], 0, table)

    def stated_changes(self, rows: Array) -> list[Array]:
        """Of the coefficients, with each number whose uncertainty is stated."""
        return [
            np.transpose([self.values(change.get(p, S.Zero), rows) for p in self.series.powers])
            for change in self.series.deviations.values()
        ]

    def problem(self, row: int) -> tuple[Series, complex, dict[str, Any]]:
        """The arguments of resum for one row."""
        rows = np.array([row])
        pairs = zip(self.axes, self._columns(rows), strict=True)
        values = {symbol: exact(to_expr(own.item(), symbol.name)) for symbol, own in pairs}
        series = _with_values(self.series, values)
        if self.array is not None:
            series = Series(self._own_rows(rows)[0], series.powers, series.variable)
        laws = {"limit": self.limit, "large_order": self.large_order}
        options = {name: _with_values(law, values) for name, law in laws.items()}
        return series, self.values(self.at, rows).item(), options


def _with_values(thing: Any, values: Mapping[Symbol, Expr]) -> Any:
    if isinstance(thing, Series | LargeOrder | PowerLaw):
        own = {symbol: values[symbol] for symbol in thing.parameters if symbol in values}
        return thing.subs(own) if own else thing
    if type(thing) is tuple:
        return tuple(_with_values(part, values) for part in thing)
    return substituted(thing, values) if isinstance(thing, Expr) else thing
