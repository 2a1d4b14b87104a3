"""Functions with no closed form, such as the root of an equation, as ordinary sympy functions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar
from weakref import WeakValueDictionary

import sympy
from sympy import Expr, Symbol

from selfsim._base import InputError
from selfsim._formula.fold import fold
from selfsim._formula.formula import Builder, Formula
from selfsim._numbers.contexts import own_context
from selfsim._series.expansion import Expansion
from selfsim._series.point import ExpansionPoint


@dataclass(frozen=True)
class SpecialFunction(ABC):
    """What defines such a function. Later layers supply the numerics."""

    name: str
    passes_through: ClassVar[bool] = False  # its value is its first argument wherever that is real

    @property
    def is_complex(self) -> bool:
        """Whether it has complex values at real arguments."""
        return False

    @property
    def is_costly(self) -> bool:
        """Whether hundreds of digits would take it minutes."""
        return False

    @abstractmethod
    def doubles(self, *arguments: Any) -> Any:
        """Values on numpy arrays, with nan where there is none."""

    @abstractmethod
    def precise(self, context: Any, *arguments: Any) -> Any:
        """One value at the precision of an mpmath context, or nan."""

    @abstractmethod
    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        """The derivative of a call by one argument, in steps added to the builder."""

    @abstractmethod
    def failure(self) -> str:
        """What a nan means."""

    def passes_where(self, *arguments: Any) -> Any:
        """On compiled vectors, where its value is its first argument; None if there is no rule."""
        return None

    def expand(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        raise InputError(f"{self.name} has no power series that selfsim can find")

    def chained(self, call: Expr, slopes: Sequence[Expr], builder: Builder) -> Expr:
        """The derivative of a call, from those of its arguments."""
        return sympy.Add(
            *(self.partial(n, call, builder) * s for n, s in enumerate(slopes) if s != 0)
        )

    def needed(self, arguments: tuple[Expr, ...]) -> tuple[Expr, ...]:
        """The arguments, with 0 for those that no longer matter."""
        return arguments

    def in_sympy(self, call: Expr, known: Mapping[Symbol, Expr]) -> Expr:
        """A call in sympy's own functions, where that can be done."""
        return call

    def opened(self, call: Expr, builder: Builder) -> Expr:
        """For print, and before all else: steps in its place, which may call other functions."""
        return call

    def for_print(self, call: Expr, symbol: Symbol, builder: Builder) -> Expr:
        """For print: the value of `symbol`, or an Eq that it solves, with steps as needed."""
        return call

    def for_export(self, call: Expr, builder: Builder) -> Expr:
        """For export: an ordinary formula with the same values, if there is one."""
        return call

    def __call__(self, *arguments: Expr) -> Expr:
        function = _FUNCTIONS.get(self)
        if function is None:
            members = {"special": self, "_imp_": staticmethod(self.doubles)}
            function = _FUNCTIONS[self] = type(self.name, (Call,), members)
        return function(*arguments)


_FUNCTIONS: WeakValueDictionary[SpecialFunction, Any] = WeakValueDictionary()


class Call(sympy.Function):
    """A special function applied to arguments."""

    special: ClassVar[SpecialFunction]

    @classmethod
    def eval(cls, *arguments: Expr) -> Expr | None:
        needed = cls.special.needed(arguments)
        return None if needed == arguments else cls(*needed)

    @classmethod
    def _should_evalf(cls, argument: Expr) -> int:
        return -1  # substituting a decimal must not start a numeric solve

    def _eval_evalf(self, precision: int) -> Expr | None:
        if not all(argument.is_number for argument in self.args):
            return None
        context = own_context()
        with context.workprec(precision + 30):
            numbers = [context.convert(a._to_mpmath(context.prec)) for a in self.args]
            value = self.special.precise(context, *numbers)
        return sympy.nan if context.isnan(value) else Expr._from_mpmath(value, precision)

    def fdiff(self, argindex: int = 1) -> Expr:
        x = sympy.Dummy()
        builder = Builder(ExpansionPoint(x, x))
        return fold(builder.finish(self.special.partial(argindex - 1, self, builder)))

    def expand_about(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        return self.special.expand(arguments, count)

    def in_sympy(self, known: Mapping[Symbol, Expr]) -> Expr:
        return self.special.in_sympy(self, known)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return self.special, self.args


def enclose(formula: Formula, bound: Sequence[Symbol]) -> tuple[Formula, list[Symbol]]:
    """Split off a special function's body, and the symbols to call it with.

    Steps that hold parameters but no bound symbol or variable become arguments. They then stay
    in the outer formula, where substitution can take their limits.
    """
    inside = formula.dependents([*bound, formula.variable])
    outside = formula.dependents(formula.free_symbols) - inside
    steps = tuple(step for step in formula.steps if step.symbol not in outside)
    body = Formula(steps, formula.result, formula.about).with_result(formula.result)
    order = [formula.variable, *formula.parameters, *(step.symbol for step in formula.steps)]
    return body, [s for s in order if s in body.free_symbols and s not in bound]
