"""The kinds of number in which the algebra runs: fractions, decimals and sympy expressions."""

import decimal
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import flint
import sympy
from sympy import Expr, Rational, S
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from selfsim._numbers.complexes import Complex
from selfsim._numbers.contexts import flint_digits

Number = Any
Vector = list[Number]

_MAX_EXACT_BITS = 1_200
_LARGE_SYSTEM = 32  # unknowns, from which flint repays the conversion
_MAX_DEGREE = 200
_MAX_OPERATIONS = 150
_MAX_SYMBOLIC_WORK = 1_500


class TooLarge(Exception):
    """The exact numbers or formulas have outgrown their use."""


def is_exact_number(value: Expr) -> bool:
    """Whether it is a fraction, or a complex number of fractions."""
    if value.is_Rational or not (value.is_number and value.has(sympy.I)):
        return bool(value.is_Rational)
    return all(part.is_Rational for part in value.as_real_imag())


class Field:
    """Exact fractions. `noise` is the relative rounding of the input."""

    zero: Number = Fraction(0)

    def __init__(self, noise: float = 0.0) -> None:
        self.noise, self.rounded = self.number(sympy.Rational(noise)), bool(noise)

    def number(self, value: Expr) -> Number:
        if value.is_Rational:
            return Fraction(value.p, value.q)
        if not is_exact_number(value):
            raise TooLarge
        return Complex(*map(self.number, value.as_real_imag()))

    def keep(self, value: Number) -> Number:
        """Every result passes here, to be tidied or to stop the growth."""
        if value.denominator.bit_length() > _MAX_EXACT_BITS:
            raise TooLarge
        return value

    def less(self, row: Vector, factor: Number, other: Vector) -> Vector:
        """row - factor * other, as far as both reach."""
        return [self.keep(a - factor * b) for a, b in zip(row, other, strict=False)]

    def power(self, base: Number, exponent: Expr) -> Number:
        """The principal value."""
        if exponent.is_Integer and abs(exponent) < 1_000:
            return self.keep(base ** int(exponent))
        if not (isinstance(base, Fraction) and base > 0 and exponent.is_Rational):
            raise TooLarge
        roots = [sympy.integer_nthroot(part, exponent.q) for part in base.as_integer_ratio()]
        if abs(exponent.p) > 1_000 or not all(is_exact for _, is_exact in roots):
            raise TooLarge
        return self.keep(Fraction(int(roots[0][0]), int(roots[1][0])) ** exponent.p)

    def total(self, terms: Iterable[Number]) -> Number:
        """A sum, which is exactly zero if it cancels down to the rounding of the input."""
        terms = list(terms)
        value = sum(terms, self.zero)
        if self.noise and terms and abs(value) <= self.noise * max(map(abs, terms)):
            return value * 0
        return self.keep(value)

    def solve(self, matrix: Sequence[Vector], right: Vector) -> Vector | int:
        """The solution of a square system, or its rank if that is not full."""
        if not right or any(isinstance(v, Complex) for row in (*matrix, right) for v in row):
            return self._eliminated(matrix, right)
        square = flint.fmpq_mat([list(map(to_flint, row)) for row in matrix])
        try:
            solution = square.solve(flint.fmpq_mat([[to_flint(b)] for b in right]))
        except ZeroDivisionError:
            return int(square.rank())
        return [self.keep(Fraction(int(v.p), int(v.q))) for v in solution.entries()]

    def _eliminated(self, matrix: Sequence[Vector], right: Vector) -> Vector | int:
        rows, size, rank = [[*row, b] for row, b in zip(matrix, right, strict=True)], len(right), 0
        for column in range(size):
            best = max(range(rank, size), key=lambda r: abs(rows[r][column]))
            if not rows[best][column]:
                continue
            rows[rank], rows[best] = rows[best], rows[rank]
            pivot, tail = rows[rank][column], rows[rank][column + 1 :]
            rank += 1
            for row in rows[rank:]:
                if factor := row[column] / pivot:
                    row[column + 1 :] = self.less(row[column + 1 :], factor, tail)
        if rank < size:
            return rank
        solution: Vector = []
        for n in reversed(range(size)):
            known = (-a * x for a, x in zip(rows[n][n + 1 : size], solution, strict=True))
            solution.insert(0, self.keep(self.exact_total([rows[n][size], *known]) / rows[n][n]))
        return solution

    def expression(self, value: Number) -> Expr:
        """The inverse of `number`."""
        return to_sympy(value)

    def without_denominators(self, polynomial: Vector) -> Vector:
        """A multiple of it, if its coefficients are fractions in parameters."""
        return polynomial

    def exact_total(self, terms: Vector) -> Number:
        """A sum in which only the arithmetic's own rounding counts as zero."""
        return sum(terms[1:], terms[0])


class DecimalField(Field):
    """Decimals at the current precision. Python's are written in C, and far faster than mpmath."""

    zero = Decimal(0)

    def __init__(self, noise: float = 0.0) -> None:
        self.digits = decimal.getcontext().prec
        self.rounded = bool(noise)
        self.cancelled = self.digits * 3 // 4
        self.noise = max(Decimal(noise), Decimal(1).scaleb(-self.cancelled))

    def number(self, value: Expr) -> Number:
        if value.is_Rational:
            return Decimal(value.p) / value.q
        real, imag = (+Decimal(str(part)) for part in value.evalf(self.digits + 5).as_real_imag())
        return Complex(real, imag) if imag else real

    def keep(self, value: Number) -> Number:
        return value

    def solve(self, matrix: Sequence[Vector], right: Vector) -> Vector | int:
        is_large = len(right) >= _LARGE_SYSTEM
        return (is_large and self._in_balls(matrix, right)) or self._eliminated(matrix, right)

    def _in_balls(self, matrix: Sequence[Vector], right: Vector) -> Vector | None:
        """By flint, if it proves every digit. Zeros, and a lower rank, are left to elimination."""
        rows = [*matrix, right]
        if any(isinstance(value, Complex) for row in rows for value in row):
            return None
        with flint_digits(self.digits + self.cancelled):
            ball = cache(lambda value: flint.arb(str(value)))  # Pade's matrices repeat entries
            *square, last = (list(map(ball, row)) for row in rows)
            system: Any = flint.arb_mat(square)
            found = system.solve(flint.arb_mat([last]).transpose(), nonstop=True, algorithm="lu")
            if any(v.rel_accuracy_bits() < 3.33 * self.digits or v == 0 for v in found.entries()):
                return None
            return [Decimal(v.str(self.digits, radius=False)) for v in found.entries()]

    def less(self, row: Vector, factor: Number, other: Vector) -> Vector:
        """An entry that cancels down to rounding is zero."""
        lost = self.cancelled
        return [
            rest if (rest := a - factor * b).adjusted() + lost > a.adjusted() or not a else a * 0
            for a, b in zip(row, other, strict=False)
        ]

    def power(self, base: Number, exponent: Expr) -> Number:
        if isinstance(base, Decimal) and base > 0 and not exponent.has(sympy.I):
            return base ** self.number(exponent)
        return self.number(to_sympy(base).evalf(self.digits + 5) ** exponent)

    def exact_total(self, terms: Vector) -> Number:
        value, size = sum(terms, self.zero), max(map(abs, terms))
        return value if abs(value).scaleb(self.cancelled) > size else value * 0


def _high_powers(value: Expr) -> set[Expr]:
    """Those that sympy's dense polynomials would take too long over."""
    return {p for p in value.atoms(sympy.Pow) if p.exp.is_Integer and abs(p.exp) > _MAX_DEGREE}


class SymbolicField(Field):
    """sympy expressions. A result too large to tidy is handed to `name`, which makes it a step."""

    zero = S.Zero

    def __init__(self, name: Callable[[Expr], Expr]) -> None:
        self.noise, self.rounded, self.name = 0, False, name

    def number(self, value: Expr) -> Number:
        return value

    def keep(self, value: Number) -> Number:
        value = sympy.S(value)
        if value.is_Atom:
            return value
        if sympy.count_ops(value) > _MAX_OPERATIONS or _high_powers(value):
            return self.name(value)
        return sympy.factor(value) if value.free_symbols else sympy.radsimp(sympy.cancel(value))

    def power(self, base: Number, exponent: Expr) -> Number:
        return base**exponent

    def without_denominators(self, polynomial: Vector) -> Vector:
        powers: dict[Expr, Expr] = {}
        for value in polynomial:
            for base, exponent in value.as_powers_dict().items():
                if base.free_symbols and exponent.is_negative:
                    powers[base] = max(-exponent, powers.get(base, S.Zero))
        common = sympy.Mul(*(base**exponent for base, exponent in powers.items()))
        return [value * common for value in polynomial]

    def solve(self, matrix: Sequence[Vector], right: Vector) -> Vector | int:
        size = len(right)
        if not size:
            return []
        whole = sympy.Matrix([[*row, b] for row, b in zip(matrix, right, strict=True)])
        irrational = whole.atoms(sympy.Function, sympy.NumberSymbol) | {
            power for power in whole.atoms(sympy.Pow) if not power.exp.is_Integer
        }
        hidden = {atom: sympy.Dummy() for atom in irrational | _high_powers(whole)}
        whole = whole.xreplace(hidden)
        # Determinants of polynomials have about this many terms, in a rough count.
        if size**3 * min(len(whole.free_symbols), size) ** 1.5 > _MAX_SYMBOLIC_WORK:
            raise TooLarge
        if size > 3 and sympy.count_ops(whole[-1, :]) > 4 * _MAX_OPERATIONS:
            raise TooLarge
        system = DomainMatrix.from_Matrix(whole).to_field().to_dense()
        system = system.clear_denoms_rowwise(convert=True)[1]
        try:
            top, bottom = system[:, :size].solve_den(system[:, size:])
        except DMNonInvertibleMatrixError:
            return size - 1
        shown = {dummy: atom for atom, dummy in hidden.items()}
        if bottom == 0 or system.domain.to_sympy(bottom).xreplace(shown).expand() == 0:
            return size - 1

        def written(part: Any) -> Expr:
            return self.keep(system.domain.to_sympy(part).xreplace(shown))

        # Common factors must go, or the ratio would be rounding noise where they vanish.
        pairs = (system.domain.cofactors(entry, bottom)[1:] for (entry,) in top.to_list())
        return [written(above) / written(below) for above, below in pairs]


def to_flint(value: Number) -> flint.fmpq:
    """A real fraction or decimal, exactly."""
    return flint.fmpq(*value.as_integer_ratio())


def to_sympy(value: Any) -> Expr:
    if isinstance(value, Complex):
        return to_sympy(value.real) + sympy.I * to_sympy(value.imag)
    is_plain = isinstance(value, Fraction | Decimal)
    return Rational(*value.as_integer_ratio()) if is_plain else S(value)
