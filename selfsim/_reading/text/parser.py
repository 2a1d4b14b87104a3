"""A recursive-descent parser from tokens to sympy terms."""

import re
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError, note_doubt
from selfsim._numbers.limits import MAX_FACTORS, MAX_NESTING, MAX_TERMS
from selfsim._numbers.symbols import GREEK, GREEK_NAMES
from selfsim._reading.text import arithmetic, calls
from selfsim._reading.text.calls import TYPED_ZERO, Dots
from selfsim._reading.text.latex import is_latex, latex_tokens
from selfsim._reading.text.tokens import Token, error_at, gather, plain_tokens

CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SIGN_OF_MATHEMATICA = re.compile(r"\b[A-Z][A-Za-z]*\[|\*\^|[0-9.]`|\\\[[A-Z]|\bE\^\(|ⅇ")
_MISSING = ("null", "Null", "NULL", "None", "NA", "missing", "Missing", "unknown", "TBD")
_NOT_FINITE = ("nan", "inf", "infinity", "oo", "complexinfinity", "indeterminate", "undefined")


class Parser:
    """Reads sums. Juxtaposition multiplies from left to right, so 3/4 x is (3/4) x."""

    def __init__(self, text: str) -> None:
        self.text, self.latex = text, is_latex(text)
        self.mathematica = not self.latex and _SIGN_OF_MATHEMATICA.search(text) is not None
        self.tokens = gather((latex_tokens if self.latex else plain_tokens)(text), text)
        self.index = self.depth = 0
        self.brackets: list[Expr] = []  # sympy multiplies 2 (x - 1) out, so they are noted here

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

    def terms(self) -> list[Expr]:
        terms: list[Expr] = []
        while not terms or self.next.kind in ("+", "-", "dots"):
            negative = self.signs()
            if self.take("dots"):
                if self.next.kind in ("+", "-") and self.ahead(1).text not in ("O", "dots"):
                    raise self.fail(self.next, "terms follow the dots; write the missing ones out")
                terms.append(Dots(terms[0], terms[-1]) if terms else Dots(1, 1))
            else:
                term = self.product()
                terms.append(-term if negative else term)
            if len(terms) > MAX_TERMS:
                raise self.fail(self.next, f"the sum is past the limit of {MAX_TERMS:,} terms")
        return terms

    def signs(self) -> bool:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign.kind == "-"
        return negative

    def is_typed_bracket(self) -> bool:
        """Unlike the brackets that stand for LaTeX's groups and fractions."""
        return self.next.kind in ("(", "[") and self.text[self.next.start] in "(["

    def holds_one_constant(self) -> bool:
        """Whether the bracket ahead is like (1/3) or (pi/3): an argument rather than a factor."""
        depth = 0
        for token in self.tokens[self.index : self.index + 20]:
            depth += (token.kind in CLOSERS) - (token.kind in CLOSERS.values())
            if not depth:
                return self.is_typed_bracket()
            if token.kind not in ("number", "/", "(", ")") and token.text not in ("pi", "π"):
                break
        return False

    def follows_as_factor(self) -> bool:
        token, before = self.next, self.tokens[self.index - 1]
        if (
            self.is_typed_bracket()
            and self.ahead(1).kind == "number"
            and self.ahead(2).kind in CLOSERS.values()
            and self.ahead(3).kind != "^"
        ):
            raise self.fail(
                token,
                f"({self.ahead(1).text[:20]}) may be an uncertainty or an equation number; remove "
                "it, write one uncertainty as in 1.234(5)e-3, or for a factor write a *",
            )
        if token.kind != "number":
            return token.kind in ("name", "√", *CLOSERS)
        if (self.mathematica or self.ahead(1).kind == "^") and token.spaced:  # 3 2^(1/3)
            return True
        if before.kind in CLOSERS.values() and self.text[before.start] in ")]}\\":
            return True
        advice = "; put braces around an exponent of several digits" * self.latex
        raise self.fail(token, f"an operator is missing before {token.text[:20]}{advice}")

    def product(self) -> Expr:
        value = self.power()
        if value == 0 and self.depth == 0:
            value = TYPED_ZERO
        for _ in range(MAX_FACTORS):
            token = self.next
            if self.take("*", "/"):
                simple = self.next.kind == "number" and self.ahead(1).kind != "^"
                factor = self.signed_power()
                if token.kind == "/" and simple:
                    self.check_divisor()
            elif self.follows_as_factor():
                factor = self.power()
            else:
                return value
            value = self.compute(token, arithmetic.product, value, factor, token.kind == "/")
        raise self.fail(self.next, f"the product is past the limit of {MAX_FACTORS} factors")

    def check_divisor(self) -> None:
        """Papers write 1/2π for 1/(2π)."""
        token = self.next
        constant = token.text in arithmetic.CONSTANTS or token.kind in ("(", "√")
        if constant and not token.spaced and not self.mathematica:
            note = "only the number after / divides; add brackets if what follows does too"
            note_doubt(str(self.fail(token, note)))

    def signed_power(self) -> Expr:
        return -self.power() if self.signs() else self.power()

    def power(self) -> Expr:
        self.depth += 1
        if self.depth > MAX_NESTING * (1 + 2 * self.latex):
            raise self.fail(self.next, f"the nesting is past the limit of {MAX_NESTING} levels")
        value = self.atom()
        if token := self.take("!"):
            name = "factorial2" if self.take("!") else "factorial"
            value = self.compute(token, arithmetic.call, name, value)
        if token := self.take("^"):
            value = self.compute(token, arithmetic.power, value, self.signed_power())
        self.depth -= 1
        return value

    def atom(self) -> Expr:
        if token := self.take("number"):
            return self.compute(token, arithmetic.number, token.text)
        if token := self.take("name"):
            return self.named(token)
        if token := self.take("√"):
            return self.compute(token, arithmetic.power, self.power(), S.Half)
        if not (opener := self.take(*CLOSERS)):
            raise self.unexpected("a number, a symbol or a bracket")
        value = self.total(opener)
        if token := self.take("over"):
            value = self.compute(token, arithmetic.product, value, self.total(token), True)
        self.expect(CLOSERS[opener.kind])
        self.brackets.append(value)
        return value

    def total(self, token: Token) -> Expr:
        return self.compute(token, arithmetic.checked, sympy.Add(*self.terms()))

    def items(self) -> list[Any]:
        """The arguments or elements in brackets. A nested list is a list, and x = a is a pair."""
        opener = self.next
        self.index, self.depth = self.index + 1, self.depth + 1
        if self.depth > MAX_NESTING:
            raise self.fail(opener, f"the nesting is past the limit of {MAX_NESTING} levels")
        found: list[Any] = []
        while self.next.kind != CLOSERS[opener.kind]:
            found.append(self.item())
            if self.take("="):
                found[-1] = [found[-1], self.item()]
            if len(found) > MAX_TERMS:
                raise self.fail(self.next, f"the list is past the limit of {MAX_TERMS:,} terms")
            if not self.take(","):
                break
        self.expect(CLOSERS[opener.kind])
        self.depth -= 1
        return found

    def starts_list(self) -> bool:
        """Whether the bracket ahead holds a comma of its own, or is a whole argument in braces."""
        depth = 0
        for index in range(self.index, len(self.tokens)):
            kind = self.tokens[index].kind
            depth += (kind in CLOSERS) - (kind in CLOSERS.values())
            if depth <= 0:
                return self.next.kind == "{" and self.tokens[index + 1].kind in (",", "]")
            if depth == 1 and kind == ",":
                return True
        return False

    def item(self) -> Any:
        sign = self.next.kind == "-"
        if self.next.text == "DirectedInfinity" and self.ahead(1).kind == "[":
            self.index += 1
            self.items()
            return sympy.oo
        if self.ahead(sign).text.lower() in ("infinity", "oo", "complexinfinity"):
            self.index += 1 + sign
            return sympy.oo
        return (
            self.items()
            if self.next.kind in CLOSERS and self.starts_list()
            else self.total(self.next)
        )

    def named(self, token: Token) -> Expr:
        name, after = token.text, self.next
        is_letter = name in GREEK or name in GREEK_NAMES
        raised = after.kind == "^" and self.latex and (not is_letter or name in ("zeta", "Gamma"))
        if name in arithmetic.FUNCTIONS and raised:
            return self.raised_function(token)
        spaced_letter = is_letter and after.spaced and not (self.latex and name != "gamma")
        if after.kind in ("(", "[") and not spaced_letter and calls.is_known(name, after.kind):
            return self.compute(token, calls.call, name, self.items())
        if name in arithmetic.CONSTANTS or (self.mathematica and name == "E"):
            return arithmetic.CONSTANTS.get(name, sympy.E)
        if name in arithmetic.FUNCTIONS and not is_letter:
            if after.kind in ("number", "name") or self.latex:  # ln 2
                value = self.compute(token, arithmetic.call, name, self.power())
                if after.kind == "number" and self.next.kind == "name" and not self.next.spaced:
                    note = f"{name} takes only the number; add brackets if it takes more"
                    note_doubt(str(self.fail(token, note)))
                return value
            raise self.fail(token, f"{name} needs its argument in brackets, as in {name}(2)")
        if name in _MISSING:
            raise self.fail(token, f"{name} marks a missing value; write 0, or end the series")
        if name.lower() in _NOT_FINITE:
            raise self.fail(token, f"{name} is not a finite number")
        if after.kind == "[" and not after.spaced and self.ahead(2).kind == "]" and not self.latex:
            self.index += 3
            return Symbol(f"{name}_{self.tokens[self.index - 2].text}")  # a[1]
        if after.kind in ("(", "[") and not after.spaced:
            word = name.isalpha() and len(name) > 1 and not is_letter
            if re.fullmatch("Li_[0-9]", name):
                return self.compute(token, calls.call, "polylog", [S(int(name[3])), *self.items()])
            if (
                word
                or self.holds_one_constant()
                or (self.ahead(1).kind == "name" and self.ahead(2).kind == ")")
            ):
                raise self.fail(token, f"unknown function {name[:30]}; for a product write a *")
        return Symbol(name)

    def raised_function(self, token: Token) -> Expr:
        """zeta^2(3) and ln^2 2."""
        self.index += 1
        exponent = self.atom()
        if token.text in GREEK and self.next.kind != "(":
            return self.compute(token, arithmetic.power, Symbol(token.text), exponent)
        if not exponent.is_positive:
            raise self.fail(token, f"write the inverse or the reciprocal of {token.text} out")
        self.depth += 1
        value = self.compute(token, arithmetic.call, token.text, self.atom())
        self.depth -= 1
        return self.compute(token, arithmetic.power, value, exponent)
