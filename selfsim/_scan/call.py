"""scan."""

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Expr, Symbol

from selfsim._analysis.problem import limits_of
from selfsim._analysis.resum import Limits, Side, sign_of_side
from selfsim._base import InputError, excerpt, public
from selfsim._kernels.calls import as_array
from selfsim._numbers.decimals import Array, exact
from selfsim._numbers.symbols import Name, same_symbols, symbols_in, to_symbol
from selfsim._scan.result import Scan, summed
from selfsim._scan.table import Table
from selfsim._series.arguments import Scalar, is_sequence, to_expr
from selfsim._series.checks import check_couplings
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.couplings import along_ray
from selfsim._series.exponential_law import exponential_formula
from selfsim._series.large_order import LargeOrderLike, as_large_order
from selfsim._series.series import Series

_MOST_ROWS, _MOST_TERMS = 20_000_000, 1_000


def _axis(values: Any, symbol: Symbol) -> Array:
    found = np.array(as_array(list(values) if isinstance(values, range) else values, symbol))
    if found.ndim != 1 or not found.size:
        raise InputError(
            f"{symbol} needs a list of values; several parameters make a grid by themselves"
        )
    return found.astype(complex) if found.imag.any() else found.real.astype(float)


def _as_rows(source: Any) -> Array | None:
    """An array with one series along its last axis; None for a single series."""
    is_nested = isinstance(source, list | tuple) and source and all(map(is_sequence, source))
    if not (is_nested or len(getattr(source, "shape", ())) > 1):
        return None
    if is_nested and len({len(row) for row in source}) > 1:
        raise InputError("the series of an array must have one length; scan each length apart")
    rows = np.ma.filled(source.astype(complex), math.nan) if np.ma.isMA(source) else source
    rows = np.array(as_array(rows, Symbol("the coefficients")))
    if not rows.size or rows.shape[-1] > _MOST_TERMS:
        raise InputError(f"an array needs from 1 to {_MOST_TERMS:,} terms along its last axis")
    return rows.astype(complex) if rows.imag.any() else rows.real.astype(float)


def _own_axes(source: Any, shape: tuple[int, ...]) -> dict[str, Array]:
    """Those of an xarray keep their names and labels, and so does the index of a pandas table."""
    if hasattr(source, "dims"):
        return {str(name): np.asarray(source[name]) for name in source.dims[:-1]}
    if hasattr(source, "columns"):
        return {str(source.index.name or "row"): np.asarray(source.index)}
    names = ["row"] if len(shape) == 1 else [f"axis_{n}" for n in range(len(shape))]
    return dict(zip(names, map(np.arange, shape), strict=True))


def _limit(limit: Any, series: Series) -> Any:
    """Read once, with its parameters left free."""
    if (formula := exponential_formula(limit, series)) is not None:
        return formula
    found = tuple(limits_of(limit, series))
    return found if len(found) > 1 else next(iter(found), None)


def _symbols_of(thing: Any) -> set[Symbol]:
    if isinstance(thing, tuple):
        return {symbol for part in thing for symbol in _symbols_of(part)}
    return symbols_in(thing) if isinstance(thing, Expr) else set(getattr(thing, "parameters", ()))


def _axes(over: Mapping[Any, Any], used: set[Symbol], needed: set[Symbol]) -> dict[Symbol, Array]:
    by_name, axes = {symbol.name: symbol for symbol in used}, {}
    for key, values in over.items():
        if (name := to_symbol(key, "a parameter").name) not in by_name:
            known = ", ".join(sorted(by_name)) or "none"
            raise InputError(
                f"there is no parameter {excerpt(name)}; the symbols here are: {known}"
            )
        axes[by_name[name]] = _axis(values, by_name[name])
    if missing := sorted(symbol.name for symbol in needed - set(axes)):
        raise InputError(
            f"the scan needs values for {', '.join(missing)}; give them in over, or with subs"
        )
    return axes


def _table(source: Any, at: Any, over: Any, powers: Any, limit: Any, law: Any, side: Any) -> Table:
    if not isinstance(over := {} if over is None else over, Mapping):
        raise InputError('over must map names to values, as in over={"N": [1, 2, 3]}')
    array, over = _as_rows(source), dict(over)
    if array is not None:
        series = Series([1] * array.shape[-1], powers)
    elif powers is not None:
        series = as_series(Series(source, powers), logarithms=True)
    elif isinstance(at, Mapping):
        series, couplings = along_ray(source, list(at))
        pairs = [
            (s, v) for s, v in zip(couplings, at.values(), strict=True) if s in series.parameters
        ]
        over |= {symbol: values for symbol, values in pairs if is_sequence(values)}
        fixed = {
            s: v if isinstance(v, str) else exact(to_expr(v, "at"))
            for s, v in pairs
            if s not in over
        }
        series, at = series.subs(fixed), 1
    else:
        if isinstance(source, str):
            source = Series.parse(source, parameters=list(over))
        elif isinstance(source, Expr):
            scanned = {to_symbol(key, "a parameter").name for key in over}
            others = [symbol for symbol in symbols_in(source) if symbol.name not in scanned]
            source = Series.from_expr(source, others[0] if len(others) == 1 else None)
        series = as_series(source, logarithms=True)
    if isinstance(at, Mapping):
        raise InputError("couplings need one series in their symbols, not an array or powers")
    if is_sequence(at):  # the points are one more axis
        point = sympy.Dummy(series.variable.name)
        over, at = over | {point: at}, point
    at = (
        same_symbols(to_expr(at, "at"), series.parameters)
        if not isinstance(at, sympy.Dummy)
        else at
    )
    symbols = (*series.parameters, *symbols_in(at))
    limit = _limit(limit, series)
    law = (
        None
        if law is None
        else as_large_order(law, series).changed(lambda v: same_symbols(v, symbols))
    )
    needed = {*symbols, *_symbols_of(law)}
    of_limit = _symbols_of(limit) - {series.variable}
    axes = _axes(over, needed | of_limit, needed | (set() if isinstance(limit, Expr) else of_limit))
    check_couplings(series, [s for s in axes if s in series.parameters])
    shape = (*(() if array is None else array.shape[:-1]), *map(len, axes.values()))
    if math.prod(shape) > _MOST_ROWS:
        raise InputError(f"the scan is past the limit of {_MOST_ROWS:,} series; split it")
    rows = None if array is None else array.reshape(-1, array.shape[-1])
    return Table(series, rows, shape, axes, at, limit, law, side)


@public
def scan(
    series: SeriesLike | ArrayLike,
    at: Scalar | ArrayLike | Mapping[Name, Scalar | ArrayLike],
    over: Mapping[Name, ArrayLike] | None = None,
    *,
    powers: Iterable[Scalar] | None = None,
    limit: Limits | None = None,
    large_order: LargeOrderLike | None = None,
    side: Side | None = None,
    executor: Executor | None = None,
) -> Scan:
    r"""The sums :math:`f(x; p)` of many series at once, with their errors.

    The methods of `resum` are fitted to all the series together, in doubles, and the same judge
    weighs them. The value is their blend, which is smooth along a parameter. A series that has no
    sum is marked, and stops nothing.

    Parameters
    ----------
    series
        One with parameters; or an array of numbers, with one series along its last axis.
    at
        The point, or a formula in the parameters. A list of points is one more axis. For a series
        in several couplings, a mapping as in `resum`, in which a list is an axis too.
    over
        The values of each parameter, by its name. Several parameters make a grid.
    powers
        Those of an array's terms; by default 0, 1, 2, ...
    limit, large_order, side
        As in `resum`. The laws may hold the parameters.
    executor
        One of `concurrent.futures`, or the like, to share the work. It does not change the result.

    Returns
    -------
    Scan
        The arrays `value`, `error` and `reliable`.

    Warns
    -----
    SelfsimWarning
        Once, with a summary of the entries that are in doubt.

    Examples
    --------
    >>> import selfsim as ss
    >>> z = "1 - N (N + 2)/4 g + N (N + 2) (N + 4) (N + 6)/32 g^2"
    >>> z += " - N (N + 2) (N + 4) (N + 6) (N + 8) (N + 10)/384 g^3"
    >>> ss.scan(z, 0.02, over={"N": [1, 2, 3]}).value.round(3)
    array([0.986, 0.964, 0.935])
    """
    sign_of_side(side)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError("executor must have a method submit, as those of concurrent.futures do")
    table = _table(series, at, over, powers, limit, large_order, side)
    own = table.shape[: len(table.shape) - len(table.axes)]
    return summed(table, _own_axes(series, own) if table.array is not None else {}, executor)
