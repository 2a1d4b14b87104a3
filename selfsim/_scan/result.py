"""What scan returns."""

from __future__ import annotations

import importlib
import operator
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, SupportsIndex

import numpy as np
from sympy import Symbol

from selfsim._analysis.estimate import Estimate, with_error
from selfsim._analysis.judge import UNRELIABLE
from selfsim._analysis.progress import progress
from selfsim._analysis.resum import resum
from selfsim._base import InputError, NoSolutionError, excerpt, note_doubt, public
from selfsim._numbers.decimals import Array
from selfsim._output.picture import Axes, Path
from selfsim._output.scan_picture import draw_band, draw_map
from selfsim._output.tables import text_table
from selfsim._scan.run import Run
from selfsim._scan.table import Table

_SHOWN = 12  # rows
_NOT_RELIABLE = "its error exceeds a quarter of its value"


def _package(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"this needs {name}: pip install {name}") from None


@dataclass(frozen=True, eq=False, repr=False)
@public
class Scan:
    r"""The sums :math:`f_i \pm \delta_i` of many series, as arrays with an axis for each parameter.

    `scan[i, j]` is that entry as a full `Estimate`, with its formula. It is summed anew by `resum`,
    so its value may differ from the array's within their errors.

    Attributes
    ----------
    value, error : numpy.ndarray
        nan for a series that has no sum.
    reliable : numpy.ndarray
        False where there is no value, or its error exceeds a quarter of it.
    ambiguity, imag_error : numpy.ndarray
        Of a real value on a cut, and of the imaginary part of a complex one; else 0.
    reasons : dict
        By index, what is wrong with each entry that is in doubt.
    axes : dict
        By name, the values along each axis.

    Examples
    --------
    >>> import selfsim as ss
    >>> table = ss.scan("1 - a x + a^2 x^2 - a^3 x^3", 1, over={"a": [1, 3]})
    >>> table.value.round(12), table[1].approximant
    (array([0.5 , 0.25]), 1/(1 + 3*x))
    """

    value: Array
    error: Array
    reliable: Array
    ambiguity: Array
    imag_error: Array
    reasons: Mapping[tuple[int, ...], str]
    axes: Mapping[str, Array]
    _table: Table

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the arrays."""
        return self.value.shape

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, index: SupportsIndex | tuple[SupportsIndex, ...]) -> Estimate:
        given = index if isinstance(index, tuple) else (index,)
        if len(given) != len(self.shape) or not all(hasattr(n, "__index__") for n in given):
            raise InputError(
                f"an entry needs {len(self.shape)} whole numbers, not {excerpt(repr(index))}; "
                "for a slice, index .value and .error"
            )
        places = [range(size)[operator.index(n)] for size, n in zip(self.shape, given, strict=True)]
        series, at, options = self._table.problem(
            int(np.ravel_multi_index(places, self.shape)) if places else 0
        )
        return resum(series, at, side=self._table.side, **options)

    def parameters(self) -> Mapping[Symbol, Array]:
        """:meta private:"""
        return self._table.axes

    def along(self, values: Array) -> Scan:
        """At other values of its one parameter.

        :meta private:
        """
        axes = dict.fromkeys(self._table.axes, values)
        return summed(replace(self._table, axes=axes, shape=values.shape), {}, None)

    def columns(self) -> dict[str, Array]:
        """Without those that say nothing.

        :meta private:
        """
        found = {"value": self.value, "error": self.error, "reliable": self.reliable}
        for name in ("ambiguity", "imag_error"):
            found |= {name: getattr(self, name)} if np.nan_to_num(getattr(self, name)).any() else {}
        if self.reasons:
            found["reason"] = np.full(self.shape, "", object)
            for index, reason in self.reasons.items():
                found["reason"][index] = reason
        return found

    def to_pandas(self) -> object:
        """As a table with one row for each series.

        Returns
        -------
        pandas.DataFrame
            Its index holds the parameters.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.scan("1 - a x + a^2 x^2 - a^3 x^3", 1, {"a": [1, 3]}).to_pandas().index.tolist()
        [1.0, 3.0]
        """
        pandas, index = _package("pandas"), None
        if self.axes:
            index = pandas.MultiIndex.from_product(self.axes.values(), names=list(self.axes))
            index = index if len(self.axes) > 1 else index.get_level_values(0)
        return pandas.DataFrame({k: v.ravel() for k, v in self.columns().items()}, index=index)

    def to_xarray(self) -> object:
        """As arrays with named axes.

        Returns
        -------
        xarray.Dataset
            Its coordinates are the parameters.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.scan("1 - a x + a^2 x^2 - a^3 x^3", 1, {"a": [1, 3]}).to_xarray()["value"].dims
        ('a',)
        """
        arrays = {name: (tuple(self.axes), own) for name, own in self.columns().items()}
        return _package("xarray").Dataset(arrays, dict(self.axes))

    def plot(self, *, ax: Axes | None = None, file: Path | None = None) -> Axes:
        """Draw a curve with its error band over one parameter, or a map over two.

        Entries that are unreliable are marked. A map of complex values shows their real part.

        Parameters
        ----------
        ax
            matplotlib axes to draw on; by default new ones.
        file
            A png, svg or pdf file to save.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.scan("1 - a x + a^2 x^2 - a^3 x^3", 1, {"a": [1, 2, 3]}).plot().get_xlabel()
        'a'
        """
        axes = {name: values for name, values in self.axes.items() if values.size > 1}
        if len(axes) not in (1, 2) or any(map(np.iscomplexobj, axes.values())):
            raise InputError(
                "a picture needs one or two real parameters; slice to_xarray() for more"
            )
        value, reliable = self.value.squeeze(), self.reliable.squeeze()
        if len(axes) == 2:
            return draw_map(axes, value, reliable, ax, file)
        errors = self.error.squeeze(), self.imag_error.squeeze()
        return draw_band(axes, value, errors, reliable, ax, file)

    def __repr__(self) -> str:
        size, doubtful = self.value.size, int((~self.reliable).sum())
        rows = range(size) if size <= _SHOWN else [*range(_SHOWN // 2), *range(-_SHOWN // 2, 0)]
        cells = [[*self.axes, "value", ""]]
        for row in rows:
            index = np.unravel_index(row % size, self.shape)
            places = [f"{own[n]:.6g}" for own, n in zip(self.axes.values(), index, strict=True)]
            value = with_error(self.value[index].item(), self.error[index])
            cells.append([*places, value, "" if self.reliable[index] else "UNRELIABLE"])
        lines = text_table(cells, left=range(len(cells[0]))).splitlines()
        lines[_SHOWN // 2 + 1 : _SHOWN // 2 + 1] = ["..."] * (size > _SHOWN)
        heading = f"Scan of {size:,} series" + f", {doubtful:,} unreliable" * bool(doubtful)
        return "\n".join([heading, *lines])


def _summary(reasons: Mapping[Any, str], size: int) -> str:
    """The commonest kinds. Their messages differ in the numbers that follow."""

    def kind(reason: str) -> str:
        return "".join(letter for letter in reason[:30] if letter.isalpha())[:20]

    counts = Counter(map(kind, reasons.values()))
    first = {kind(reason): (index, reason) for index, reason in reversed(list(reasons.items()))}
    parts = (
        f"{count:,} as at {list(first[own][0])}, {excerpt(first[own][1], 120)}"
        for own, count in counts.most_common(3)
    )
    return f"{len(reasons):,} of {size:,} series are in doubt (see .reasons): {'; '.join(parts)}"


def summed(table: Table, own_axes: Mapping[str, Array], executor: Executor | None) -> Scan:
    """`own_axes` are those of an array of series."""
    with progress() as report, np.errstate(all="ignore"):
        (run := Run(table, executor, report)).finish()
        reliable = run.error <= UNRELIABLE * np.maximum(abs(run.value), 1e-270)
    reliable[list(run.reliable)] = list(run.reliable.values())
    if np.isnan(run.error).all():
        raise NoSolutionError(f"no series of the scan has a sum; for the first, {run.reasons[0]}")
    found = dict.fromkeys(np.flatnonzero(~reliable).tolist(), _NOT_RELIABLE) | run.reasons
    reasons = {tuple(map(int, np.unravel_index(n, table.shape))): found[n] for n in sorted(found)}
    if reasons:
        note_doubt(_summary(reasons, table.size))
    is_complex = table.side or np.nan_to_num(run.value).imag.any()
    parts = (
        run.value if is_complex else run.value.real.copy(),
        run.error,
        reliable,
        run.ambiguity,
        run.imag_error,
    )
    value, error, reliable, ambiguity, imag_error = (part.reshape(table.shape) for part in parts)
    axes = {**own_axes, **{symbol.name: values for symbol, values in table.axes.items()}}
    return Scan(value, error, reliable, ambiguity, imag_error, reasons, axes, table)
