"""The known terms of a series: what is held, and how some of them are chosen."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from functools import cmp_to_key
from typing import Self

import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError, excerpt, public
from selfsim._numbers.decimals import as_decimal, exact, exact_power
from selfsim._numbers.growth import check_coefficient
from selfsim._numbers.limits import whole_number
from selfsim._numbers.logarithms import collected_by
from selfsim._numbers.powers import compare_powers, real_part, sign_of
from selfsim._numbers.precision import Deviations, Roundings
from selfsim._numbers.symbols import same_symbols, symbols_in
from selfsim._reading.terms import Terms
from selfsim._series.arguments import Scalar, to_exprs
from selfsim._series.expansion import Expansion, Truncation
from selfsim._series.normal_form import is_zero, normal_form, with_explicit_i
from selfsim._series.point import ExpansionPoint


@public
class SeriesTerms:
    """The part of `Series` that holds its terms, and how well they are known."""

    _coefficients: tuple[Expr, ...]
    _powers: tuple[Expr, ...]
    about: ExpansionPoint
    truncation: Truncation
    roundings: Roundings
    deviations: Deviations

    def _set(self, terms: Terms) -> None:
        for coefficient in terms.coefficients:
            check_coefficient(coefficient)
        pairs = [
            (c, p) for c, p in zip(terms.coefficients, terms.powers, strict=True) if not is_zero(c)
        ]
        logarithm = sympy.log(terms.base)  # the one function of the variable in a coefficient
        pairs = [
            (c if c.is_Number else collected_by(with_explicit_i(c), logarithm), p) for c, p in pairs
        ]
        parts = [c.xreplace({logarithm: S.Pi}) for c, _ in pairs if not c.is_Number]
        parts += [p for _, p in pairs if not p.is_Number]
        symbols = {s for part in parts for s in symbols_in(part)}
        if any(symbol.name == terms.variable.name for symbol in symbols):
            raise InputError(
                f"a coefficient or power holds the variable {terms.variable}; name another "
                "variable, or give the whole sum as text or as a sympy expression"
            )
        if len({symbol.name for symbol in symbols}) < len(symbols):
            # Text cannot carry assumptions, so it means the user's own symbol of that name.
            own = sorted(symbols, key=lambda symbol: len(symbol.assumptions0))
            pairs = [(same_symbols(c, own), same_symbols(p, own)) for c, p in pairs]
        self._coefficients = tuple(c for c, _ in pairs)
        self._powers = tuple(p for _, p in pairs)
        self.roundings, self.deviations = terms.roundings, terms.deviations
        self.about = ExpansionPoint(terms.variable, terms.base, terms.direction)
        if terms.remainder is None:
            self.truncation = Truncation(terms.powers[-1], True)
        else:
            self.truncation = Truncation(terms.remainder, False)

    @classmethod
    def _from_terms(cls, terms: Terms) -> Self:
        series = cls.__new__(cls)
        series._set(terms)
        return series

    @classmethod
    def from_pairs(
        cls, pairs: Sequence[tuple[Expr, Expr]], about: ExpansionPoint, end: Truncation
    ) -> Self:
        """From (coefficient, power) pairs that are already in order.

        :meta private:
        """
        pairs = [*pairs, (S.Zero, end.power)]
        coefficients, powers = [c for c, _ in pairs], [p for _, p in pairs]
        remainder = None if end.inclusive else end.power
        return cls._from_terms(
            Terms(coefficients, powers, about.variable, about.base, about.direction, remainder)
        )

    @classmethod
    def from_expansion(
        cls,
        expansion: Expansion,
        about: ExpansionPoint,
        digits: int | None,
        hidden: Mapping[Symbol, Expr] | None = None,
    ) -> Self:
        """With decimals of so many `digits`, and values in place of the `hidden` symbols.

        :meta private:
        """
        sign = about.direction
        pairs = [
            (about.for_series(as_decimal(normal_form(c), digits).xreplace(hidden or {})), sign * p)
            for p, c in expansion.terms.items()
        ]
        end = expansion.truncation or Truncation(
            next(reversed(list(expansion.terms)), S.Zero), True
        )
        return cls.from_pairs(pairs, about, Truncation(sign * end.power, end.inclusive))

    @property
    def coefficients(self) -> tuple[Expr, ...]:
        """The nonzero coefficients."""
        return self._coefficients

    @property
    def powers(self) -> tuple[Expr, ...]:
        """The powers of the nonzero terms."""
        return self._powers

    @property
    def variable(self) -> Symbol:
        """The variable."""
        return self.about.variable

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """The other symbols, sorted by name."""
        parts = (*self._coefficients, *self._powers, self.about.base)
        symbols = {symbol for part in parts for symbol in symbols_in(part)} - {self.variable}
        return tuple(sorted(symbols, key=lambda symbol: symbol.name))

    @property
    def has_logarithms(self) -> bool:
        """:meta private:"""
        return any(not c.is_Number and c.has(self.variable) for c in self._coefficients)

    @property
    def remainder(self) -> Expr | None:
        """The power in the O(...) term, if the series has one."""
        return None if self.truncation.inclusive else self.truncation.power

    @property
    def expr(self) -> Expr:
        """The plain sum of the known terms."""
        return sympy.Add(*as_terms(self))

    def __len__(self) -> int:
        return len(self._coefficients)

    def expansion(self) -> Expansion:
        """:meta private:"""
        sign = self.about.direction
        pairs = zip(self._coefficients, self._powers, strict=True)
        terms = {sign * p: exact(self.about.for_arithmetic(c)) for c, p in pairs}
        return Expansion(terms, Truncation(sign * self.truncation.power, self.truncation.inclusive))

    def _part(
        self, pairs: Sequence[tuple[Expr, Expr]], end: Truncation, kept: Callable[[Expr], bool]
    ) -> Self:
        """Some of the terms, known as well as they were at the powers that are `kept`."""
        part = self.from_pairs(pairs, self.about, end)
        changes = {k: {p: c for p, c in d.items() if kept(p)} for k, d in self.deviations.items()}
        part.roundings = {p: size for p, size in self.roundings.items() if kept(p)}
        part.deviations = {k: d for k, d in changes.items() if d}
        return part

    def truncate(self, terms: int) -> Self:
        """The first nonzero terms.

        Parameters
        ----------
        terms
            How many to keep.

        Returns
        -------
        Series
            It is known up to the first term that was dropped.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.Series([1, 0, 2, 3]).truncate(2))
        1 + 2*x**2 + O(x**3)
        """
        if whole_number(terms, "terms", least=1) >= len(self):
            return self
        pairs = list(zip(self._coefficients[:terms], self._powers, strict=False))
        end, direction = Truncation(self._powers[terms], False), self.about.direction
        dropped = set(self._powers[terms:])
        return self._part(
            pairs,
            end,
            lambda p: p not in dropped and sign_of(real_part(end.power - p)) != -direction,
        )

    def without(self, indices: Container[int]) -> Self:
        """With zeros in place of these terms.

        :meta private:
        """
        pairs = enumerate(zip(self._coefficients, self._powers, strict=True))
        kept = [pair for n, pair in pairs if n not in indices]
        dropped = set(self._powers) - {power for _, power in kept}
        return self._part(kept, self.truncation, lambda power: power not in dropped)

    def split(self, *groups: Iterable[Scalar]) -> tuple[Self, ...]:
        """Part the terms into groups, each given by its powers, to be resummed apart (eq. 182).

        Parameters
        ----------
        *groups
            Lists that hold each power once.

        Returns
        -------
        tuple of Series
            One for each group.

        Examples
        --------
        >>> import selfsim as ss
        >>> odd, even = ss.Series([0, -1, 1, 2, 3]).split([1, 3], [2, 4])
        >>> print(odd)
        -x + 2*x**3 + ...
        """
        chosen = [set(map(exact_power, to_exprs(group, "power"))) for group in groups]
        named = [power for group in chosen for power in group]
        for power in (*named, *self._powers):
            if named.count(power) != 1 or power not in self._powers or not all(chosen):
                raise InputError(
                    f"the groups must hold each of the powers {excerpt(self._powers)} once, "
                    f"which fails for {power}; to leave terms out, truncate the series"
                )
        pairs = list(zip(self._coefficients, self._powers, strict=True))
        parts = [[pair for pair in pairs if pair[1] in group] for group in chosen]
        return tuple(
            self._part(part, Truncation(part[-1][1], True), group.__contains__)
            for part, group in zip(parts, chosen, strict=True)
        )

    def moved(self, change: Mapping[Expr, Expr]) -> Self:
        """With these amounts added to the coefficients of these powers, and no uncertainty.

        :meta private:
        """
        terms = dict(zip(self._powers, self._coefficients, strict=True))
        terms |= {power: exact(terms.get(power, S.Zero)) + size for power, size in change.items()}
        powers = sorted(terms, key=cmp_to_key(compare_powers))[:: self.about.direction]
        return self.from_pairs([(terms[p], p) for p in powers], self.about, self.truncation)

    def relabelled(self, about: ExpansionPoint, symbols: Mapping[Expr, Expr]) -> Self:
        """The same terms in powers of another base, and with other symbols.

        :meta private:
        """
        changes = {**symbols, self.about.logarithm: about.logarithm}
        pairs = zip(self._coefficients, self._powers, strict=True)
        renamed = [(c.xreplace(changes), p.xreplace(changes)) for c, p in pairs]
        series = self.from_pairs(renamed, about, self.truncation)
        series.roundings, series.deviations = self.roundings, self.deviations
        return series


def as_terms(series: SeriesTerms) -> Iterator[Expr]:
    for coefficient, exponent in zip(series.coefficients, series.powers, strict=True):
        power = series.about.base**exponent
        keeps_bracket = power.is_Add and coefficient.is_Number and coefficient != 1  # 2*(x - 1)
        yield (
            sympy.Mul(coefficient, power, evaluate=False) if keeps_bracket else coefficient * power
        )
