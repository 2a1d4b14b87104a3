"""A series as text that reads back to the same series, and as LaTeX."""

import re
from collections.abc import Callable
from decimal import Decimal
from itertools import islice
from typing import Any

import sympy
from sympy import Expr, S

from selfsim._base import InputError
from selfsim._numbers.powers import compare_powers
from selfsim._reading.terms import NotPowers, find_variable
from selfsim._reading.text.arithmetic import plain
from selfsim._series.collected import collected
from selfsim._series.known_terms import SeriesTerms, as_terms
from selfsim._series.lines import (
    aligned,
    digit_groups,
    filled_lines,
    page_for,
    signed,
    typeset_width,
)
from selfsim._series.notation import PaperPrinter, TextPrinter, decimal_text

_BREAK = "\0"


def _written(
    series: SeriesTerms, show: Callable[[Expr], str], bracket: str, dots: str
) -> list[str]:
    """The terms and the tail, each with its own sign."""
    terms = list(map(show, as_terms(series)))
    base, end = series.about.base, series.truncation
    if base.is_Add:  # sympy drops the brackets of 1*(x - 1)
        terms = [bracket % term if term == show(base) else term for term in terms]
    if not end.inclusive:
        terms.append("O" + bracket % show(base**end.power))
    else:
        if not series.powers or compare_powers(series.powers[-1], end.power):
            terms.append(show(sympy.Mul(0, base**end.power, evaluate=False)))
        if len(terms) == 1 and series.about.direction < 0:  # one term shows no direction
            above = base ** (end.power + 1)
            terms.insert(0, "0" if above == 1 else show(sympy.Mul(0, above, evaluate=False)))
        terms.append(dots)
    return terms


def _shows_its_variable(series: SeriesTerms) -> bool:
    if series.remainder and (series.about.base**series.remainder).free_symbols == {series.variable}:
        return True
    try:
        return find_variable(list(islice(as_terms(series), 50))).name == series.variable.name
    except InputError:
        return False


def as_text(series: SeriesTerms) -> str:
    text = "".join(signed(_written(series, TextPrinter(series.variable).doprint, "(%s)", "...")))
    if any(symbol.name == "e" for symbol in (series.variable, *series.parameters)):
        text = re.sub(r"(?<=[0-9])e(?=[-+])", "E", text)  # so that 1e-5/e reads back
    return text if _shows_its_variable(series) else f"f({series.variable}) = {text}"


def _breakable(term: Expr, printer: PaperPrinter, room: float) -> str:
    """With a mark at each place where a line may end, within a term too wide for one."""
    text = printer.doprint(term)
    if typeset_width(text) <= room:
        return text
    if term.is_Number:
        return _BREAK.join(digit_groups(text, room))
    if term.is_Add:
        return _BREAK.join(
            signed([_breakable(t, printer, room) for t in printer.ordered_terms(term)])
        )
    if not term.is_Mul:
        return text
    size, above, below = printer.split(term)
    wide = max(above, key=lambda factor: typeset_width(printer.doprint(factor)), default=S.One)
    if not wide.is_Add or typeset_width(printer.doprint(size)) > room / 2:
        wide, size = abs(size), sympy.sign(size)
    rest = size * sympy.Mul(*(f for f in above if f is not wide)) / sympy.Mul(*below)
    before = {1: "", -1: "-"}.get(rest, printer.doprint(rest) + " ")
    return rf"{before}\bigl({_BREAK}{_breakable(wide, printer, room - 4)}\bigr)"


def as_latex(series: SeriesTerms, lhs: Any, width: Any, names: Any) -> str:
    opening, limit, given, _ = page_for([series.variable, *series.parameters], lhs, width, names)
    printer = PaperPrinter(series.variable, given=given)

    def show(term: Expr) -> str:
        return _breakable(collected(term, series.variable), printer, limit - 7)

    terms = signed(_written(series, show, r"\left(%s\right)", r"\dots"))
    return aligned([filled_lines(opening, _BREAK.join(terms).split(_BREAK), limit)])


def as_printed(coefficient: Expr) -> Expr:
    """With each decimal as the rational that it prints as. Series are compared in this form."""
    decimals = {n: Decimal(decimal_text(n, None)) for n in coefficient.atoms(sympy.Float)}
    return coefficient.xreplace(
        {n: sympy.Rational(*d.as_integer_ratio()) for n, d in decimals.items()}
    )


def prefactor_error(rest: SeriesTerms, prefactor: Expr) -> InputError:
    """The calls that sum a series without its prefactor, and put that back."""
    factor = TextPrinter(rest.variable).doprint(plain(prefactor))
    text = as_text(rest)
    if len(text) > 400 or rest.deviations:
        text = f"(the series without {factor})"
    return (NotPowers if rest.about.direction > 0 and rest.remainder is None else InputError)(
        f"the prefactor {factor} is not a power of {rest.variable}; sum the rest and multiply "
        f'back, as in ss.pade("{text}") * "{factor}"; '
        "the value and error that resum or 'selfsim sum' gives are multiplied alike"
    )


def as_pretty(series: SeriesTerms, printer: Any) -> Any:
    """For sympy's pprint, in the order of the series."""
    end, power = series.truncation, series.about.base**series.truncation.power
    tail = sympy.Symbol("...") if end.inclusive else sympy.Function("O")(power)
    in_order = type(printer)(printer._settings | {"order": "none"})
    return in_order._print(sympy.Add(*as_terms(series), tail, evaluate=False))
