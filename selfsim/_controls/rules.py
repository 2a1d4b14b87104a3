"""The rules that fix a control."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from sympy import I, Symbol

from selfsim._base import InputError, NoSolutionError, excerpt, note_doubt, public
from selfsim._controls.record import Control
from selfsim._controls.solve import least_difference, root_or_minimum, solve
from selfsim._formula.calculus import derivative
from selfsim._formula.composition import Operand, as_formula, compose
from selfsim._formula.equation import Equation
from selfsim._formula.fold import fold
from selfsim._formula.formula import Formula
from selfsim._formula.substitution import substitute
from selfsim._numbers.decimals import exact
from selfsim._numbers.limits import whole_number
from selfsim._series.arguments import Scalar, to_expr
from selfsim._special.implicit import Search


@dataclass(frozen=True)
class Problem:
    """A formula with a symbol to fix, and the same construction at other orders."""

    formula: Formula
    unknown: Symbol
    order: int
    at_order: Callable[[int], Formula]

    def read(self, value: Any, what: str) -> Formula:
        return as_formula(value, self.formula, what)


@public
class Rule(ABC):
    """Base of the rules. `at` makes the control a constant; `near` picks among several roots."""

    at: Operand | None
    near: Scalar | None

    def __post_init__(self) -> None:
        given = self.at is not None and not hasattr(self.at, "formula")
        if given and to_expr(self.at, "at").has(I):
            raise InputError(f"a control is fixed at a real point, not at {excerpt(self.at)}")
        self._search()

    @abstractmethod
    def _equation(self, problem: Problem) -> Equation: ...

    def _search(self) -> Search | None:
        if self.near is None:
            return None
        near = exact(to_expr(self.near, "near"))
        if not near.is_comparable:
            raise InputError(f"near must be a real number, not {excerpt(near)}")
        return Search(near)

    def _placed(self, equation: Equation, problem: Problem) -> Equation:
        if self.at is None:
            return equation
        x, point = problem.formula.variable, problem.read(self.at, "at")
        if x in point.free_symbols:
            raise InputError(f"at must be a point, but it holds the variable {x}")
        if hasattr(self.at, "formula"):
            return equation.changed(lambda side: compose(side, {x: point}, side.about))
        return equation.changed(lambda side: substitute(side, {x: fold(point)}).formula)

    def _place(self, problem: Problem) -> str:
        x = problem.formula.variable
        return "anywhere" if self.at is None else f"at {x} = {excerpt(self.at)}"

    def _refusal(self, equation: Equation, problem: Problem) -> NoSolutionError:
        sides = Control(equation.unknown, (equation.left, equation.right), equation.left, "")
        written = sides.equation_text()
        shown = written if len(written) < 120 and "\n" not in written else repr(self)
        return NoSolutionError(
            f"no solution: no real {equation.unknown} satisfies {shown} {self._place(problem)}; "
            "try another order, head or point"
        )

    def solve(self, problem: Problem) -> Control:
        """:meta private:"""
        equation = self._placed(self._equation(problem), problem)
        control = solve(equation, self._search())
        if control is None:
            raise self._refusal(equation, problem)
        return control


@dataclass(frozen=True)
class MinimalDifference(Rule):
    r"""Make an order agree with the one below: :math:`f_k(x,\tau) = f_{k-1}(x,\tau)` (eq. 25).

    For a tower this is :math:`\tau = \exp(z\tau)` (eq. 26), solved by
    :math:`\tau = \exp(-W_0(-z))`. The function tau(x) exists only where :math:`z \le 1/e`. With
    `at`, a missing root gives way to the local minimum of the difference (eq. 24), with a warning.

    Parameters
    ----------
    at
        The point that fixes a constant control. Without it the control is a function of x.
    against
        Another order to compare with, or an approximant or formula that shares tau.
    near
        Of several roots, the one nearest to this is taken.

    References
    ----------
    Yukalov and Gluzman, *Self-Similar Exponential Approximants*, eqs. 24-26.

    Examples
    --------
    >>> import selfsim as ss
    >>> f = ss.exponential([1, -1, 1], control=ss.MinimalDifference(at=1))
    >>> f.controls[0]
    tau = 0.567143
      solves tau = exp(-tau)
      found in closed form, through Lambert W
    """

    at: Operand | None = None
    _: KW_ONLY
    against: Operand | None = None
    near: Scalar | None = None

    def _equation(self, problem: Problem) -> Equation:
        if self.against is None or isinstance(self.against, int | np.integer):
            order = problem.order - 1 if self.against is None else self.against
            if order == problem.order:
                raise InputError(f"against={order} is the order itself; name another")
            other = problem.at_order(whole_number(order, "against"))
        else:
            other = problem.read(self.against, "against")
        return Equation(problem.formula, other, problem.unknown)

    def solve(self, problem: Problem) -> Control:
        """:meta private:"""
        whole = self._equation(problem)
        equation = self._placed(whole.peeled(), problem)
        control = solve(equation, self._search())
        is_function = self.at is None and problem.formula.variable in problem.formula.free_symbols
        if is_function or (control is not None and not control.solution.free_symbols):
            if control is None:
                raise self._refusal(equation, problem)
            return control
        whole = self._placed(whole, problem)
        difference = whole.residual()
        minimum = None
        if problem.unknown in difference.free_symbols:
            minimum = least_difference(difference, problem.unknown, self._search())
        if control is not None:
            if minimum is None or not minimum.free_symbols:
                return control
            how = f"{control.how}; where that is not real, as the local minimum of eq. 24"
            return replace(control, solution=root_or_minimum(control.solution, minimum), how=how)
        if minimum is None:
            raise self._refusal(equation, problem)
        note_doubt(
            f"the two sides agree for no real {problem.unknown} {self._place(problem)}; "
            "it is taken at the local minimum of their difference (eq. 24)"
        )
        how = "numerically, as the local minimum of the difference (eq. 24), since there is no root"
        return Control(problem.unknown, (equation.left, equation.right), minimum, how)


@dataclass(frozen=True)
class MinimalSensitivity(Rule):
    r"""Make the formula stationary: :math:`\partial F_k(x,\tau)/\partial x = 0` (eq. 45).

    tau is held fixed while differentiating.

    Parameters
    ----------
    at
        The point that fixes a constant control. Without it the control is a function of x.
    near
        Of several roots, the one nearest to this is taken.

    References
    ----------
    Yukalov and Gluzman, *Self-Similar Exponential Approximants*, eq. 45.

    Examples
    --------
    >>> import selfsim as ss
    >>> f = ss.exponential("f(x) = 1/x + b x^2", control=ss.MinimalSensitivity())
    >>> f.controls[0].value
    1/(3*b*x**3)
    """

    at: Operand | None = None
    _: KW_ONLY
    near: Scalar | None = None

    def _equation(self, problem: Problem) -> Equation:
        slope = derivative(problem.formula, problem.formula.variable)
        return Equation(slope, problem.read(0, ""), problem.unknown)


@dataclass(frozen=True)
class MatchValue(Rule):
    r"""Make the formula take a known value at one point: :math:`F_k(x_0,\tau) = f_0` (eq. 28).

    Parameters
    ----------
    at, value
        The point, and the value there.
    near
        Of several roots, the one nearest to this is taken.

    References
    ----------
    Yukalov and Gluzman, *Self-Similar Exponential Approximants*, eq. 28.

    Examples
    --------
    >>> import selfsim as ss
    >>> f = ss.exponential([1, -2], control=ss.MatchValue(at=1, value="1/3"))
    >>> f.controls[0].value
    log(3)/2
    """

    at: Operand
    value: Operand
    _: KW_ONLY
    near: Scalar | None = None

    def __post_init__(self) -> None:
        if self.at is None or self.value is None:
            raise InputError("MatchValue needs a point and a value, as in MatchValue(1, 0.772)")
        super().__post_init__()

    def _equation(self, problem: Problem) -> Equation:
        return Equation(problem.formula, problem.read(self.value, "value"), problem.unknown)


@dataclass(frozen=True)
class ThroughOrder:
    r"""Fix every tau of a tower so that its expansion matches the series through its order.

    :math:`b_1` is the first coefficient of :math:`\log(f/a_0)`; the rest follow in the same way
    from :math:`\log(f/a_0)/(b_1 t)`. The powers must lie on a grid.

    Examples
    --------
    >>> import selfsim as ss
    >>> ss.exponential([1, -1, "5/2", "-61/6"], control=ss.ThroughOrder())
    exp(-x*exp(-2*x*exp(-3*x)))
    """


@dataclass(frozen=True)
class _Vanishes(Rule):
    at: Operand | None = None
    near: Scalar | None = None

    def _equation(self, problem: Problem) -> Equation:
        return Equation(problem.formula, problem.read(0, ""), problem.unknown)


@dataclass(frozen=True)
class MaximalStability:
    r"""Choose s so that the multiplier vanishes: :math:`m_k(x, s) = 0` (eq. 42).

    Pass it as `s` to `root` or `exponential`.

    Parameters
    ----------
    at
        The point that fixes a constant control. Without it the control is a function of x.

    References
    ----------
    Yukalov and Gluzman, *Self-Similar Exponential Approximants*, eq. 42.

    Examples
    --------
    >>> import selfsim as ss
    >>> ss.exponential([1, "-1/2"], s=ss.MaximalStability(at=1)).controls[0].value
    1
    """

    at: Operand | None = None

    def solve(self, multiplier: Formula, s: Symbol) -> Control:
        """:meta private:"""
        return _Vanishes(self.at).solve(Problem(multiplier, s, 0, lambda _: multiplier))
