"""Collect a sum into coefficients and powers, and find its variable and direction."""

import math
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from functools import cmp_to_key
from itertools import pairwise
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError, excerpt, note_doubt
from selfsim._numbers.limits import MAX_TERMS
from selfsim._numbers.logarithms import by_logarithm
from selfsim._numbers.powers import compare_powers, real_part, sign_of
from selfsim._numbers.precision import Deviations, Roundings, deviations_of, roundings_of
from selfsim._numbers.symbols import symbols_in, to_symbol
from selfsim._numbers.written import Written
from selfsim._reading.text import arithmetic
from selfsim._reading.text.calls import TYPED_ZERO, BigO, Dots, uncertain

_UNKNOWN_SCALE = 1000
Monomial = tuple[Expr, Expr]  # coefficient, power
_REMAINDER, _DOTS = sympy.Dummy("O"), sympy.Dummy("dots")  # coefficients that mark a tail


class NotPowers(InputError):
    """The formula is a function that would first have to be expanded."""


@dataclass(frozen=True)
class Terms:
    """What a reader found: the sum of coefficients[n] * base**powers[n] + O(base**remainder)."""

    coefficients: Sequence[Expr]
    powers: Sequence[Expr]
    variable: Symbol
    base: Expr  # the variable, or its distance from the point of expansion
    direction: int  # 1 where the powers increase, -1 where they decrease
    remainder: Expr | None = None
    prefactor: Expr = S.One  # which is no sum of powers
    roundings: Roundings = field(default_factory=dict)
    deviations: Deviations = field(default_factory=dict)


def settled(terms: Terms) -> Terms:
    """With plain numbers, and with what the written ones knew of their precision beside them."""
    written = terms.coefficients
    terms = replace(terms, base=arithmetic.certain(terms.base))
    if not any(not c.is_Number and c.has(Written) for c in written):
        return terms
    values = [arithmetic.plain(coefficient) for coefficient in written]
    return replace(
        terms,
        coefficients=values,
        roundings=dict(zip(terms.powers, roundings_of(written, values), strict=True)),
        deviations=deviations_of(written, terms.powers),
    )


def _merged(monomials: list[Monomial]) -> list[Monomial]:
    groups: dict[tuple[Expr, bool, bool], list[Expr]] = {}
    for coefficient, power in monomials:
        key = (power, coefficient.has(_REMAINDER), coefficient.has(_DOTS))
        groups.setdefault(key, []).append(coefficient)
    return [(sympy.Add(*group), key[0]) for key, group in groups.items()]


def _product(left: list[Monomial], right: list[Monomial]) -> list[Monomial]:
    if len(left) * len(right) > MAX_TERMS:
        raise InputError(f"multiplied out, the sum is past the limit of {MAX_TERMS:,} terms")
    products = _merged([(a * b, p + q) for a, p in left for b, q in right])
    if len(left) > 1 and len(right) > 1:  # repeated products of sums would nest without end
        return [(_flattened(c), p) for c, p in products]
    return products


def _flattened(coefficient: Expr) -> Expr:
    flat = sympy.expand_mul(coefficient, deep=False) if coefficient.is_Mul else coefficient
    if sympy.count_ops(flat) > 500:
        raise InputError("multiplied out, a coefficient is past the limit of 500 operations")
    return arithmetic.checked(flat)


def _logarithm(factor: Expr, power: Expr, x: Symbol) -> Expr:
    """log(factor x**power), taken apart. That holds only for a positive factor."""
    if power != 0 and arithmetic.plain(factor).as_coeff_Mul()[0] < 0:
        raise InputError(
            "a logarithm holds minus the quantity whose powers the series runs in; "
            "write the series in a variable that is positive"
        )
    constant = arithmetic.call("log", factor)
    constant = sympy.expand_log(constant, force=True) if factor.free_symbols else constant
    return constant + power * sympy.log(x)


def _monomials(term: Expr, x: Symbol) -> list[Monomial]:
    if isinstance(term, Dots):
        return [(_DOTS, S.Zero)]
    if isinstance(term, BigO):
        inner = _monomials(term.args[0], x)
        return [(_REMAINDER * (c if c.has(x) else 1), power) for c, power in inner]
    if not term.has(x, BigO, Dots):
        return [(term, S.Zero)]
    if term == x:
        return [(S.One, S.One)]
    if term.is_Add:
        return [monomial for part in term.args for monomial in _monomials(part, x)]
    if term.is_Mul:
        product = [(S.One, S.Zero)]
        for factor in term.args:
            product = _product(product, _monomials(factor, x))
        return product
    if isinstance(term, sympy.log) and not term.has(BigO, Dots):
        if len(inner := _merged(_monomials(term.args[0], x))) == 1:
            return [(_logarithm(*inner[0], x), S.Zero)]
    elif term.is_Pow and not term.exp.has(x, BigO, Dots):
        inner = _monomials(term.base, x)
        inner = _merged(inner) if term.base.has(sympy.log) else inner
        exponent = arithmetic.exponent_of_variable(term.exp)
        if len(inner) == 1:
            coefficient, power = inner[0]
            return [(arithmetic.power(coefficient, exponent), sympy.expand(power * exponent))]
        if exponent.is_Integer and 0 < exponent <= 100:
            product = inner
            for _ in range(exponent - 1):
                product = _product(product, inner)
            return product
    raise NotPowers(
        f"the term {excerpt(term)} is not a power of {x}; a series is a sum of terms "
        f"a*{x}^p, with any powers of log({x})"
    )


def _has_own_powers(terms: Sequence[Expr], symbol: Symbol) -> bool:
    seen: set[Expr] = set()
    for term in terms:
        try:
            powers = {p for c, p in _monomials(term, symbol) if not c.has(_REMAINDER, _DOTS)}
        except InputError:
            return False
        if not any(log.has(symbol) for log in term.atoms(sympy.log)):
            if powers & seen:
                return False
            seen |= powers
    return True


def with_exponentials(terms: Sequence[Expr], declared: Container[str]) -> Sequence[Expr]:
    """An e or E that stands only as the base of powers such as e^-x is Euler's number."""
    for letter in (Symbol(name) for name in "eE" if name not in declared):
        powers = {p for t in terms if t.has(letter) for p in t.atoms(sympy.Pow) if p.base == letter}
        change = {p: arithmetic.call("exp", p.exp) for p in powers if p.exp.free_symbols}
        changed = [term.xreplace(change) for term in terms]
        terms = terms if not change or any(t.has(letter) for t in changed) else changed
    return terms


def find_variable(
    terms: Sequence[Expr],
    named: Any = None,
    hint: Symbol | None = None,
    parameters: Container[str] = (),
) -> Symbol:
    """The named symbol, the one in O(...), or the one in which each term has its own power."""
    symbols = sorted({s for term in terms for s in symbols_in(term)}, key=str)
    names = [symbol.name for symbol in symbols]
    if named is not None:
        candidates = [to_symbol(named, "the variable", symbols)]
        if (
            symbols
            and candidates[0].name not in names
            and len(terms) - isinstance(terms[-1], Dots) > 1
        ):
            listed = excerpt(", ".join(names))
            raise InputError(f"the variable {named} is not in the series, which has {listed}")
    else:
        in_remainder = {s for term in terms for o in term.atoms(BigO) for s in o.free_symbols}
        candidates = [s for s in symbols if s in in_remainder] or symbols or [hint or Symbol("x")]
        if len(candidates) > 1:
            counts = Counter(s for term in terms for s in term.free_symbols)
            likely = [s for s in candidates if counts[s] >= len(terms) - 2][:20]
            candidates = [s for s in likely if _has_own_powers(terms, s)]
        if (
            hint is not None
            and not in_remainder
            and (hint in candidates or not candidates or len(terms) <= 2)
        ):
            candidates = [hint]
        if len(candidates) != 1 and parameters:
            candidates = [s for s in candidates or symbols if s.name not in parameters]
    for name in names[:20] if len(candidates) != 1 else [candidates[0].name.rstrip("0123456789")]:
        if name in names and name + "2" in names and name + "1" not in names:
            raise InputError(
                f"{name}2 looks like {name}^2 with its superscript lost; "
                f"write {name}^2, or {name}_2 for a parameter"
            )
    if len(candidates) != 1:
        is_function = "x" in names and not all(
            _is_sum_of_powers(t, symbols[names.index("x")]) for t in terms
        )
        raise (NotPowers if is_function else InputError)(
            f"cannot tell which of {excerpt(', '.join(names))} is the variable; "
            "name it with variable=... (--variable on the command line)"
        )
    return candidates[0]


def _find_base(terms: Sequence[Expr], x: Symbol, shift: Expr | None) -> Expr:
    """x - x0 or x0 - x where the sum is written in powers of it, and otherwise x."""
    bases = {p.base for term in terms for p in term.atoms(sympy.Pow) if p.base.has(x)}
    bases = {base for base in bases if not isinstance(base, BigO)}
    bases |= {o.args[0] for t in terms for o in t.atoms(BigO) if o.args[0].is_Add}
    if not bases and shift is not None and isinstance(terms[-1], Dots):  # 1 + 2 (x - 1) + ...
        bases = {shift}
    if len(bases) != 1 or len(terms) == 1:
        return x
    (base,) = bases
    if not base.is_Add or base.as_independent(x)[1] not in (x, -x):
        return x
    outside = [t.xreplace(dict.fromkeys(t.atoms(sympy.log), sympy.Dummy())) for t in terms]
    raised = [term for term in outside if any(p.base == base for p in term.atoms(sympy.Pow))]
    lone = (t.xreplace({base: sympy.Dummy()}).has(x) for t in raised if not isinstance(t, Dots))
    return x if any(lone) else base


def trend(powers: Sequence[Expr]) -> int:
    """1 or -1 where the powers run one way, and otherwise 0."""
    signs = {sign_of(real_part(after - before)) for before, after in pairwise(powers)} - {0}
    return (signs.pop() or 0) if len(signs) == 1 else 0


def _direction(powers: list[Expr], written: int, x: Symbol) -> int:
    """The direction of a sum that has neither O(...) nor dots to settle it."""
    advice = f"end it with O(...) or '+ ...' to say whether {x} is small or large"
    if written < 0 and all(power.is_Integer and power >= 0 for power in powers):
        # Computer algebra prints polynomials from the top down.
        note_doubt(
            f"the powers are written in falling order but read as a series at small {x}; {advice}"
        )
        return 1
    if written:
        return written
    signs = [sign_of(real_part(power)) or 0 for power in powers]
    if sum(signs) == 0 and any(signs):
        note_doubt(f"the sum is read as a series at small {x}; {advice}")
    return 1 if sum(signs) >= 0 or len(powers) == 1 else -1


def _is_sum_of_powers(term: Expr, x: Symbol) -> bool:
    try:
        return bool(_monomials(term, x))
    except InputError:
        return False


def _split_prefactor(terms: Sequence[Expr], x: Symbol) -> tuple[Expr, Sequence[Expr]]:
    """A factor such as exp(-x) that all terms share, and the terms without it."""
    factors = [f for f in sympy.Mul.make_args(terms[0]) if not _is_sum_of_powers(f, x)]
    factor = sympy.Mul(*factors)

    def divided(term: Expr) -> Expr:
        if isinstance(term, BigO | Dots):
            return term.func(*(part / factor if part.has(*factors) else part for part in term.args))
        return term / factor

    rest = list(map(divided, terms)) if factors else terms
    is_sum = len(rest) > 1 or rest[0].has(sympy.Add)
    shared = factors and is_sum and all(_is_sum_of_powers(term, x) for term in rest)
    return (factor, rest) if shared else (S.One, terms)


def _beside_logarithms(coefficient: Expr | None, tail: Expr, x: Symbol) -> Expr | None:
    """What O(x^p) leaves open of a term x^p log(x), as an uncertain zero."""
    if coefficient is None or not coefficient.has(x):
        return None
    own, hidden = (by_logarithm(part, sympy.log(x)) for part in (coefficient, tail))
    if own is None or hidden is None or (k := min(own, default=0)) <= max(hidden):
        return None
    size = arithmetic.plain(own[k]) * k * sympy.Rational(f"{math.log(_UNKNOWN_SCALE):.2g}")
    return uncertain(S.Zero, size * sympy.log(x) ** (k - 1))


def collect(
    terms: Sequence[Expr],
    x: Symbol,
    *,
    ordered: bool,
    direction: int = 0,
    shift: Expr | None = None,
) -> Terms:
    """Collect terms by power. `ordered` says that they come as their author wrote them."""
    terms = [p for t in terms for p in (t.args if t.is_Add and t.has(BigO) else [t])]
    prefactor, terms = _split_prefactor(terms, x)
    base = _find_base(terms, x, shift)
    if base != x:
        offset, linear = base.as_independent(x)
        terms = [term.xreplace({x: (x - offset) * (linear / x)}) for term in terms]
    expanded = [_monomials(term, x) for term in terms]
    merged = _merged([monomial for monomials in expanded for monomial in monomials])
    tails = [p for c, p in merged if c.has(_REMAINDER)]
    known = {p: c.xreplace({TYPED_ZERO: S.Zero}) for c, p in merged if not c.has(_REMAINDER, _DOTS)}
    for tail, power in merged:
        if tail.has(_REMAINDER) and (unknown := _beside_logarithms(known.get(power), tail, x)):
            note_doubt(
                f"O(...) hides the constant beside the logarithm in the term in "
                f"{excerpt(base**power)}; it is taken as 0, with the logarithm's argument "
                f"uncertain by a factor {_UNKNOWN_SCALE}; give that constant, or a parameter for it"
            )
            known[power] += unknown
            tails.remove(power)
            direction = direction or trend(list(known)) or 1
    logarithm = {sympy.log(x): sympy.log(base)}
    known = known if base == x else {p: c.xreplace(logarithm) for p, c in known.items()}
    if not known and not tails:
        raise InputError("the series has no terms")
    if ordered and None in (sign_of(real_part(q - p)) for p, q in pairwise([*known, *tails[:1]])):
        direction = direction or trend(list(known)) or 1  # symbolic powers, in the order given
        remainder = tails[0] if tails else None
        return Terms([*known.values()], [*known], x, base, direction, remainder, prefactor)
    powers = sorted(known, key=cmp_to_key(compare_powers))
    if tails and powers and not direction:
        direction = -1 if compare_powers(tails[0], powers[0]) < 0 else 1
    for dots in sorted((d for term in terms for d in term.atoms(Dots)), key=str):
        direction = direction or trend(
            [max((p for _, p in _monomials(end, x)), key=lambda p: p != 0) for end in dots.args]
        )
    if not direction:
        written = [m[0][1] for m in expanded if len(m) == 1 and m[0][0] not in (0, _DOTS)]
        direction = _direction(powers, trend(written) if ordered else 0, x)
    powers = powers[::direction]
    remainder = sorted(tails, key=cmp_to_key(compare_powers))[::direction][0] if tails else None
    if remainder is not None and powers and compare_powers(remainder, powers[-1]) != direction:
        raise InputError(
            f"the term in {excerpt(base ** powers[-1])} lies within O({excerpt(base**remainder)}); "
            "drop the term or correct the remainder"
        )
    return Terms([known[p] for p in powers], powers, x, base, direction, remainder, prefactor)


def read_expr(expr: Expr, variable: Any = None) -> Terms:
    """The terms of a sympy sum."""
    direction, marked = 0, {}
    for order in expr.atoms(sympy.Order):
        marked[order] = BigO(order.expr)
        if len(order.variables) == 1:
            variable = order.variables[0] if variable is None else variable
            direction = -1 if order.point[0].is_infinite else 1
    terms = [term.xreplace(marked) for term in sympy.Add.make_args(expr)]
    x = find_variable(terms, variable)
    terms = [t.xreplace({s: x for s in t.free_symbols if s.name == x.name}) for t in terms]
    return collect(terms, x, ordered=False, direction=direction)
