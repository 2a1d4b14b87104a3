"""What a public call does on entry: it collects its doubts, and takes its turn with sympy.

sympy sets mpmath's global precision for a moment whenever it evaluates a function. Two threads that
overlap there corrupt each other's digits and leave the precision changed. So symbolic work takes
turns, which costs nothing under the interpreter's own lock. Kernels run without a turn.
"""

import functools
import inspect
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from traceback import walk_tb
from typing import Any, TypeVar, cast

from numpy.linalg import LinAlgError

from selfsim._base.doubts import collected_doubts, note_doubt
from selfsim._base.errors import NoSolutionError, SelfsimError

Target = TypeVar("Target", bound=Callable[..., Any])
Value = TypeVar("Value")
_OWN_MODULES = {"selfsim", "numpy", "sympy", "mpmath", "flint", *sys.stdlib_module_names}
_OUT_OF_RANGE = (
    "no solution: a number left the range of floats, or a divisor vanished; rescale the variable "
    "or the function, or try another order or method"
)
_lock, _thread = threading.Lock(), threading.local()


def _hold(held: bool) -> None:
    (_lock.acquire if held else _lock.release)()
    _thread.holds = held


def _after_fork() -> None:
    if _lock.locked() and not getattr(_thread, "holds", False):
        _lock.release()  # its holder does not exist in the child


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


@contextmanager
def sympy_turn(held: bool = True) -> Iterator[None]:
    """Hold the turn within; or with False give it up, for code that may wait for other threads."""
    changes = held != getattr(_thread, "holds", False)
    if changes:
        _hold(held)
    try:
        yield
    finally:
        if changes:
            _hold(not held)


def _is_of_own_arithmetic(error: Exception) -> bool:
    """Whether numbers left their range, or a divisor vanished, outside any code of the user's."""
    if isinstance(error, SelfsimError) or not isinstance(error, ArithmeticError | LinAlgError):
        return False
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
    return all(name.partition(".")[0] in _OWN_MODULES for name in modules)


def warns_once(function: Target) -> Target:
    """Pass each distinct doubt on as the function ends, and explain a failure of arithmetic."""

    @functools.wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        try:
            with collected_doubts() as doubts:
                return function(*arguments, **named)
        except Exception as error:
            if _is_of_own_arithmetic(error):
                raise NoSolutionError(_OUT_OF_RANGE) from error
            raise
        finally:
            for doubt in doubts:
                note_doubt(doubt)

    return cast(Target, call)


def public(target: Target) -> Target:
    """Mark a function that users call, or every method of such a class but its kernel."""
    if not isinstance(target, type):
        function = warns_once(sympy_turn()(target))
        if target.__qualname__.isidentifier():
            function.__module__ = "selfsim"  # so that a pickle names it where it always is
        return function
    for name, member in list(vars(target).items()):
        if isinstance(member, classmethod):
            setattr(target, name, classmethod(public(member.__func__)))
        elif inspect.isfunction(member) and name not in ("__call__", "__len__"):
            setattr(target, name, public(member))
    return target


class cached(functools.cached_property[Value]):  # noqa: TID251
    """cached_property without the lock of Python 3.11, which could deadlock with the turn."""

    def __get__(self, owner: Any, _: type | None = None) -> Value:  # type: ignore[override]
        if owner is None:
            return self  # type: ignore[return-value]
        return vars(owner).setdefault(self.attrname, self.func(owner))
