"""Arithmetic on sums of rising powers of a small quantity, which tracks how far they are known."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cmp_to_key
from typing import NamedTuple

import sympy
from sympy import Expr, S

from selfsim._base import InputError
from selfsim._numbers.exact_roots import is_long_root, power_of
from selfsim._numbers.growth import check_computed_power
from selfsim._numbers.logarithms import by_logarithm
from selfsim._numbers.powers import compare_powers
from selfsim._series.normal_form import is_zero, normal_form

LOG = sympy.Dummy("L", real=True)  # in a coefficient: the logarithm of the small quantity
_by_size = cmp_to_key(compare_powers)


class Truncation(NamedTuple):
    """The terms below `power` are known, and those at it too if `inclusive`."""

    power: Expr
    inclusive: bool

    def admits(self, power: Expr) -> bool:
        return compare_powers(power, self.power) < self.inclusive

    def shifted(self, by: Expr) -> Truncation:
        return Truncation(self.power + by, self.inclusive)


class TooFewTerms(InputError):
    """Every known term has cancelled, so the leading one is unknown."""


def _nearest(*truncations: Truncation | None) -> Truncation | None:
    known = [truncation for truncation in truncations if truncation is not None]
    return min(known, key=lambda h: (_by_size(h.power), h.inclusive), default=None)


@dataclass(frozen=True)
class Expansion:
    """Nonzero coefficients by rising power. Without a truncation the sum is exact.

    Operations that would give endless terms stop after `count`, and move the truncation there.
    """

    terms: Mapping[Expr, Expr]
    truncation: Truncation | None = None

    @staticmethod
    def of(terms: Mapping[Expr, Expr], truncation: Truncation | None = None) -> Expansion:
        kept = (
            p for p, c in terms.items() if c != 0 and (truncation is None or truncation.admits(p))
        )
        return Expansion({power: terms[power] for power in sorted(kept, key=_by_size)}, truncation)

    @staticmethod
    def constant(value: Expr) -> Expansion:
        return Expansion.of({S.Zero: value})

    @staticmethod
    def total(parts: Iterable[Expansion]) -> Expansion:
        sums: dict[Expr, list[Expr]] = {}
        truncation = None
        for part in parts:
            truncation = _nearest(truncation, part.truncation)
            for power, coefficient in part.terms.items():
                sums.setdefault(power, []).append(coefficient)
        return Expansion.of(
            {p: normal_form(sympy.Add(*cs)) if len(cs) > 1 else cs[0] for p, cs in sums.items()},
            truncation,
        )

    def cut(self, count: int) -> Expansion:
        """The first terms. Terms of one size, such as a conjugate pair, stay together."""
        powers = list(self.terms)
        for index in range(count, len(powers)):
            if index == 0 or compare_powers(powers[index], powers[index - 1]):
                return Expansion.of(self.terms, Truncation(powers[index], False))
        return self

    def scaled(self, factor: Expr, shift: Expr = S.Zero) -> Expansion:
        terms = {power + shift: factor * value for power, value in self.terms.items()}
        return Expansion.of(terms, self.truncation and self.truncation.shifted(shift))

    def _error_of_product(self, other: Expansion) -> Truncation | None:
        if self.truncation is None:
            return None
        if other.terms:
            return self.truncation.shifted(next(iter(other.terms)))
        return other.truncation and self.truncation.shifted(other.truncation.power)

    def times(self, other: Expansion, count: int) -> Expansion:
        truncation = _nearest(self._error_of_product(other), other._error_of_product(self))
        sums: dict[Expr, list[Expr]] = {}
        for p, a in self.terms.items():
            for q, b in other.terms.items():
                power = p + q
                if truncation is not None and not truncation.admits(power):
                    break
                sums.setdefault(power, []).append(a * b)
        if len(self.terms) == 1 or len(other.terms) == 1:
            return Expansion.of({p: cs[0] for p, cs in sums.items()}, truncation)
        terms: dict[Expr, Expr] = {}
        for power in sorted(sums, key=_by_size):  # late terms are the longest, and rarely wanted
            if len(terms) > count and compare_powers(power, next(reversed(terms))):
                truncation = Truncation(power, False)
                break
            if (coefficient := normal_form(sympy.Add(*sums[power]))) != 0:
                terms[power] = coefficient
        return Expansion.of(terms, truncation).cut(count)

    def factored(self) -> tuple[Expr, Expr, Expansion]:
        """(a, p, small) such that the sum is a t**p (1 + small)."""
        if not self.terms:
            raise TooFewTerms("the series has no nonzero term to divide by")
        power, leading = next(iter(self.terms.items()))
        if is_zero(leading):  # in disguise, as log(4) - 2 log(2) is
            return Expansion.of({**self.terms, power: S.Zero}, self.truncation).factored()
        rest = {p - power: normal_form(c / leading) for p, c in self.terms.items() if p != power}
        return (
            leading,
            power,
            Expansion(rest, self.truncation and self.truncation.shifted(-power))._small(),
        )

    def split_constant(self) -> tuple[Expr, Expansion]:
        """(c, small) such that the sum is c + small."""
        if self.truncation is not None and not self.truncation.admits(S.Zero):
            raise TooFewTerms("the constant term of the series is not known")
        rest = {power: value for power, value in self.terms.items() if power != 0}
        return self.terms.get(S.Zero, S.Zero), Expansion(rest, self.truncation)._small()

    def _small(self) -> Expansion:
        if self.terms and compare_powers(next(iter(self.terms)), S.Zero) <= 0:
            raise InputError(
                "the result is not a sum of powers: a function's argument has a term that does "
                "not vanish at the point of expansion; divide that term out first"
            )
        return self

    def _recur(self, weight: Callable[[Expr, Expr], Expr], count: int) -> Expansion:
        """The sum with r_0 = 1 and r_p = sum over q of weight(p, q) self_q r_(p-q)."""
        result, truncation = {S.Zero: S.One}, self.truncation
        queue, seen = [_by_size(power) for power in self.terms], set(self.terms)
        for visited in range(count + 1):
            if not queue:
                break
            p = heapq.heappop(queue).obj  # type: ignore[attr-defined]
            if truncation is not None and not truncation.admits(p):
                break
            if visited == count:
                truncation = Truncation(p, False)
                break
            parts = []
            for q, value in self.terms.items():
                if (earlier := result.get(p - q)) is not None:
                    parts.append(weight(p, q) * value * earlier)
                if (later := p + q) not in seen:
                    seen.add(later)
                    heapq.heappush(queue, _by_size(later))
            result[p] = normal_form(sympy.Add(*parts) / p)
        return Expansion.of(result, truncation)

    def _turns_below_cut(self, leading: Expr) -> Expr:
        """Of a small sum: -2 pi i if leading (1 + self) nears the negative axis from below; else 0.

        That is what its principal logarithm has beyond that of `leading`.
        """
        if not (leading.is_number and leading.is_extended_negative):
            return S.Zero
        parts = (
            sympy.im(c.evalf(30)) for c in self.terms.values() if c.is_number and c.has(sympy.I)
        )
        first = next((part for part in parts if part != 0), S.Zero)
        return -2 * sympy.pi * sympy.I if first.is_positive else S.Zero

    def modulus(self, count: int) -> Expansion:
        mirrored = {p.conjugate(): c.conjugate() for p, c in self.terms.items()}
        return self.times(Expansion.of(mirrored, self.truncation), count).power(S.Half, count)

    def power(self, exponent: Expr, count: int) -> Expansion:
        if exponent.is_Integer and 0 < exponent <= 16:
            result = self
            for _ in range(exponent - 1):
                result = result.times(self, count)
            return result
        if not self.terms and self.truncation is None and exponent.is_positive:
            return self
        leading, power, small = self.factored()
        check_computed_power(leading, exponent)
        binomial = small._recur(lambda p, q: (exponent + 1) * q - p, count)
        size = power_of(leading, exponent) if is_long_root(leading, exponent) else leading**exponent
        if turn := small._turns_below_cut(leading):
            size *= sympy.exp(turn * exponent)
            size = sympy.expand_complex(size) if size.is_number else size
        return binomial.scaled(size, sympy.expand(power * exponent))

    def exp(self, count: int) -> Expansion:
        constant, small = self.split_constant()
        parts = by_logarithm(constant, LOG)
        if parts is None or max(parts, default=0) > 1:
            raise InputError("the exponential of such a logarithm is not a sum of powers")
        factor, shift = sympy.exp(parts.get(0, S.Zero)), parts.get(1, S.Zero)
        return small._recur(lambda p, q: q, count).scaled(factor, shift)

    def log(self, count: int) -> Expansion:
        leading, power, small = self.factored()
        slope = Expansion({p: p * c for p, c in small.terms.items()}, small.truncation)
        ratio = slope.times(small._recur(lambda p, q: -p, count), count)
        terms = {p: normal_form(c / p) for p, c in ratio.terms.items()}
        constant = sympy.log(leading) + small._turns_below_cut(leading) + power * LOG
        return Expansion.of({S.Zero: constant, **terms}, ratio.truncation)

    def taylor(self, coefficients: Iterable[Expr], count: int) -> Expansion:
        """The sum of coefficients[k] * self**k, for a small self."""
        parts, power = [], Expansion.constant(S.One)
        for _, coefficient in zip(range(count), coefficients, strict=False):
            parts.append(power.scaled(coefficient))
            power = power.times(self, count)
            if not power.terms:
                break
        rest = Truncation(next(iter(power.terms)), False) if power.terms else power.truncation
        return Expansion.total([*parts, Expansion({}, _nearest(rest, self.truncation))]).cut(count)
