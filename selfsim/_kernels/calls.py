"""One call of a kernel in general: its arguments, its values and its warnings."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import mpmath
import numpy as np
from sympy import Symbol

from selfsim._base import (
    InputError,
    NoSolutionError,
    excerpt,
    note_doubt,
    sympy_turn,
    warns_once,
)
from selfsim._kernels import precise
from selfsim._kernels.diagnosis import explain
from selfsim._kernels.evaluator import Evaluator, Remarks
from selfsim._numbers.contexts import own_context, users_number
from selfsim._numbers.decimals import Array, exact
from selfsim._series.arguments import is_sequence, to_expr

_MOST_AXES = 32  # numpy broadcasts no more


def bind(evaluator: Evaluator, given: Sequence[Any], named: Mapping[str, Any]) -> Sequence[Any]:
    """Positional and named values in the order of the arguments."""
    if not named and len(given) == len(evaluator.arguments):
        return given
    names = [symbol.name for symbol in evaluator.arguments]
    signature = f"the arguments are ({', '.join(names)})"
    values = dict(zip(names, given, strict=False))
    if len(given) > len(names):
        raise InputError(f"{len(given)} values were given, but {signature}")
    for name in named:
        if name not in names or name in values:
            fault = "is given twice" if name in values else "is not an argument"
            raise InputError(f"{excerpt(name)} {fault}; {signature}")
    values |= named
    if evaluator.arguments[0] not in evaluator.formula.free_symbols:
        values.setdefault(names[0], 1.0)
    if missing := [name for name in names if name not in values]:
        raise InputError(f"no value for {', '.join(missing)}; give it as in {missing[0]}=1")
    return [values[name] for name in names]


@sympy_turn()
def exact_number(value: Any, symbol: Symbol) -> Any:
    """One number, as exact as it was given. A float such as 0.1 means its decimal."""
    if isinstance(value, mpmath.ctx_mp_python.mpnumeric):
        return value
    number = to_expr(value, f"the value of {symbol}", infinite=True)
    if not number.is_number:
        raise InputError(f"the value of {symbol} must be a number; for a formula use subs")
    return exact(number)


def as_plain_array(value: Any, symbol: Symbol) -> Array:
    """The value as an array whose entries are not yet converted to numbers."""
    try:
        return np.asarray(value)
    except ValueError:
        raise InputError(f"the values of {symbol} do not form an array") from None


def as_array(value: Any, symbol: Symbol) -> Array:
    array = as_plain_array(value, symbol)
    if array.dtype.kind in "fiucb":
        return array
    context = own_context()
    numbers = [precise.convert(context, exact_number(v, symbol)) for v in array.ravel().tolist()]
    kind = complex if any(number.imag for number in numbers) else float
    return np.array([kind(number) for number in numbers]).reshape(array.shape)


def _need_aligning(xarray: Any, values: Sequence[Any]) -> bool:
    """Whether labelled arrays would pair wrongly by position. Otherwise the result stays plain."""
    own = [xarray.DataArray(v) for v in values if isinstance(v, xarray.DataArray | xarray.Variable)]
    return any(
        other.dims != own[0].dims
        or not all(other.get_index(name).equals(own[0].get_index(name)) for name in other.dims)
        for other in own[1:]
    )


def _without_single_axes(
    evaluator: Evaluator, doubles: Callable[..., Array], values: Sequence[Any], arrays: list[Array]
) -> Any:
    """Evaluate with the axes of length 1 removed, since numpy cannot broadcast so many."""
    axes = max(array.ndim for array in arrays)
    shapes = np.array([(1,) * (axes - array.ndim) + array.shape for array in arrays])
    is_kept = (shapes != 1).any(axis=0)
    if is_kept.sum() > _MOST_AXES:
        raise InputError(f"the arrays have over {_MOST_AXES} axes of length above 1; reshape them")
    own = (v if np.ma.isMaskedArray(v) else a for v, a in zip(values, arrays, strict=True))
    squeezed = (a.reshape(shape[is_kept]) for a, shape in zip(own, shapes, strict=True))
    result, shape = np.asanyarray(on_arrays(evaluator, doubles, *squeezed)), np.ones(axes, int)
    shape[is_kept] = result.shape
    return result.reshape(shape)


@warns_once
def on_arrays(evaluator: Evaluator, doubles: Callable[..., Array], *given: Any) -> Any:
    values = bind(evaluator, given, {})
    xarray = sys.modules.get("xarray")
    if xarray and _need_aligning(xarray, values):
        plain = functools.partial(on_arrays, evaluator, doubles)
        return xarray.apply_ufunc(plain, *values, join="inner", dask="parallelized")
    arrays = list(map(as_array, values, evaluator.arguments))
    if max(array.ndim for array in arrays) > _MOST_AXES:
        return _without_single_axes(evaluator, doubles, values, arrays)
    if len(arrays) > 1:
        try:
            np.broadcast(*arrays)
        except ValueError:
            shapes = ", ".join(str(array.shape) for array in arrays)
            raise InputError(f"arrays of shapes {shapes} do not broadcast together") from None
    if any(isinstance(value, np.ma.MaskedArray) for value in values):
        mask = np.any(np.broadcast_arrays(*map(np.ma.getmaskarray, values)), axis=0)
        seen = on_arrays(evaluator, doubles, *(a[~mask] for a in np.broadcast_arrays(*arrays)))
        result = np.full(mask.shape, np.nan, seen.dtype)
        result[~mask] = seen
        return np.ma.array(result, mask=mask)
    remarks = Remarks([], [])
    result = doubles(*arrays, remarks=remarks)
    if remarks.failures:
        count = np.count_nonzero(np.isnan(result))
        share = f"nan at {count} of {result.size} points; " if result.size > 1 else ""
        note_doubt(share + explain(evaluator, remarks.failures[0]))
    elif remarks.doubts:
        note_doubt(remarks.doubts[0])
    return result if result.ndim else result[()]


def precise_value(evaluator: Evaluator, values: Sequence[Any], bits: int) -> Any:
    """One value as an ordinary mpmath number. Raises NoSolutionError where there is none."""
    remarks = Remarks([], [])
    value = evaluator.precise(values, bits + 4, remarks)
    if mpmath.isnan(value):
        raise NoSolutionError(explain(evaluator, values))
    if remarks.doubts:
        note_doubt(remarks.doubts[0])
    context = own_context()
    with context.workprec(bits + 4):
        return users_number(+value)


@warns_once
@sympy_turn()
def in_mpmath(evaluator: Evaluator, /, *given: Any, **named: Any) -> Any:
    values = bind(evaluator, given, named)
    failures = []

    def one(*point: Any) -> Any:
        if any(value != value for value in point):
            return mpmath.nan
        numbers = [
            mpmath.mpmathify(value)
            if isinstance(value, float | complex)
            else exact_number(value, s)
            for value, s in zip(point, evaluator.arguments, strict=True)
        ]
        try:
            return +precise_value(evaluator, numbers, mpmath.mp.prec)
        except NoSolutionError as error:
            failures.append(str(error))
            return mpmath.nan

    if any(map(is_sequence, values)):
        with np.errstate(all="ignore"):  # mpmath's own conversions may raise the processor's flags
            result = np.frompyfunc(one, len(values), 1)(*(np.array(v, object) for v in values))
    else:
        result = one(*values)
    if failures:
        note_doubt(failures[0])
    return result
