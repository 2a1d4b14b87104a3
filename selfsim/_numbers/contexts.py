"""Contexts for mpmath, decimal and flint, so that the user's settings neither count nor change."""

import decimal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import flint
import mpmath

from selfsim._base import sympy_turn

_threads = threading.local()


def own_context() -> Any:
    """This thread's private mpmath context. The user's global one is never touched."""
    if not hasattr(_threads, "context"):
        _threads.context = mpmath.MPContext()
    return _threads.context


@cache
def _decimal_context(digits: int) -> decimal.Context:
    traps = [decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow]
    return decimal.Context(digits, "ROUND_HALF_EVEN", -(10**9), 10**9, clamp=0, traps=traps)


def decimals(digits: int) -> Any:
    """A context for decimal arithmetic that is independent of the user's."""
    return decimal.localcontext(_decimal_context(digits))  # this makes a copy


@contextmanager
def flint_digits(digits: int) -> Iterator[None]:
    """flint has one precision for the whole process, so threads take turns."""
    with sympy_turn():
        before, flint.ctx.dps = flint.ctx.prec, digits
        try:
            yield
        finally:
            flint.ctx.prec = before


def users_number(value: Any) -> Any:
    """A number of the private context as an ordinary mpmath one, with all its digits."""
    return mpmath.mp.make_mpc(value._mpc_) if value.imag else mpmath.mp.make_mpf(value.real._mpf_)
