"""A formula for people to read: plain text and LaTeX."""

from collections.abc import Callable

import sympy
from sympy import Expr, Symbol

from selfsim._formula.formula import Formula
from selfsim._numbers.limits import whole_number
from selfsim._output.layout import Layout, lay_out, width
from selfsim._series.notation import PaperPrinter, TextPrinter

_WRAP = 70
_SIDE = "\\phantom{\\text{where }}"


def _layout(formula: Formula, digits: int | None) -> Layout:
    return lay_out(formula, None if digits is None else whole_number(digits, "digits", least=1))


def _definition(symbol: Symbol, value: Expr, show: Callable[[Expr], str], solves: str) -> str:
    if isinstance(value, sympy.Eq):
        return f"{show(symbol)}{solves}{show(value)}"
    return f"{show(symbol)} = {show(value)}"


def text(formula: Formula, digits: int | None = None) -> str:
    """The formula in Python syntax, with "where" lines."""
    layout = _layout(formula, digits)
    show = TextPrinter(layout.base, formula.about.direction, layout.digits, layout.names).doprint
    lines = [_definition(symbol, value, show, " solves ") for symbol, value in layout.lines]
    where = (("\n  where " if n == 0 else "\n        ") + line for n, line in enumerate(lines))
    return show(layout.main) + "".join(where)


def _wrapped(value: Expr, printer: PaperPrinter, digits: int) -> str:
    """A sum or product too wide for the page, broken between its terms or factors."""
    if not (value.is_Add or value.is_Mul) or width(value, digits) <= _WRAP:
        return printer.doprint(value)
    parts = printer.ordered_terms(value) if value.is_Add else printer.ordered(value.args)
    rows: list[list[Expr]] = [[]]
    used = 0.0
    for part in parts:
        size = width(part, digits) + 2
        if rows[-1] and used + size > _WRAP - 10:
            rows.append([])
            used = 0
        rows[-1].append(part)
        used += size
    show = printer.sum_of if value.is_Add else printer.product_of
    written, *rest = map(show, rows)
    for row in rest:
        joint = r"\times " if value.is_Mul else "" if row.startswith("-") else "+ "
        written += " \\\\\n& \\qquad\\qquad {}" + joint + row
    return written


def latex(formula: Formula, digits: int | None = None) -> str:
    """The formula for mathematics mode: one line, or an amsmath `aligned` block."""
    layout = _layout(formula, digits)
    printer = PaperPrinter(layout.base, formula.about.direction, layout.digits, layout.names)

    def show(value: Expr) -> str:
        return _wrapped(value, printer, layout.digits)

    rows = [show(layout.main)]
    for symbol, value in layout.lines:
        opening = _SIDE if len(rows) > 1 else r"\text{where }"
        rows.append(opening + " " + _definition(symbol, value, show, r" \text{ solves } "))
    if len(rows) == 1 and "\n" not in rows[0]:
        return rows[0]
    return "\\begin{aligned}\n& " + " \\\\\n& ".join(rows) + "\n\\end{aligned}"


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
