"""The power series solution of a linear differential equation, as a special function."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from math import perm
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from selfsim._formula.formula import Builder
from selfsim._numbers.differential import DifferentialEquation, in_derivatives
from selfsim._numbers.exact_roots import fractions
from selfsim._numbers.fields import to_sympy
from selfsim._numbers.polynomials import value_at
from selfsim._special.continued import Continued

Coefficients = tuple[Expr, ...]
_ONE_LINE = 22  # digits of all its coefficients, up to which an equation is printed whole


def _primed(name: str, slopes: int, raised: str) -> str:
    return name + ("'" * slopes if slopes < 4 else raised.format(slopes))


class Applied(sympy.Function):
    """For print: a function, how often it is differentiated, and its argument."""

    def _sympystr(self, printer: Any) -> str:
        name, slopes, t = map(printer._print, self.args)
        return f"{_primed(name, int(slopes), '^({})')}({t})"

    def _latex(self, printer: Any) -> str:
        name, slopes, t = map(printer._print, self.args)
        argument = f"({t})" if self.args[2].is_Atom else rf"\!\left({t}\right)"
        return _primed(name, int(slopes), "^{{({})}}") + argument


class Operator(sympy.Function):
    """For print: a function, and what multiplies each of its derivatives. The highest leads."""

    stays_in_place = True

    def _written(self, printer: Any, raised: str, times: str, bracket: str) -> str:
        name, text = printer._print(self.args[0]), ""
        for slopes, weight in reversed(list(enumerate(self.args[1:]))):
            is_negative = all(
                term.could_extract_minus_sign() for term in sympy.Add.make_args(weight)
            )
            size = -weight if is_negative else weight
            factor = (bracket if size.is_Add else "{}").format(printer._print(size)) + times
            term = factor * (size != 1) + _primed(name, slopes, raised)
            text += (" - " if is_negative else " + ") + term if weight != 0 else ""
        return text[3:] if text.startswith(" + ") else f"-{text[3:]}"

    def _sympystr(self, printer: Any) -> str:
        return self._written(printer, "^({})", "*", "({})")

    def _latex(self, printer: Any) -> str:
        return self._written(printer, "^{{({})}}", " ", r"\left({}\right)")


class Starting(sympy.Function):
    """For print: the right side of an equation, its function, and how that starts."""

    stays_in_place = True

    def _written(self, printer: Any, comma: str, dots: str) -> str:
        right, name, start = map(printer._print, self.args)
        return right + comma + (f"{name}(0) = 1" if start == "1" else f"{name} = {start} + {dots}")

    def _sympystr(self, printer: Any) -> str:
        return self._written(printer, ", with ", "...")

    def _latex(self, printer: Any) -> str:
        return self._written(printer, r",\ ", r"\dots")


def derivative_weights(q: Sequence[Sequence[Expr]], shift: Expr, step: Expr) -> list[list[Expr]]:
    """[j][k] weighs t**k x**j (d/dx)**j, where theta is (x d/dx - shift)/step."""
    order, rows = len(q) - 1, DifferentialEquation(list(map(list, q)), [], []).rows

    def polynomial(row: list[Expr], n: int) -> Expr:
        return value_at(row, (n - shift) / step)

    sides = (in_derivatives(partial(polynomial, row), order) for row in rows)
    return list(map(list, zip(*sides, strict=True)))


@dataclass(frozen=True)
class Solution(Continued):
    """Of sum_j q[j](t) (t d/dt)**j F = source(t) that begins with `start`; or a derivative."""

    title = "solution of a differential equation"
    q: tuple[Coefficients, ...]
    source: Coefficients
    start: Coefficients
    digits: int | None
    slopes: int = 0

    @staticmethod
    def in_derivatives(
        weights: list[list[Expr]], source: list[Expr], start: list[Expr], slopes: int
    ) -> "Solution":
        """From the printed form, in which weights[j] multiplies the derivative of order j."""
        t, theta = sympy.Dummy(), sympy.Dummy()
        terms = (
            (k - j, v * sympy.ff(theta, j)) for j, w in enumerate(weights) for k, v in enumerate(w)
        )
        shifts, parts = zip(*(term for term in terms if term[1] != 0), strict=True)
        left = sum(
            part * t ** (shift - min(shifts)) for shift, part in zip(shifts, parts, strict=True)
        )
        right = sympy.expand(value_at(source, t) / t ** min(shifts))
        sides = (*sympy.Poly(left, theta).all_coeffs()[::-1], right)
        *q, own = (tuple(sympy.Poly(side, t).all_coeffs()[::-1]) for side in sides)
        return Solution("F", tuple(q), own, tuple(start), None, slopes)

    @property
    def _slopes(self) -> int:
        return self.slopes

    def equation(self) -> DifferentialEquation:
        *q, source, start = map(fractions, (*self.q, self.source, self.start))
        return DifferentialEquation(q, source, start)

    def coefficients(self) -> Iterator[Expr]:
        later = islice(enumerate(self.equation().terms()), self.slopes, None)
        return (to_sympy(value * perm(n, self.slopes)) for n, value in later)

    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        return builder.define(replace(self, slopes=self.slopes + 1)(*call.args))

    def for_print(self, call: Expr, symbol: Symbol, builder: Builder) -> Expr:
        return Applied(self._defined(builder), self.slopes, *call.args)

    def _defined(self, builder: Builder) -> Expr:
        """A step for F itself, with the formula's variable as that of the equation."""
        x, key = builder.about.variable, replace(self, slopes=0)
        constant = partial(builder.define, digits=self.digits)
        sides = [
            [*[S.Zero] * j, *row] for j, row in enumerate(derivative_weights(self.q, S.Zero, S.One))
        ]
        sides.append(list(self.source))
        lowest = min(k for side in sides for k, value in enumerate(side) if value != 0)
        size = sum(self.digits or len(str(v)) for side in sides for v in side if v != 0)

        def polynomial(values: Sequence[Expr], label: str) -> Expr:
            total = sympy.Add(*(constant(sympy.expand(v)) * x**k for k, v in enumerate(values)))
            return (
                builder.define(total, name=label)
                if len(total.args) > 1 and size > _ONE_LINE
                else total
            )

        def equation(name: Symbol) -> Expr:
            left = (polynomial(side[lowest:], f"Q_{j}") for j, side in enumerate(sides[:-1]))
            right = Starting(polynomial(sides[-1][lowest:], "R"), name, polynomial(self.start, "S"))
            return sympy.Eq(Operator(name, *left), right, evaluate=False)

        return builder.solution(key, self.name, equation)
