"""What the spelling of a decimal says of its precision."""

import os
import re
from collections.abc import Container, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from sympy import Expr, S

from selfsim._numbers.decimals import exact

_DECIMAL = re.compile(r"(?<![0-9])([0-9]*)\.([0-9]+)(?:\(([0-9]{1,9})\)|(``?)([0-9]{1,4})?)?")

# The significant digits of a decimal, to its error in units of its first digit, and whether that
# error was stated. Digits serve as the key since they survive a factor of a power of ten.
Precisions = Mapping[str, tuple[float, bool]]
# For each number with a stated uncertainty: the change, by power, as it moves by that much.
Deviations = Mapping[str, Mapping[Expr, Expr]]

_GAP = r"(?:\\,|[ \u00a0\u2009\u202f])?"
_STATED = re.compile(
    rf"(?<![0-9])([0-9]*)([.,])([0-9](?:{_GAP}[0-9]){{0,4000}}){_GAP}\(([0-9]{{1,9}})\)"
)
_MOST_APART = 24  # with more uncertainties than this, a text is not read again for each


def significant(decimal: Decimal) -> str:
    return "".join(map(str, decimal.as_tuple().digits)).strip("0")


def written_precisions(text: str) -> Precisions:
    """From trailing zeros, an uncertainty as in 1.234(5), and Mathematica's precision marks."""
    found: dict[str, tuple[float, bool]] = {}
    for whole, fraction, stated, mark, marked in _DECIMAL.findall(text):
        digits = (whole + fraction).lstrip("0")
        count = len(digits)
        if mark:
            count = int(marked or 16) + (count - len(fraction) if mark == "``" else 0)
        error = (int(stated) if stated else 0.5) * 10.0 ** max(min(1 - count, 0), -300)
        if digits and error > found.get(digits.rstrip("0"), (0, False))[0]:
            found[digits.rstrip("0")] = error, bool(stated)
    return found


def with_stated_moved(texts: Sequence[Any]) -> tuple[list[list[Any]], bool]:
    """Copies in which a number such as 1.234(5) has moved by that much, and if all move at once."""
    matches = [
        (index, match.start())
        for index, text in enumerate(texts)
        if isinstance(text, str) and re.search(r"\([0-9]+\)", text)
        for match in _STATED.finditer(text)
    ]

    def moved(chosen: Container[tuple[int, int]], index: int, match: re.Match[str]) -> str:
        if (index, match.start()) not in chosen:
            return match[0]
        fraction = re.sub("[^0-9]", "", match[3])
        digits = str(int(match[1] + fraction) + int(match[4])).zfill(len(fraction) + 1)
        return f"{digits[: -len(fraction)]}{match[2]}{digits[-len(fraction) :]}({match[4]})"

    groups = [{match} for match in matches] if len(matches) <= _MOST_APART else [set(matches)]
    return [
        [
            _STATED.sub(partial(moved, group, n), t) if isinstance(t, str) else t
            for n, t in enumerate(texts)
        ]
        for group in groups
    ], len(groups) < len(matches)


def new_source() -> str:
    """A name for one uncertain number, by which it is known again in every series made from it."""
    return os.urandom(8).hex()


def change_between(before: Any, after: Any) -> dict[Expr, Expr]:
    """By power, between two things that have `powers` and `coefficients`."""
    changes: dict[Expr, Expr] = {}
    for sign, side in ((-1, before), (1, after)):
        for power, value in zip(side.powers, side.coefficients, strict=True):
            changes[power] = changes.get(power, S.Zero) + sign * exact(value)
    return {power: change for power, change in changes.items() if change != 0}
