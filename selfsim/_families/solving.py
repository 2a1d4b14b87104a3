"""Run a fit for its formula: exactly while the numbers stay small, and else in decimals."""

import contextlib
from collections.abc import Callable, Sequence
from typing import TypeVar

from sympy import Expr

from selfsim._base import NoSolutionError
from selfsim._families.fit import Fit, Steps, converted
from selfsim._families.normalised import NormalisedLaw, NormalisedSeries, rounding_noise
from selfsim._formula.formula import Builder
from selfsim._numbers.contexts import decimals
from selfsim._numbers.decimals import decimal_digits
from selfsim._numbers.exact_roots import HELD_DIGITS
from selfsim._numbers.fields import (
    DecimalField,
    Field,
    SymbolicField,
    TooLarge,
    Vector,
    is_exact_number,
    to_sympy,
)

Fitted = TypeVar("Fitted", bound=Fit)
Fitting = Callable[[Vector, Field, NormalisedLaw | None], Fitted]

_MAX_WORKING_DIGITS = 3_000  # equations that need more are as good as singular
_MAX_EXACT_LENGTH = 45  # beyond this, fractions outgrow their limit anyway
_MAX_LENGTH_WITH_CONSTANTS = 4  # beyond this, formulas in pi or zeta(3) help nobody
_MAX_SYMBOLIC_LENGTH = 13  # beyond this, sympy takes minutes


def _lists(fit: Fit) -> dict[str, Vector]:
    """Its own, and those of a fit within it."""
    found = {name: value for name, value in vars(fit).items() if isinstance(value, list)}
    for inner in (value for value in vars(fit).values() if isinstance(value, Fit)):
        found |= {f"inner {name}": value for name, value in _lists(inner).items()}
    return found


def _agree(coarse: Fit, fine: Fit, digits: int) -> bool:
    return all(
        len(first) == len(second)
        and all(abs(a - b) * 10**digits <= abs(b) for a, b in zip(first, second, strict=True))
        for first, second in zip(_lists(coarse).values(), _lists(fine).values(), strict=True)
    )


def _in_decimals(
    normal: NormalisedSeries,
    fit: Fitting[Fitted],
    far: NormalisedLaw | None,
    order: int,
    noise: float,
) -> Fitted:
    """At a precision that is raised until the result stands still."""
    held = HELD_DIGITS + order // 2
    precision, coarse = held + 20 + order // 2, None
    while precision < _MAX_WORKING_DIGITS:
        with decimals(precision):
            field = DecimalField(noise)
            fine = fit([field.number(value) for value in normal.c], field, far)
            if coarse is not None and _agree(coarse, fine, held):
                with decimals(held):
                    return converted(fine, lambda value: to_sympy(+value))
        precision, coarse = (precision + 20 if coarse is None else 2 * precision), fine
    raise NoSolutionError("no solution: the equations are too ill-conditioned; lower the order")


def solved(
    normal: NormalisedSeries,
    fit: Fitting[Fitted],
    far: NormalisedLaw | None = None,
    *extra: Expr,
    far_terms: Sequence[Expr] = (),
    takes_constants: bool = True,
) -> tuple[Fitted, Steps]:
    """The fit in sympy numbers, and the steps to write it in.

    `extra` are other numbers that it uses, and `far_terms` the coefficients that those stem from.
    A fit that compares sizes cannot keep constants such as pi, and gets decimals for them.
    """
    extra = extra if far is None else (far.exponent, *extra)
    inputs, given = (*normal.c, *extra), (*normal.used, *far_terms)
    digits, noise, order = (
        decimal_digits(given),
        rounding_noise(given),
        normal.order + len(far_terms),
    )
    builder = Builder(normal.series.about)
    symbolic = any(value.free_symbols for value in inputs)
    field: Field = SymbolicField(lambda value: builder.define(value, digits=digits))
    longest = 0 if digits or far_terms else _MAX_LENGTH_WITH_CONSTANTS * takes_constants
    longest = _MAX_SYMBOLIC_LENGTH if symbolic else longest
    if all(map(is_exact_number, inputs)):
        field, longest = Field(noise), _MAX_EXACT_LENGTH
    with contextlib.suppress(TooLarge):
        if order < longest:
            found = fit([field.keep(field.number(value)) for value in normal.c], field, far)
            return converted(found, to_sympy), Steps(normal, builder, digits)
    if symbolic:
        raise normal.needs_values(*extra)
    # About one digit is lost to cancellation for each order, so print as many more.
    digits = max(digits or 0, 4 + order, 6)
    return _in_decimals(normal, fit, far, order, noise), Steps(normal, builder, digits)
