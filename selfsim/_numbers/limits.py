"""The sizes past which input is refused, so that nothing hangs."""

import operator
from typing import Any

from selfsim._base import InputError, excerpt

MAX_CHARACTERS = 128_000_000
MAX_TOKENS = 2_000_000
MAX_TERMS = 100_000
MAX_ROWS = MAX_TERMS + 200  # with titles and comments
MAX_FACTORS = 200
MAX_NESTING = 50
MAX_DIGITS = 4_000  # Python prints no integer of over 4,300 digits
MAX_ARGUMENT = 1_400  # 1400! has 3,800 digits
# Substitution and arithmetic may give more than text can hold.
MAX_COMPUTED_DIGITS, MAX_COMPUTED_ARGUMENT = 100_000, 14_000
MAX_POWER = 1_000_000
MAX_EXPANSION_TERMS = 1_000
MAX_EVALF_DIGITS = 10_000


def whole_number(value: Any, name: str, *, least: int = 0, most: int | None = None) -> int:
    """Check a count that the user gave."""
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None or number < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {excerpt(value)}")
    if most is not None and number > most:
        raise InputError(f"{name} is {number}, past the limit of {most:,}; ask for less")
    return number
