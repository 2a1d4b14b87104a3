"""A costly formula on a huge array, through short polynomials that match it to rounding error.

The leading bits of a double name its cell, 1,024 to an octave. A cell gets a polynomial only if the
fit is as good as the formula's own rounding, and every inner value of the formula is nearly
constant across it. The second test leaves no room for a pole or a narrow peak between the nodes.
All other points are left to the formula, and so is a formula that can repeat itself between nodes.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np

from selfsim._kernels.operations import numpy_function
from selfsim._kernels.program import VARIABLE, Program
from selfsim._numbers.decimals import Array

_CELL_BITS, _DEGREE = 10, 4
_SHIFT = 52 - _CELL_BITS
_NODES = np.array([0, 4, 12, 25, 39, 52, 60, 64]) / 64  # near Chebyshev's, and exact in binary
_TOLERANCE = 3 * np.finfo(float).eps
_STEADY = 0.05
_POINTS_PER_OCTAVE = 25_000  # fewer would not repay the fit
_LEAST_POINTS, _MOST_OCTAVES, _SAMPLES = 400_000, 24, 4_001
_COSTS = {"add": 0, "mul": 0, "div": 0, "input": 0, "sqrt": 0, "polynomial": 0, "pow": 2}

_UNSEEN = {"call", "sin", "cos", "tan", "gamma", "factorial", "digamma", "zeta"}  # between nodes


@cache
def _fitting() -> tuple[Array, Array]:
    """The matrices from values at the nodes to coefficients, and back."""
    powers = np.vander(_NODES, _DEGREE + 1, increasing=True)
    return np.linalg.pinv(powers), powers


def _crowded_octaves(x: Array) -> range | None:
    """The leading 12 bits, sign included, of the doubles among which most points lie."""
    places = (np.arange(_SAMPLES) * 0.6180339887498949 % 1 * x.size).astype(int)
    leading = x.flat[places].astype(float).view(np.uint64) >> np.uint64(52)
    counts = np.bincount(leading.astype(int)) * (x.size / _SAMPLES)
    crowded, fullest = np.flatnonzero(counts >= _POINTS_PER_OCTAVE), counts.argmax()
    crowded = crowded[abs(crowded - fullest) <= _MOST_OCTAVES // 2]
    if not crowded.size or abs(fullest % 2048 - 1023) > 80 or counts[crowded].sum() < 0.4 * x.size:
        return None
    return range(crowded[0], crowded[-1] + 1)


def _sampled(program: Program, known: Mapping[int, Array], nodes: Array) -> tuple[Array, Array]:
    """The values at the nodes, and for each cell whether all that leads to them is steady."""
    values, steady = {**known, 0: nodes}, np.ones(nodes.shape[1], bool)
    last_use = {n: index for index, i in enumerate(program.instructions) for n in i.operands}
    for index, instruction in enumerate(program.instructions):
        if index and instruction.level == VARIABLE:
            value = numpy_function(instruction)(*(values[n] for n in instruction.operands))
            low, high = value.min(axis=0), value.max(axis=0)
            steady &= (high - low < _STEADY * abs(low)) & (abs(low) > 1e-100) & (abs(low) < 1e100)
            values[index] = value
            for done in {n for n in instruction.operands if last_use[n] == index}:
                del values[done]
    return values[program.result], steady


class PiecewiseFit:
    """Coefficients by degree and cell. Cells with no fit, and the two at the ends, hold nan."""

    def __init__(self, program: Program, known: Mapping[int, Array], octaves: range) -> None:
        self.first = np.uint64((octaves.start << _CELL_BITS) - 1)
        self.coefficients = np.full((_DEGREE + 1, (len(octaves) << _CELL_BITS) + 2), np.nan)
        fit, powers = _fitting()
        for start in range(1, self.coefficients.shape[1] - 1, 1 << _CELL_BITS):
            cells = np.arange(start, start + (1 << _CELL_BITS) + 1, dtype=np.uint64) + self.first
            edges = (cells << np.uint64(_SHIFT)).view(float)
            width = edges[1] - edges[0]
            with np.errstate(all="ignore"):  # such cells fail the tests
                values, steady = _sampled(program, known, edges[:-1] + width * _NODES[:, None])
                rises = values - values[0]
                found = np.einsum("dn,nc->dc", fit, rises)  # a product would start BLAS's threads
                misses = abs(np.einsum("nd,dc->nc", powers, found) - rises).max(axis=0)
                found[0] += values[0]
                found /= width ** np.arange(_DEGREE + 1)[:, None]
                found[:, ~(steady & (misses <= _TOLERANCE * abs(values[0])))] = np.nan
            self.coefficients[:, start : start + len(steady)] = found

    def fill(self, x: Array, output: Array, scratch: Array) -> Array:
        """Fill the output, and give the positions that are left to the formula."""
        bits, (offset, term, cells) = x.view(np.uint64), scratch[:3]
        np.bitwise_and(bits, np.uint64(2**64 - 2**_SHIFT), offset.view(np.uint64))
        np.subtract(x, offset, offset)
        np.right_shift(bits, np.uint64(_SHIFT), cells.view(np.uint64))
        cells = cells.view(np.int64)
        cells -= int(self.first)
        self.coefficients[-1].take(cells, out=output, mode="clip")
        for row in self.coefficients[-2::-1]:
            output *= offset
            output += row.take(cells, out=term, mode="clip")
        return np.flatnonzero(np.isnan(output))


class Tabulator:
    """Makes a table where one pays, and keeps the last for the next call."""

    def __init__(self, program: Program) -> None:
        operations = [i.operation for i in program.instructions if i.level == VARIABLE]
        cost = sum(_COSTS.get(operation, 1) for operation in operations)
        self.program, self.pays = program, cost >= 3 and _UNSEEN.isdisjoint(operations)
        self._last: tuple[object, PiecewiseFit | None] = None, None

    def table(self, known: Mapping[int, Array], x: Array) -> PiecewiseFit | None:
        """`known` holds the values that do not change with x."""
        octaves = _crowded_octaves(x) if self.pays and x.size >= _LEAST_POINTS else None
        if octaves is None:
            return None
        wanted = octaves, [float(value) for value in known.values()]
        key, table = self._last  # read and written whole, since threads share it
        if key != wanted:
            table = PiecewiseFit(self.program, known, octaves)
            table = table if np.isnan(table.coefficients[0]).mean() < 0.6 else None
            self._last = wanted, table
        return table
