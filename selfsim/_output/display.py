"""A formula for people to read: plain text and LaTeX."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import sympy
from sympy import Expr, Symbol

from selfsim._formula.formula import Formula
from selfsim._output.fitting import pieces
from selfsim._output.layout import Rounding, lay_out
from selfsim._output.scope import Scope
from selfsim._series.lines import aligned, filled_lines, page_for, typeset_width
from selfsim._series.notation import PaperPrinter, TextPrinter

_SOLVES = r" \text{ solves } "
_SIDE = "\\phantom{\\text{where }}"


def _opening(symbol: Symbol, value: Expr, show: Callable[[Expr], str], solves: str) -> str:
    return show(symbol) + (solves if isinstance(value, sympy.Eq) else " = ")


def text(formula: Formula, rounding: Rounding | None = None) -> str:
    """The formula in Python syntax, with "where" lines."""
    layout = lay_out(formula, rounding)
    show = TextPrinter(layout.base, formula.about.direction, layout.digits, layout.names).doprint
    lines = [_opening(s, value, show, " solves ") + show(value) for s, value in layout.lines]
    where = (("\n  where " if n == 0 else "\n        ") + line for n, line in enumerate(lines))
    return show(layout.main) + "".join(where)


def latex(
    formula: Formula,
    rounding: Rounding | None = None,
    lhs: Any = None,
    width: Any = None,
    names: Any = None,
    scope: Scope | None = None,
) -> str:
    """The formula for mathematics mode: one line, or an amsmath `aligned` block."""
    page = page_for([formula.variable, *formula.parameters], lhs, width, names)
    left, limit, layout = page.left, page.width, lay_out(formula, rounding, page)
    printer = PaperPrinter(
        layout.base, formula.about.direction, layout.digits, layout.names, page.given
    )

    def row(opening: str, value: Expr) -> str:
        room = limit - typeset_width(opening)
        return filled_lines(opening, pieces(value, printer, room), limit)

    rows = [row(left, layout.main)]
    for (_, before), (symbol, value) in pairwise([(layout.base, layout.base), *layout.lines]):
        where = _SIDE if len(rows) > 1 else r"\text{where }"
        opening = _opening(symbol, value, printer.doprint, _SOLVES)
        if before.is_number and value.is_number:  # numbers share a line
            longer = rf"{rows[-1]}, \quad {opening}{printer.doprint(value)}"
            if typeset_width(longer) <= limit:
                rows[-1] = longer
                continue
        rows.append(row(f"{where} {opening}", value))
    if scope:
        condition = scope.in_latex(printer.doprint(formula.variable))
        longer = rf"{rows[-1]}, \quad {condition}"
        fits = "\n" not in longer and typeset_width(longer) <= limit
        rows[-1:] = [longer] if fits else [rows[-1], rf"\text{{for }} {condition}"]
    return aligned(rows)


def one_line(formula: Formula) -> str:
    """The whole formula as one expression at full precision, however deep it is."""
    names: dict[Symbol, str] = {}
    numbers: dict[Symbol, Expr] = {}
    printer = TextPrinter(formula.variable, formula.about.direction, None, names)
    for step in formula.steps:
        value = step.shown.xreplace(numbers)
        value = value.in_sympy(numbers) if hasattr(value, "in_sympy") else value
        if value.is_Number:
            numbers[step.symbol] = value
        else:
            written = printer.doprint(value)
            whole = value.is_Function or step.symbol == formula.result
            names[step.symbol] = written if whole else f"({written})"
    return printer.doprint(formula.result.xreplace(numbers))
