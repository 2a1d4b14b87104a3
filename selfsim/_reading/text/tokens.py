"""Split typed, pasted, Mathematica or Maple text into tokens that know their place."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Set
from functools import cache
from typing import NamedTuple

from selfsim._base import InputError
from selfsim._numbers.limits import MAX_FACTORS, MAX_TOKENS
from selfsim._reading.numbers import NUMBER, extent

_GREEK = "Α-Ωα-ωϑϕϖϱϵµ"
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᐟ⁽⁾", "₀-₉"
_NOT_LETTERS = rf"\W_{_RAISED}¼-¾⅐-⅞{_GREEK}"
_TOKEN = re.compile(
    rf"""(?P<space>(?:[\s\u200b\u2061\u2062\ufeff\x1a]|\\\n|\(\*.*?\*\)|/\*.*?\*/|&
                   |(?![#][A-Z][A-Z0-9/]+[!?]|[#]N/A)\#[^\n]*)++)
      | (?P<dots>\.{{3,}}|[…⋯]|[.·⋅](?:\ [.·⋅]){{2}}|[·⋅]{{3}})
      | (?P<number>{NUMBER})
      | (?P<fraction>[¼-¾⅐-⅞])
      | (?P<raised>[{_RAISED}]+(?:[⁄/][{_RAISED}]+)?)
      | (?P<name>\\\[[A-Za-z]+\][0-9]*|%(?:o?[0-9]+|(?:pi|e|i|gamma|phi)\b)
           |[{_GREEK}](?:_\w+|[0-9{_LOWERED}]*)
           |[^{_NOT_LETTERS}\d](?:[^{_NOT_LETTERS}]|_(?!\{{))*(?:_\{{\w+\}})?)
      | (?P<mark>\*\*|:=|==|->|//|\+/-|[-+*/^()\[\]{{}},;:=!.√±])
      | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
_LETTER = re.compile(rf"{NUMBER}|(?<![^\W\d])(?<!%)([A-Za-z])(?![^\W\d])", re.VERBOSE)
_NAME_ALONE = re.compile(r"\s*[^\W\d]\w*(?:\s+|\(\w+\)\s*)")
SIGNS = dict.fromkeys("−–—‐‑‒﹣－", "-") | {"＋": "+"}
MARKS = SIGNS | dict.fromkeys("×·⋅∗∙", "*") | dict.fromkeys("÷⁄∕", "/")
MARKS |= dict.fromkeys((":=", "==", *"≈≃≅∼≡"), "=") | {"**": "^", "→": "->", "~": "~"}
MARKS |= {"//": "/", "+/-": "±", "$": ";"}


class Token(NamedTuple):
    kind: str  # "number", "name", "dots", "end", "other", or the mark itself
    text: str
    start: int
    spaced: bool  # whether white space comes before it
    new_line: bool = False


def error_at(text: str, offset: int, message: str) -> InputError:
    """An error that gives the line and column of a place in the text."""
    line = text.count("\n", 0, offset) + 1
    column = offset - text.rfind("\n", 0, offset)
    return InputError(f"line {line}, column {column}: {message}".replace("\n", " "))


def _name(word: str) -> str:
    if word.startswith("\\["):  # Mathematica's \[Epsilon] and \[CapitalDelta]
        word = word[2:].replace("]", "").replace("Curly", "var")
        return word[7:] if word.startswith("Capital") else word.lower()
    word = re.sub(f"(?<![_{_LOWERED}])(?=[{_LOWERED}])", "_", word).replace("{", "").rstrip("}")
    return "E" if word == "ⅇ" else unicodedata.normalize("NFKC", word)


def _pieces(kind: str, word: str) -> list[tuple[str, str]]:
    if kind == "name":
        return [(kind, _name(word))]
    if kind in ("raised", "fraction"):
        plain = unicodedata.normalize("NFKC", word.replace("ᐟ", "/"))
        inner = [MARKS.get(part, part) for part in re.findall(r"[0-9]+|.", plain)]
        pieces = [("number" if part.isdecimal() else part, part) for part in inner]
        # A fraction starts with a number, so that the mixed number 1½ is refused.
        return (
            [("^", "^"), ("(", "("), *pieces, (")", ")")]
            if kind == "raised"
            else [("number", "/".join(inner[::2]))]
        )
    if word == "∞":
        return [("name", "Infinity")]
    if kind == "mark" or word in MARKS:
        return [(MARKS.get(word, word),) * 2]
    return [(kind, word)]


def scan(
    text: str, position: int, is_symbol: Callable[[str], bool]
) -> tuple[list[tuple[str, str]], int]:
    """The kinds and texts of the next tokens (none for white space), and where they end."""
    match = _TOKEN.match(text, position)
    assert match is not None and match.lastgroup is not None
    kind, end = match.lastgroup, match.end()
    if kind == "number":
        end = extent(text, position, end, is_symbol)
    return [] if kind == "space" else _pieces(kind, text[position:end]), end


def plain_tokens(text: str, declared: Set[str]) -> Iterator[Token]:
    letters = cache(lambda: {*_LETTER.findall(text), *(name[:1] for name in declared)})
    position, spaced, new_line = 0, False, False
    while position < len(text):
        closer = {"(*": "*)", "/*": "*/"}.get(text[position : position + 2])
        if closer and text.find(closer, position) < 0:
            raise error_at(text, position, "this comment is never closed")
        pieces, end = scan(text, position, lambda letter: letter in letters())
        if pieces == [("~", "~")]:  # "behaves as" after a name, and elsewhere LaTeX's space
            pieces = [("=", "=")] if _NAME_ALONE.fullmatch(text, 0, position) else []
        for kind, word in pieces:
            yield Token(kind, word, position, spaced, new_line)
            spaced = new_line = False
        if not pieces:
            spaced, new_line = True, "\n" in text[position:end]
        position = end


def gather(tokens: Iterable[Token], text: str) -> list[Token]:
    """A sign repeated across a line break counts once."""
    found: list[Token] = []
    run = 0
    for token in tokens:
        run = 0 if token.kind in "+-,;=" or token.new_line else run + 1
        if run > 50 * MAX_FACTORS:
            raise error_at(text, token.start, f"this is past the limit of {MAX_FACTORS} factors")
        if not (token.new_line and found and token.kind == found[-1].kind and token.kind in "+-*="):
            found.append(token)
        if len(found) > MAX_TOKENS:
            raise error_at(
                text, token.start, f"the text is past the limit of {MAX_TOKENS:,} tokens"
            )
    return found
