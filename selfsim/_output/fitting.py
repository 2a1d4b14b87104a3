"""Make a line of a formula fit the page: break it, and name the parts that cannot break."""

from collections.abc import Callable

import sympy
from sympy import Expr

from selfsim._formula.fold import with_names
from selfsim._series.lines import TIMES, digit_groups, signed, typeset_width
from selfsim._series.notation import PaperPrinter

WHERE = 13  # the room that "where u_1 =" takes
_FURTHER = 7  # and the indent and sign of a further line


def _parts(value: Expr, printer: PaperPrinter) -> list[Expr]:
    """The terms or factors between which a line may end."""
    if value.is_Add:
        return printer.ordered_terms(value)
    if not value.is_Mul:
        return [value]
    size, above, below = printer.split(value)
    if below:  # a fraction stays whole
        return [value]
    return (
        [size, *above]
        if abs(size) != 1
        else [sympy.Mul(size, above[0], evaluate=False) if size < 0 else above[0], *above[1:]]
    )


def pieces(value: Expr, printer: PaperPrinter, room: float) -> list[str]:
    """For `filled_lines`."""
    text = printer.doprint(value)
    if typeset_width(text) <= room:
        return [text]
    if value.is_Number:
        return digit_groups(text, room)
    if value.is_Equality:  # a line may end before its initial condition
        return text.replace(r",\ ", ",\n").split("\n")
    parts = _parts(value, printer)
    if value.is_Add:
        return signed([printer.doprint(part) for part in parts])
    first, *rest = (
        printer.product_of([p]) if n or p.is_Add else printer.doprint(p)
        for n, p in enumerate(parts)
    )
    return [first, *(TIMES + factor for factor in rest)]


def _inner(expr: Expr) -> list[Expr]:
    """The parts that can take a name."""
    if isinstance(expr, sympy.hyper):
        return [*expr.ap, *expr.bq, expr.argument]
    if isinstance(expr, sympy.Piecewise):
        return [value for value, _ in expr.args]
    return [
        part
        for part in expr.args
        if isinstance(part, Expr) and not (part.is_Symbol or (part.is_Integer and abs(part) < 1000))
    ]


def too_wide(value: Expr, printer: PaperPrinter, room: float) -> list[Expr]:
    """The parts that no break of the line makes room for."""
    if value.is_Number or typeset_width(printer.doprint(value)) <= room:
        return []
    parts = _parts(value, printer)
    room -= _FURTHER * (len(parts) > 1)
    return [part for part in parts if typeset_width(printer.doprint(part)) > room]


def narrowed(value: Expr, printer: PaperPrinter, room: float, name: Callable[[Expr], Expr]) -> Expr:
    """With names for inner parts, until each piece fits."""

    def size(expr: Expr) -> float:
        return typeset_width(printer.doprint(expr))

    def widest_within(expr: Expr) -> Expr | None:
        """The outermost wide part that a line of its own can hold or break."""
        part = max(_inner(expr), key=size, default=None)
        if part is None or size(part) < 5:
            return None
        if getattr(part, "stays_in_place", False):  # a side of an equation
            sides = (widest_within(side) for side in expr.args)
            return max((side for side in sides if side is not None), key=size, default=None)
        is_wrapper = (
            part.is_Pow or part.has(sympy.Integral) or (size(part) > room and not part.is_Add)
        )
        return (is_wrapper and widest_within(part)) or part

    while wide := too_wide(value, printer, room):
        chosen = [
            p if p.is_Number or (p.is_Add and value.is_Mul) else widest_within(p) for p in wide
        ]
        if not (change := {part: name(part) for part in chosen if part is not None}):
            break
        value = with_names(value, change)
    return value
