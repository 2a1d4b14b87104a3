"""Notice where the parser's reading is not the only likely one."""

import re
from itertools import count

from selfsim._reading.text import arithmetic
from selfsim._reading.text.cursor import Cursor
from selfsim._reading.text.names import OTHER_READINGS
from selfsim._reading.text.tokens import Token

_LOST_EXPONENT = re.compile(r"[0-9]?\.[0-9]{4,}[-+][0-9]{3}(?![\w./])")
_FONTS = re.compile(r"\\(?:math|text)?(?:rm|it|sf|tt)\b\s*|\\(?:text|mbox)\b|[{}]")
_LIKE_A_NUMBER = re.compile(
    r"""[0-9.]++ [A-Za-z]++ [0-9]++ [A-Za-z0-9]*+
      | [0-9.]++ (?P<signed>[bdeflpqsBDEFLPQS][-+][0-9]++) (?![\w.^(/]|\*\*)
      | [0-9]*+\.[0-9]*+ (?:[eE][-+]?[0-9]++)? [fF] (?![\w^(]|\*\*)""",
    re.VERBOSE,
)
_KNOWN_ELSEWHERE = {
    "[0-9]+b[-+]?[0-9]+": "Sollya's multiple of a power of 2, in which 3b-3 is 3/8",
    "[-+0-9.eE]+[fF]": "a float of C",
}
_BARE = ("number", "+", "-", "/", "±")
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


def _touching(at: Cursor) -> str:
    """The numeral before the cursor with what follows it, less LaTeX's fonts and braces."""
    start = at.tokens[at.index - 1].start
    text, depth = at.text[start : start + 60], 0
    for place, character in enumerate(text):
        if (depth := depth + (character == "{") - (character == "}")) < 0:
            text = text[:place]
            break
    return _FONTS.sub("", text).replace("−", "-")


def _check_letters(at: Cursor) -> None:
    """Programs write exponents and types as letters, and people seldom put digits after one."""
    if not (found := _LIKE_A_NUMBER.match(text := _touching(at))):
        return
    name, whole = at.next.text, found[0]
    is_bracketed = at.tokens[at.index - 2].kind == "(" and text.startswith(")", found.end())
    if is_bracketed and found["signed"]:  # as in (2d + 1)
        return
    if name in at.names.declared or name in at.plain_symbols:
        return
    stem = name.rstrip("0123456789")
    if stem != name and {stem, f"{stem}2"} <= at.all_names:
        return  # superscripts were lost, and that is refused later
    settle = f"write a *, or say parameters=[{name!r}] (--parameters), or write the number out"
    is_typed = re.match(r" +[^\W\d]", text[found.end() :])  # a program would write a *
    for pattern, other in _KNOWN_ELSEWHERE.items():
        if re.fullmatch(pattern, whole) and not is_typed:
            raise at.fail(at.next, f"{whole} may be a product with {name}, or {other}; {settle}")
    if name not in OTHER_READINGS:  # which have a warning of their own
        at.doubt(at.next, f"{whole} is read as a product, but may be one number; {settle}")


def _check_bracket(at: Cursor) -> None:
    """A bracket of bare numbers is more often a remark on a number than a factor."""
    length = next(n for n in count(1) if at.ahead(n).kind not in _BARE)
    if at.ahead(length).kind not in (")", "]") or at.ahead(length + 1).kind in ("^", "!"):
        return
    before, inside = at.tokens[at.index - 1], "".join(at.ahead(n).text for n in range(1, length))
    is_scale = "." in before.text and re.fullmatch("[-+][0-9]+", inside)
    if is_scale or (length == 2 and at.ahead(1).kind == "number"):
        other = "a power of ten" if is_scale else "an uncertainty or an equation number"
        raise at.fail(
            at.next,
            f"({inside[:20]}) may be {other}; remove it, write one number as in 1.234(5)e-3, "
            "or for a factor write a *",
        )
    if before.kind == "number" and at.tokens[at.index - 2].kind != "^":
        at.doubt(at.next, "this bracket is read as a factor, not an uncertainty; write a * or a ±")


def check_juxtaposition(at: Cursor) -> None:
    """A product with no sign is silent only where people write it so.

    Every program has its own notation for numbers, and most would pass for such a product.
    """
    if at.is_typed_bracket():
        _check_bracket(at)
    elif at.tokens[at.index - 1].kind == "number" and at.next.kind == "name":
        _check_letters(at)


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
