"""The first linear relation among some columns."""

from collections.abc import Iterable
from typing import NamedTuple

from selfsim._numbers.fields import Field, Number, Vector


class Relation(NamedTuple):
    weights: Vector  # of the first columns, which then add up to 0; the last is 1
    rows: list[int]  # those that fix the weights


def first_relation(columns: Iterable[Vector], field: Field) -> Relation | None:
    """By elimination, column after column. A relation holds within the field's noise."""
    taken, reduced, sizes = list[Vector](), list[Vector](), Vector()
    multipliers: dict[int, list[tuple[int, Number]]] = {}  # by the row of each pivot
    for column in columns:
        rest = list(column)
        for pivot, factors in multipliers.items():
            if value := rest[pivot]:
                for n, factor in factors:
                    rest[n] = field.minus(rest[n], factor * value)
        taken.append(column)
        reduced.append(rest)
        weights = [column[0] * 0 + 1]
        for number, row in reversed(list(enumerate(multipliers))):
            later = [w * part[row] for w, part in zip(weights, reduced[number + 1 :], strict=True)]
            weights.insert(0, -field.exact_total(later) / reduced[number][row])
        left = [n for n, value in enumerate(rest) if value and n not in multipliers]
        misses = (
            field.total(w * part[n] for w, part in zip(weights, taken, strict=True))
            for n in reversed(left)
        )
        if not any(misses):
            return Relation(weights, list(multipliers))
        sizes = list(map(max, sizes or map(abs, column), map(abs, column)))
        _, pivot = max((abs(rest[n]) / (sizes[n] or 1), n) for n in left)
        multipliers[pivot] = [(n, rest[n] / rest[pivot]) for n in left if n != pivot]
    return None
