"""Break LaTeX into lines. Widths are in digits, and err a little on the wide side."""

import re
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any, NamedTuple

from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from selfsim._base import InputError, excerpt
from selfsim._numbers.limits import whole_number
from selfsim._numbers.symbols import to_symbol
from selfsim._series.notation import PaperPrinter, Typeset, latex_name

_TOKEN = re.compile(r"\\(?:left|right)(?:\\[{}]|.)|\\[A-Za-z]+|\\.|\S")
_WIDTHS = {
    **dict.fromkeys(("+", "-", r"\times"), 2.5), "=": 2.7, ".": 0.6, ",": 0.9, ";": 0.9,
    "(": 0.8, ")": 0.8, r"\cdot": 1.5, r"\,": 0.4, r"\!": 0, r"\quad": 2, r"\qquad": 4,
    r"\exp": 3.8, r"\ln": 2.4, r"\sqrt": 2.1, r"\int": 2.5, r"\infty": 2, r"\dots": 3,
    **dict.fromkeys((r"\mathrm", r"\text", r"\phantom", r"\limits", r"\operatorname"), 0),
    **dict.fromkeys("mwMWNPQ", 1.9),
}  # fmt: skip
TIMES = r" \times "
PAGE = 68  # the text of a standard article
_SCRIPT, _BRACKET, _LETTER = 0.8, 1.8, 1.25


def _next(tokens: Iterator[str], token: str | None = None) -> float:
    """The width of one token, with its group or arguments."""
    token = token or next(tokens, "}")
    if token == "{":
        return sum(_next(tokens, inner) for inner in iter(lambda: next(tokens, "}"), "}"))
    if token == r"\frac":
        return max(_next(tokens), _next(tokens)) + 0.6
    if token in ("^", "_"):
        return _SCRIPT * _next(tokens) + 0.1
    if token.startswith((r"\left", r"\right")):
        return _BRACKET
    if token[1:] in ("sin", "cos", "tan", "arctan", "arcsin", "arccos", "sinh", "cosh", "tanh"):
        return len(token)
    return _WIDTHS.get(token, 1 if token.isdigit() else _LETTER + 0.2 * (not token.islower()))


def typeset_width(latex: str) -> float:
    if r"\begin{cases}" in latex:  # its widest row
        rows = re.sub(r"\\(?:begin|end)\{cases\}", "", latex).split("\\\\")
        return 5 + max(map(typeset_width, rows))
    return _next(iter([*_TOKEN.findall(latex), "}"]), "{")


class Page(NamedTuple):
    """How a formula is to be set."""

    left: str  # its left-hand side, with the equals sign
    width: int
    given: Mapping[str, Typeset]  # the user's own LaTeX, by the name that it replaces
    taken: frozenset[str]  # the names on the left and those given, as they are typeset


def _given_names(names: Any, known: Set[str]) -> dict[str, Typeset]:
    if not isinstance(names, Mapping):
        raise InputError(
            rf'names must be a dict such as {{"e": r"\epsilon"}}, not {excerpt(names)}'
        )
    given = {}
    for key, text in names.items():
        if (name := to_symbol(key, "a key of names").name) not in known:
            listed = excerpt(", ".join(sorted(known)))
            raise InputError(f"there is no name {excerpt(name)} to typeset; these are: {listed}")
        if not isinstance(text, str) or not text.strip() or not text.isprintable():
            raise InputError(rf'{excerpt(name)} needs raw text such as r"\nu"')
        given[name] = Typeset(text.strip())
    return given


def _on_the_left(lhs: Any, variable: Symbol) -> list[str]:
    """The function and its arguments, from a name or a call such as "Z(g)"."""
    if isinstance(lhs, Expr):
        return [str(part.func if part.args else part) for part in lhs.atoms(Symbol, AppliedUndef)]
    if not isinstance(lhs, str) or not lhs.strip():
        raise InputError(f"lhs must be a name or a sympy expression, not {excerpt(repr(lhs))}")
    call = re.fullmatch(r"([^()]+)\(([^()]+)\)", lhs.strip())
    return [
        name.strip() for name in ([call[1], *call[2].split(",")] if call else [lhs, variable.name])
    ]


def page_for(
    symbols: Sequence[Symbol], lhs: Any = None, width: Any = None, names: Any = None
) -> Page:
    """The first symbol is the variable. Text stays text, but for the values of `names`."""
    own = {getattr(symbol, "base", symbol).name for symbol in symbols}
    if lhs is None and isinstance(names, Mapping) and "f" in names and "f" not in own:
        lhs = "f"
    words = [] if lhs is None else _on_the_left(lhs, symbols[0])
    given = {} if names is None else _given_names(names, own | set(words or "f"))
    shown, left = [latex_name(given.get(word, word)) for word in words], ""
    if isinstance(lhs, Expr):
        left = PaperPrinter(given=given).doprint(lhs) + " = "
    elif shown:
        left = f"{shown[0]}({', '.join(shown[1:])}) = "
    limit = PAGE if width is None else whole_number(width, "width", least=30)
    return Page(left, limit, given, frozenset([*shown, *given.values()]))


def digit_groups(number: str, width: float) -> list[str]:
    """A number too long for a line, in pieces. A fraction then gets a slash."""
    if fraction := re.fullmatch(r"(-?)\\frac\{(\d+)\}\{(\d+)\}", number):
        number = f"{fraction[1]}{fraction[2]}/{fraction[3]}"
    return re.findall(rf"-?[0-9./]{{1,{int(width) - 3}}}| \\times.*", number)


def filled_lines(opening: str, pieces: Sequence[str], width: float) -> str:
    """As many pieces on each line as fit. Each but the first starts with the sign that joins it."""
    text, used = opening + pieces[0], typeset_width(opening + pieces[0])
    indent = r"\qquad" * (2 if "where" in opening else 1)
    for piece in pieces[1:]:
        size = typeset_width(piece)
        if used + size > width:
            text, used = (
                f"{text} \\\\\n& {indent} {{}}{piece.strip()}",
                typeset_width(indent + piece),
            )
        else:
            is_bare = piece.startswith(TIMES) and not re.match(
                r"[0-9]|\\frac|\{\}", piece[len(TIMES) :]
            )
            text, used = text + (f" {piece[len(TIMES) :]}" if is_bare else piece), used + size
    return text


def aligned(rows: Sequence[str]) -> str:
    """One line, or an amsmath block."""
    if len(rows) == 1 and "\n" not in rows[0]:
        return rows[0]
    return "\\begin{aligned}\n& " + " \\\\\n& ".join(rows) + "\n\\end{aligned}"


def signed(terms: Sequence[str]) -> list[str]:
    """The pieces of a sum."""
    return [terms[0], *(f" - {t[1:]}" if t.startswith("-") else f" + {t}" for t in terms[1:])]
