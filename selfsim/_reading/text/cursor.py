"""A place among the tokens of a text, and what has been seen so far."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import sympy
from sympy import Expr

from selfsim._base import InputError, cached
from selfsim._reading.text import arithmetic
from selfsim._reading.text.latex import is_latex, latex_tokens
from selfsim._reading.text.names import Names
from selfsim._reading.text.tokens import Token, error_at, gather, plain_tokens

CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SIGN_OF_MATHEMATICA = re.compile(r"\b[A-Z][A-Za-z]*\[|\*\^|[0-9.]`|\\\[[A-Z]|\bE\^\(|ⅇ")


class Cursor:
    def __init__(self, text: str, names: Names) -> None:
        self.text, self.latex, self.names = text, is_latex(text), names
        self.mathematica = not self.latex and _SIGN_OF_MATHEMATICA.search(text) is not None
        self.constants = arithmetic.CONSTANTS | ({"E": sympy.E} if self.mathematica else {})
        if self.latex and not re.search(r"(?<![A-Za-z])i\s*\^", text):  # nobody writes i^2 for -1
            self.constants["i"] = sympy.I
        tokens = latex_tokens(text) if self.latex else plain_tokens(text, names.declared)
        self.tokens = gather(tokens, text)
        self.index = self.depth = self.joined = 0  # the last counts the signs between terms
        self.brackets: list[Expr] = []  # sympy multiplies 2 (x - 1) out, so they are noted here
        self.seen = set[str]()
        self.loose_divisor: Token | None = None  # as in 1/2x, which is in doubt only at large x

    @cached
    def all_names(self) -> set[str]:
        return {token.text for token in self.tokens if token.kind == "name"}

    @cached
    def plain_symbols(self) -> set[str]:
        """The names that somewhere touch no numeral, or have a power; and the f of 1 + 0.5f."""
        tokens = self.tokens
        if [token.kind for token in tokens[-4:]] in (
            [sign, "number", "name", "end"] for sign in "+-"
        ):
            is_sum = len(tokens) > 4 and not any(token.kind == "," for token in tokens)
            if is_sum and len(self.all_names) == 1:
                return self.all_names
        return {
            token.text
            for n, token in enumerate(tokens)
            if token.kind == "name"
            and (token.spaced or tokens[n - 1].kind != "number" or tokens[n + 1].kind == "^")
        }

    def keep(self, tokens: list[Token]) -> None:
        """Go on with these tokens alone, less their closing punctuation."""
        while tokens and tokens[-1].kind in (".", ",", ";", ":", "end"):
            tokens.pop()
        self.tokens = [*tokens, Token("end", "", len(self.text.rstrip()), True)]

    def doubt(self, token: Token, note: str) -> None:
        self.names.doubt(note, partial(self.fail, token))

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def ahead(self, distance: int) -> Token:
        return self.tokens[min(self.index + distance, len(self.tokens) - 1)]

    def take(self, *kinds: str) -> Token | None:
        if self.next.kind not in kinds:
            return None
        self.index += 1
        return self.tokens[self.index - 1]

    def fail(self, token: Token, message: str) -> InputError:
        return error_at(self.text, token.start, message)

    def unexpected(self, wanted: str) -> InputError:
        if self.next.kind == "other":
            return self.fail(self.next, f"{self.next.text[:20]!r} has no meaning in a series")
        found = "the text ends" if self.next.kind == "end" else f"found {self.next.text[:20]!r}"
        return self.fail(self.next, f"expected {wanted}, but {found}")

    def expect(self, kind: str) -> None:
        if not self.take(kind):
            raise self.unexpected(repr(kind))

    def compute(self, token: Token, operation: Callable[..., Expr], *arguments: Any) -> Expr:
        try:
            return operation(*arguments)
        except InputError as error:
            raise self.fail(token, str(error)) from None

    def is_typed_bracket(self) -> bool:
        """Unlike the brackets that stand for LaTeX's groups and fractions."""
        return self.next.kind in ("(", "[") and self.text.startswith(("(", "["), self.next.start)

    def is_list(self, start: int, depth: int = 0) -> bool:
        """Whether a bracket holds a comma of its own, or is a whole element in braces."""
        for index in range(start, len(self.tokens) - 1):
            kind = self.tokens[index].kind
            depth += (kind in CLOSERS) - (kind in CLOSERS.values())
            if depth <= 0:
                return self.next.kind in "{[" and (
                    self.tokens[index + 1].kind in (",", "]") or self.tokens[start - 1].kind == ","
                )
            if depth == 1 and kind == ",":
                return True
        return False
