"""Rational functions from a series that starts with 1: Pade's, Levin's and Weniger's."""

import math
from collections.abc import Iterator

from selfsim._base.errors import NoSolutionError
from selfsim._numbers import polynomials
from selfsim._numbers.fields import Field, Number, Vector
from selfsim._numbers.polynomials import Ratio

VARIANTS = ("t", "u", "v", "d", "weniger-t", "weniger-u", "weniger-v", "weniger-d")


def _with_top(solution: Vector, c: Vector, above: int, field: Field) -> Ratio:
    """The ratio whose bottom is 1 followed by the solution."""
    bottom = [c[0] * 0 + 1, *solution]
    return Ratio(
        polynomials.trimmed(polynomials.product(bottom, c, field, above + 1)),
        polynomials.trimmed(bottom),
    )


def _solved(c: Vector, above: int, below: int, field: Field) -> Ratio:
    """Where the system is singular, move up the diagonal to the edge of its block in the table."""
    zero = c[0] * 0
    while True:
        rows = range(above + 1, above + below + 1)
        matrix = [[c[n - j] if n >= j else zero for j in range(1, below + 1)] for n in rows]
        solution = field.solve(matrix, [-c[n] for n in rows])
        if not isinstance(solution, int):
            return _with_top(solution, c, above, field)
        above, below = max(above - (below - solution), 0), solution


def reproduces(ratio: Ratio, c: Vector, field: Field) -> bool:
    """Whether the ratio gives every coefficient back, within the rounding of the input."""
    return not any(
        v != 0 for v in polynomials.product(ratio.bottom, c, field, len(c))[len(ratio.top) :]
    )


def _smaller(above: int, below: int) -> Iterator[tuple[int, int]]:
    return ((above - d, below - d) for d in range(min(above, below), 0, -1))


def pade(c: Vector, above: int, below: int, field: Field) -> Ratio:
    """[above/below]. For rounded input, the lowest degrees that reproduce it are taken."""
    c = c[: above + below + 1]
    if field.rounded:
        fits = (_solved(c, *degrees, field) for degrees in _smaller(above, below))
        ratio = next((fit for fit in fits if reproduces(fit, c, field)), None)
        ratio = ratio or _solved(c, above, below, field)
        while len(ratio.bottom) > 1:
            lower = _solved(c, len(ratio.top) - 1, len(ratio.bottom) - 2, field)
            if not reproduces(lower, c, field):
                break
            ratio = lower
        return ratio
    return _solved(c, above, below, field)


def near_diagonal(order: int) -> tuple[int, int]:
    """[N/N] or [N-1/N]."""
    return order // 2, (order + 1) // 2


def two_point(c: Vector, excess: int, far: Number | None, field: Field) -> Ratio:
    """The ratio that grows as t**excess, with the coefficient `far` if that is given."""
    below = (len(c) - 1 + (far is not None) - excess) // 2
    above, zero = below + excess, c[0] * 0
    if min(above, below) < 0 or (far is not None and not below):
        raise NoSolutionError("no solution: too few terms to reach that exponent")
    if far is None:
        ratio = _solved(c, above, below, field)
    else:
        rows = range(above, above + below)
        matrix = [[c[n - j] if n >= j else zero for j in range(1, below + 1)] for n in rows]
        matrix[0][-1] -= far  # the top coefficients stand in that ratio
        solution = field.solve(matrix, [-c[n] for n in rows])
        if isinstance(solution, int):
            return two_point(c[:-2], excess, far, field)
        ratio = _with_top(solution, c, above, field)
    if len(ratio.top) - len(ratio.bottom) != excess:
        raise NoSolutionError(
            "no solution: the series fixes a rational function with another limit"
        )
    return ratio


def levin_weights(count: int, variant: str) -> list[tuple[int, int, int, int]]:
    """(j, i, p, q): the partial sum j has the weight p/q over the term i."""
    estimate = variant[-1]
    order = count - 1 - (estimate in "vd")
    weights = []
    for j in range(order + 1):
        if variant.startswith("weniger"):
            growth = math.prod(range(j + 1, j + order))
        else:
            growth = (j + 1) ** max(order - 1, 0)
        weight = (-1) ** j * math.comb(order, j) * growth
        weights.append((j, j + (estimate in "vd"), weight, j + 1 if estimate == "u" else 1))
        if estimate == "v":
            weights.append((j, j, -weight, 1))
    return weights


def levin(c: Vector, variant: str, field: Field) -> Ratio:
    """The transform of the nonzero terms, cleared of negative powers."""
    places = [n for n, value in enumerate(c) if value != 0]
    last = places[-1]
    top: list[Vector] = [[] for _ in range(last + 1)]
    bottom: list[Vector] = [[] for _ in range(last + 1)]
    for j, i, p, q in levin_weights(len(places), variant):
        weight, shift = p / (q * c[places[i]]), last - places[i]
        bottom[shift].append(weight)
        for n in places[: j + 1]:
            top[shift + n].append(weight * c[n])
    scale = bottom[0][0]
    return Ratio(
        *(
            polynomials.trimmed(
                [
                    field.keep(field.exact_total([w / scale for w in ws] or [c[0] * 0]))
                    for ws in side
                ]
            )
            for side in (top, bottom)
        )
    )
