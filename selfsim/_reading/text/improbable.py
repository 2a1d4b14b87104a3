"""Notice where the parser's reading is not the only likely one."""

import re

from selfsim._reading.text import arithmetic
from selfsim._reading.text.cursor import Cursor
from selfsim._reading.text.names import OTHER_READINGS
from selfsim._reading.text.tokens import Token

_LOST_EXPONENT = re.compile(r"[0-9]?\.[0-9]{4,}[-+][0-9]{3}(?![\w./])")
UNKNOWN = "unknown function %s; for a product write a *"
LOOSE_DIVISOR = "only the number after / divides; add brackets if what follows does too"
ARITHMETIC = (
    "this is read as arithmetic, but may be numbers run together or Fortran's repeat count; "
    "write the numbers out"
)


def check_number(at: Cursor, token: Token) -> None:
    after = at.text[token.start + len(token.text) : token.start + 60] if at.latex else ""
    mixed = re.match(r"\s*\\[td]?frac\s*(?:\{(\d+)\}|(\d))\s*(?:\{(\d+)\}|(\d))", after)
    is_whole = token.text.isdecimal() and at.tokens[at.index - 2].kind != "^"
    if mixed and is_whole and int(mixed[1] or mixed[2]) < int(mixed[3] or mixed[4]):
        at.doubt(token, r"this is read as a product, not a mixed number; write a + or \cdot")
    elif token.text.endswith(".10") and at.next.kind == "^":
        at.doubt(token, "this is read as a decimal; if the point means times 10, write a *")
    elif at.next.kind in "+-" and _LOST_EXPONENT.match(at.text, token.start):
        at.doubt(token, "this is read as a sum; if it is one number, write its E")


def check_factor(at: Cursor, before: Token, first: Token, bracketed: bool) -> None:
    """A factor that follows with no sign between."""
    if before.kind == "name" and bracketed and not first.spaced:
        inside = at.brackets[-1]
        if inside.is_Symbol or not (inside.is_Add or inside.free_symbols):
            raise at.fail(before, UNKNOWN % before.text[:30])
    if first.new_line and not at.latex and at.text[first.start - 1] == "\n":
        at.doubt(first, "this line is read as a factor of the last; else write its sign")


def check_divisor(at: Cursor) -> None:
    """Papers write 1/2π for 1/(2π)."""
    token = at.next
    if token.spaced or at.mathematica:
        return
    if token.text in arithmetic.CONSTANTS or token.kind in ("(", "√"):
        at.doubt(token, LOOSE_DIVISOR)
    elif token.kind == "name":
        at.loose_divisor = at.loose_divisor or token


def check_parameter(at: Cursor, name: str, before: Token, after: Token, is_word: bool) -> None:
    signs, beside = {before.kind, after.kind}, before.kind == "number" and after.kind != "^"
    improbable = {
        "d": beside and after.kind in "+-" and not after.spaced,
        "e": beside or "*" in signs,  # as Sage prints
        "E": beside or signs & {*"*/^"} or name in at.seen,
    }.get(name, beside or name in ("i", "im"))
    if name in OTHER_READINGS and improbable:
        at.names.suspects[name] = OTHER_READINGS[name]
    elif re.fullmatch(r"log_[0-9]+", name):
        at.names.suspects[name] = f"a logarithm, to be written as log(x)/log({name[4:]})"
    elif is_word and after.kind == "name" and min(len(name), len(after.text)) > 2:
        at.names.suspects[name] = "a word of a remark"
    at.seen.add(name)
