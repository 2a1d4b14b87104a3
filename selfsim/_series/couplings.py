"""A series in several couplings, as one in the distance along a ray."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError, excerpt, note_doubt
from selfsim._numbers.decimals import exact
from selfsim._numbers.symbols import to_symbol, unused_name
from selfsim._series.arguments import is_sequence, to_written
from selfsim._series.assignments import find_symbol
from selfsim._series.coercion import as_series
from selfsim._series.expansion import Truncation
from selfsim._series.point import ExpansionPoint
from selfsim._series.propagation import propagated
from selfsim._series.series import Series


def with_products(text: str, names: Iterable[str]) -> str:
    """A word made of couplings alone is their product, as in 6uv."""
    letters = "".join(name for name in names if len(name) == 1 and name.isalpha())
    product = rf"(?<![^\W\d])(?<!\\)[{letters}]{{2,}}(?![A-Za-z0-9_(])"
    return re.sub(product, lambda word: " ".join(word[0]), text) if letters else text


def _in_first(source: Any, names: Sequence[str]) -> Series:
    """Text and sympy sums do not say which symbol is the variable."""
    if isinstance(source, str):
        return Series.parse(with_products(source, names), names[0], parameters=names[1:])
    if isinstance(source, sympy.Poly):
        source = source.as_expr()
    if isinstance(source, Expr):
        return Series.from_expr(source, find_symbol(names[0], sorted(source.free_symbols, key=str)))
    return as_series(source)


def _monomials(series: Series, couplings: Sequence[Symbol]) -> dict[tuple[Expr, ...], Expr]:
    """By their powers of the couplings, of which the variable is the first."""
    found: dict[tuple[Expr, ...], Expr] = {}
    for coefficient, power in zip(series.coefficients, series.powers, strict=True):
        for term in sympy.Add.make_args(sympy.expand(coefficient)):
            factor, own = term.as_independent(*couplings, as_Add=False)
            powers = own.as_powers_dict()
            key = (power, *(S(powers.get(symbol, 0)) for symbol in couplings[1:]))
            if not (set(powers) <= {S.One, *couplings[1:]} and all(p.is_Rational for p in key)):
                raise InputError(f"{excerpt(own)} is no plain power of the couplings; expand it")
            found[key] = found.get(key, S.Zero) + factor
    return found


def _known_degree(series: Series, powers: Sequence[tuple[Expr, ...]]) -> Truncation:
    """A table that is cut off in each coupling apart lacks some terms of its highest degrees."""
    if series.remainder is not None:
        return series.truncation
    columns = list(zip(*powers, strict=True))
    complete = sum(map(min, columns)) + max(max(own) - min(own) for own in columns)
    if (highest := max(map(sum, powers))) > complete:
        note_doubt(
            f"the terms of total degree above {complete} seem incomplete, and are left out; "
            f"if all are there, end the series with O({series.variable}^{highest + 1})"
        )
    return Truncation(min(highest, complete), True)


def along_ray(source: Any, names: Sequence[Any]) -> tuple[Series, list[Symbol]]:
    """The series in t of f(t u, t v, ...), whose coefficients hold the couplings; and those."""
    names = [to_symbol(name, "a coupling").name for name in names]
    if not names:
        raise InputError('at is empty; name the couplings, as in at={"u": 0.3, "v": 0.2}')
    series = _in_first(source, names)
    x, symbols = series.variable, (series.variable, *series.parameters)
    named = [find_symbol(name, symbols) for name in names]
    if x not in named:
        raise InputError(f"at must name {x} too")
    if series.about != ExpansionPoint(x, x) or series.has_logarithms:
        raise InputError("write the series in plain powers of the couplings, without brackets")
    couplings = [x, *(symbol for symbol in named if symbol != x)]
    t = Symbol(unused_name("t", [symbol.name for symbol in symbols]))
    end = _known_degree(series, list(_monomials(series, couplings)))

    def by_degree(own: Series) -> Series:
        sums = defaultdict[Expr, Expr](lambda: S.Zero)
        for powers, factor in _monomials(own, couplings).items():
            sums[sum(powers)] += factor * sympy.Mul(*map(sympy.Pow, couplings, powers))
        pairs = [(sums[degree], degree) for degree in sorted(sums) if end.admits(degree)]
        return Series.from_pairs(pairs, ExpansionPoint(t, t), end)

    return propagated(by_degree, "the series", series), named


def at_couplings(source: Any, at: Mapping[Any, Any]) -> tuple[Series, str]:
    """The series along the ray that reaches this point at t = 1, and words for that ray."""
    series, couplings = along_ray(source, list(at))
    if any(map(is_sequence, at.values())):
        raise InputError("resum takes one value for each coupling; ss.scan takes many")
    values = [v if isinstance(v, str) else exact(to_written(v, "at")) for v in at.values()]
    used = {s: v for s, v in zip(couplings, values, strict=True) if s in series.parameters}
    ray = ", ".join(f"{name} = {excerpt(v, 20)} {series.variable}" for name, v in at.items())
    return series.subs(used), ray
