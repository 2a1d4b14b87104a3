"""A whole text: an optional left-hand side, a sum or a list, and an optional "(x -> 0)"."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError, excerpt
from selfsim._reading.numbers import IS_MISSING, IS_SIGNED, number
from selfsim._reading.size import check_size, check_sums
from selfsim._reading.text import arithmetic
from selfsim._reading.text.calls import TYPED_ZERO, BigO, Dots
from selfsim._reading.text.cursor import CLOSERS
from selfsim._reading.text.improbable import LOOSE_DIVISOR
from selfsim._reading.text.names import Names, choose
from selfsim._reading.text.parser import NO_VALUE, Parser
from selfsim._reading.text.printouts import unwrapped
from selfsim._reading.text.tokens import Token


@dataclass(frozen=True)
class Statement:
    terms: list[Expr]  # of a sum, in the written order
    items: list[Any] | None  # of a list, if it is one
    variable: Symbol | None  # named by f(x) = or by (x -> 0)
    direction: int  # as (x -> 0) or (x -> infinity) says, or 0
    shift: Expr | None  # the one bracket, if the text has just one
    joined: int  # how many signs join terms
    doubt_at_large_x: str | None


def _keep_one_equation(parser: Parser, select: str | int | None) -> None:
    """A new equation starts with a name, on a new line or after punctuation."""
    tokens, depth, start, equals = parser.tokens, 0, 0, -1
    starts, labels = list[int](), list[str]()
    for index, token in enumerate(tokens):
        depth += (token.kind in CLOSERS) - (token.kind in CLOSERS.values())
        before = tokens[index - 1].kind
        if depth or not index:
            continue
        if token.kind == ":" and index == start + 1 < len(tokens) - 1 and before == "name":
            tokens[index] = token = token._replace(kind="=")  # as Maxima assigns
        if token.kind == "name" and (before in ",;:" or (token.new_line and before not in "+-*/=")):
            start = index
        elif token.kind == "=":
            if start > equals:
                starts.append(start)
                labels.append("".join(" " * t.spaced + t.text for t in tokens[start:index]).strip())
            equals = index
    if starts and any(token.kind == "number" for token in tokens[: starts[0]]):
        starts, labels = [0, *starts], ["(unnamed)", *labels]
    chosen = choose(labels or [""], select, "there is a second equation; ")
    for label in labels[:chosen] + labels[chosen + 1 :]:
        parser.names.suspects[label] = "what another equation defines, which is not put in"
    parser.keep(tokens[starts[chosen] : [*starts, None][chosen + 1]] if starts else tokens)


def _skip_left_hand_side(parser: Parser) -> Symbol | None:
    tokens, depth, equals = parser.tokens, 0, list[int]()
    signs = Counter[int]()  # on each side of the equals signs
    for index, token in enumerate(tokens):
        depth += (token.kind in CLOSERS) - (token.kind in CLOSERS.values())
        if token.kind == "=" and depth == 0:
            if equals and any(t.kind in (",", ";") for t in tokens[equals[-1] : index]):
                raise parser.fail(token, "this is a second equation; give one series")
            equals.append(index)
        elif token.kind in ("+", "-") and depth == 0 and index and tokens[index - 1].kind != "=":
            signs[len(equals)] += 1
    side = len(equals)
    if side and signs[side - 1] and all(t.kind != "name" for t in tokens[equals[-1] :]):
        side -= 1
        parser.keep(tokens[: equals[-1]])  # "... = 1.24"
    if any(signs[earlier] > signs[side] for earlier in range(side)):
        raise parser.fail(tokens[equals[side - 1]], "which side is the series? Give that one alone")
    parser.index = equals[side - 1] + 1 if side else 0
    left = [token.kind for token in tokens[: equals[0]]] if equals else []
    return Symbol(tokens[2].text) if left == ["name", "(", "name", ")"] else None


def _cut_condition(parser: Parser) -> tuple[Symbol | None, int]:
    """Take a closing "(x -> 0)" or "x >> 1" off the tokens."""
    tokens = parser.tokens[:-1]
    bracketed = bool(tokens) and tokens[-1].kind == ")"
    tail = tokens[-5:][1:-1] if bracketed else tokens[-3:]
    if len(tail) < 3 or tail[0].kind != "name" or tail[1].kind not in ("->", "ll", "gg"):
        return None, 0
    rest = tokens[: -5 if bracketed else -3]
    while rest and (rest[-1].kind in (",", ".") or rest[-1].text in ("as", "for")):
        rest.pop()
    parser.keep(rest)
    large = tail[1].kind == "gg" or tail[2].text.lower() in ("infinity", "oo", "inf")
    return Symbol(tail[0].text), -1 if large else 1


def _check_exponent_letters(parser: Parser) -> None:
    """In a series in e, 1/3e-19/162e^2 must not be read with the number 3e-19."""
    tokens: list[Token] = parser.tokens[parser.index :]
    letters = {token.text for token in tokens if token.kind == "name"} & set("eEdDqQ")
    for index, token in enumerate(tokens if letters else []):
        parts = token.kind == "number" and re.fullmatch(r"(.*)([A-Za-z])([-+].*)", token.text)
        if parts and parts[2] in letters:
            after, tight = tokens[index + 1], index > 1 and not token.spaced and "." not in parts[1]
            if after.kind != "*" and (tight or not after.spaced):
                raise parser.fail(
                    token,
                    f"{token.text} is a number or {parts[1]}*{parts[2]} {parts[3]}; "
                    f"put a space before the symbol {parts[2]}, or write the number out",
                )


def _is_bracketed_list(parser: Parser) -> bool:
    if (
        parser.next.text in ("array", "List", "Matrix", "matrix")
        and parser.ahead(1).kind in CLOSERS
    ):
        parser.index += 1
        return True
    return parser.next.kind in CLOSERS and parser.is_list(parser.index)


def parse_statement(text: str, names: Names, select: str | int | None = None) -> Statement:
    """Parse a series or a list."""
    check_sums(text)
    parser = Parser(text, names)
    _keep_one_equation(parser, select)
    stated, direction = _cut_condition(parser)
    named = _skip_left_hand_side(parser)
    _check_exponent_letters(parser)
    terms: list[Expr] = []
    items: list[Any] | None = None
    if parser.is_list(parser.index, 1):
        items = [parser.item()]
        while parser.take(","):
            items.append(parser.item())
    elif _is_bracketed_list(parser):
        items = parser.items()
        items = items[0] if len(items) == 1 and isinstance(items[0], list) else items
    else:
        terms = parser.terms()
    if parser.next.kind != "end":
        raise parser.unexpected("an operator")
    shifts = {value for value in parser.brackets if value.is_Add}
    shift = shifts.pop() if len(shifts) == 1 else None
    doubt = parser.loose_divisor and str(parser.fail(parser.loose_divisor, LOOSE_DIVISOR))
    return Statement(terms, items, stated or named, direction, shift, parser.joined, doubt)


def parse_expression(text: str, names: Names | None = None) -> Expr:
    """Parse one number or formula. Its numbers know their precision."""
    if parts := IS_SIGNED(text):  # most cells of a table, so it pays to be direct
        value = arithmetic.checked(number(parts[2]))
        value = arithmetic.product(value, number(parts[3]), True) if parts[3] else value
        return -value if parts[1] == "-" else value
    if IS_MISSING(text):
        raise InputError(NO_VALUE % text)
    check_size(text)
    statement = parse_statement(unwrapped(text), names or Names())
    value = sympy.Add(*statement.terms).xreplace({TYPED_ZERO: S.Zero})
    if statement.items is not None or value.has(BigO, Dots) or re.search("[=:]", text):
        raise InputError(f"expected one number or formula, not {excerpt(text, 40)!r}")
    return value
