"""Series as solutions of a quadratic equation, or of a recurrence with rational coefficients."""

from itertools import pairwise
from typing import NamedTuple

from selfsim._base.errors import NoSolutionError
from selfsim._numbers import polynomials
from selfsim._numbers.fields import Field, Number, Vector
from selfsim._numbers.polynomials import Ratio


class Quadratic(NamedTuple):
    """a f^2 + b f + c = 0, scaled so that 2 a f + b = sqrt(discriminant) starts with 1."""

    a: Vector
    b: Vector
    c: Vector
    discriminant: Vector


def quadratic(series: Vector, field: Field) -> tuple[Quadratic, int]:
    """The Hermite-Pade polynomials, and the order at which their equations were regular."""
    zero, one = series[0] * 0, series[0]
    square = polynomials.product(series, series, field, len(series))
    for count in range(len(series), 1, -1):
        sizes = [(count + 3) // 3, (count + 2) // 3, (count + 1) // 3]
        columns = [
            [source[n - j] if n >= j else zero for n in range(count)]
            for source, size in zip((square, series, [one, *[zero] * count]), sizes, strict=True)
            for j in range(size)
        ]
        scaling = [2 * one if n == 0 else one if n == sizes[0] else zero for n in range(count + 1)]
        rows = [*map(list, zip(*columns, strict=True)), scaling]
        solution = field.solve(rows, [*[zero] * count, one])
        if isinstance(solution, int):
            continue
        a, b, c = solution[: sizes[0]], solution[sizes[0] : -sizes[2]], solution[-sizes[2] :]
        bb, ac = (
            polynomials.product(b, b, field, 2 * len(a)),
            polynomials.product(a, c, field, 2 * len(a)),
        )
        discriminant = [field.total([x, -4 * y]) for x, y in zip(bb, ac, strict=True)]
        return Quadratic(*map(polynomials.trimmed, (a, b, c, discriminant))), count - 1
    raise NoSolutionError("no solution: these terms fix no quadratic equation; try ss.pade")


def _fit(
    ratios: Vector, above: int, below: int, conditions: list[tuple[str, Number]], field: Field
) -> Ratio | None:
    one, count = ratios[0] ** 0, above + below + 1 - len(conditions)
    rows, right = [], []
    for n, ratio in enumerate(ratios[:count]):
        rows.append(
            [*(one * n**j for j in range(above + 1)), *(-ratio * n**j for j in range(1, below + 1))]
        )
        right.append(ratio)
    for side, root in conditions:
        powers = [one, *(root**j for j in range(1, max(above, below) + 1))]
        tops = powers[: above + 1] if side == "top" else [one * 0] * (above + 1)
        rows.append(tops + (powers[1 : below + 1] if side == "bottom" else [one * 0] * below))
        right.append(-one if side == "bottom" else one * 0)
    solution = field.solve(rows, right)
    if isinstance(solution, int):
        return None
    return Ratio(
        polynomials.trimmed(solution[: above + 1]),
        polynomials.trimmed([one, *solution[above + 1 :]]),
    )


def _predicts(fit: Ratio, ratios: Vector, field: Field) -> bool:
    for n, ratio in enumerate(ratios):
        terms = [
            *(p * n**j for j, p in enumerate(fit.top)),
            *(-ratio * q * n**j for j, q in enumerate(fit.bottom)),
        ]
        if field.total(terms) != 0 or polynomials.value_at(fit.bottom, n) == 0:
            return False
    return True


def term_ratio(c: Vector, growth: int | None, exponent: Number | None, field: Field) -> Ratio:
    """c[n + 1]/c[n] as a ratio of polynomials in n, the top of higher degree by `growth`.

    Where the terms are one short of that, the bottom gets the factor n + 1 of an ordinary pFq.
    A far-end exponent is a root of the top. A lower fit that predicts the other terms comes first.
    """
    ratios = [field.keep(after / before) for before, after in pairwise(c)]
    for size in range(1, len(ratios)):
        for excess in (0, 1, -1, 2, -2, 3, 4):
            below = (size - 1 - excess) // 2
            if (size - excess) % 2 and min(below, below + excess) >= 0:
                fit = _fit(ratios, below + excess, below, [], field)
                if (
                    fit
                    and _predicts(fit, ratios, field)
                    and (
                        exponent is None
                        or field.total(p * exponent**j if j else p for j, p in enumerate(fit.top))
                        == 0
                    )
                ):
                    return fit
    conditions = [] if exponent is None else [("top", exponent)]
    growth = growth or 0
    if (len(ratios) + len(conditions) - growth) % 2 == 0:
        conditions.append(("bottom", -c[0]))
    below = (len(ratios) + len(conditions) - 1 - growth) // 2
    fit = (
        _fit(ratios, below + growth, below, conditions, field)
        if min(below, below + growth) >= 0
        else None
    )
    if fit is None or not _predicts(fit, ratios, field):
        raise NoSolutionError(
            "no solution: no hypergeometric series of this growth has these terms"
        )
    return fit
