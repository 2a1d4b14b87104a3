"""A recursive-descent parser from tokens to sympy terms."""

import re
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from selfsim._numbers.limits import MAX_FACTORS, MAX_NESTING
from selfsim._numbers.symbols import GREEK, GREEK_NAMES
from selfsim._numbers.written import Written
from selfsim._reading.numbers import IS_ARITHMETIC, IS_MISSING, IS_VALUE, number
from selfsim._reading.text import arithmetic, calls
from selfsim._reading.text.calls import TYPED_ZERO, Dots
from selfsim._reading.text.cursor import CLOSERS, Cursor
from selfsim._reading.text.improbable import (
    ARITHMETIC,
    UNKNOWN,
    check_divisor,
    check_factor,
    check_juxtaposition,
    check_number,
    check_parameter,
)
from selfsim._reading.text.tokens import Token

NO_VALUE = "%s marks a value that is missing or not finite; write the number, or end the series"
_NOT_FINITE = ("nan", "inf", "infinity", "oo", "complexinfinity", "indeterminate", "undefined")


def _is_real(term: Expr) -> bool:
    """Whether it is a bare number, and not a product with I, pi or a symbol."""
    rest = term.as_coeff_Mul()[1]
    return rest in (S.One, TYPED_ZERO) or isinstance(rest, Written)


class Parser(Cursor):
    """Reads sums. Juxtaposition multiplies from left to right, so 3/4 x is (3/4) x."""

    def terms(self) -> list[Expr]:
        terms: list[Expr] = []
        while not terms or self.next.kind in ("+", "-", "±", "dots"):
            sign, minus = self.next, self.ahead(1)
            both = (sign.kind, minus.kind, minus.spaced) == ("+", "-", False)
            surely = bool(terms) and bool(self.take("±") or (both and self.ahead(2).spaced))
            negative, start = self.signs(), self.index
            if self.take("dots"):
                if self.next.kind in ("+", "-") and self.ahead(1).text not in ("O", "dots"):
                    raise self.fail(self.next, "terms follow the dots; write the missing ones out")
                terms.append(Dots(terms[0], terms[-1]) if terms else Dots(1, 1))
                continue
            term = self.product()
            if surely or (both and terms and _is_real(term) and _is_real(terms[-1])):
                terms[-1] = self.with_error(terms[-1], term, sign, start)
            else:
                self.joined += bool(terms)
                terms.append(-term if negative else term)
        return terms

    def with_error(self, value: Expr, error: Expr, sign: Token, start: int) -> Expr:
        """value ± error, which must be like terms."""
        if len(sympy.Add.make_args(value)) > MAX_FACTORS:
            raise self.fail(sign, f"this is past the limit of {MAX_FACTORS} uncertainties")
        sizes = (self.compute(sign, arithmetic.plain, part.xreplace({TYPED_ZERO: S.One}))
                 for part in (value, error))  # fmt: skip
        if (
            len(
                {size.as_independent(*size.free_symbols, as_Add=False)[1] for size in sizes if size}
            )
            > 1
        ):
            raise self.fail(
                sign,
                "this may be an uncertainty or a sign; write brackets as in (0.50 ± 0.05) x, "
                "or a single sign",
            )
        before, after = self.tokens[max(start - 9, 0) : start], self.tokens[start : self.index]
        if any(t.text == "10" for t in after[:-1]) and all(t.text != "10" for t in before):
            self.doubt(sign, "only the error has the power of ten; add brackets if both do")
        return calls.uncertain(value, error)

    def is_uncertainty_next(self) -> bool:
        first, second = self.ahead(1), self.ahead(2)
        is_both = (first.kind, second.kind, second.spaced) == ("+", "-", False)
        return self.next.kind == "(" and (first.kind == "±" or is_both)

    def with_bracketed_error(self, value: Expr) -> Expr:
        """0.52 (± 0.03)"""
        opener = self.next
        self.index += 2 + (self.ahead(1).kind == "+")
        is_whole, error = self.next.text.isdecimal(), self.product()
        self.expect(")")
        if not (_is_real(value) and _is_real(error)):
            raise self.fail(opener, "an uncertainty must follow its number, as in 0.52 (± 0.03) x")
        if is_whole and value.has(Written) and error > abs(arithmetic.plain(value)):
            raise self.fail(opener, "this may count in the last place or in full; write 0.52(3)")
        return calls.uncertain(value, error)

    def signs(self) -> bool:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign.kind == "-"
        return negative

    def follows_as_factor(self) -> bool:
        token, before = self.next, self.tokens[self.index - 1]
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
                    check_divisor(self)
            elif self.is_uncertainty_next():
                value = self.with_bracketed_error(value)
                continue
            elif self.follows_as_factor():
                check_juxtaposition(self)
                before, bracketed = self.tokens[self.index - 1], self.is_typed_bracket()
                factor = self.power()
                check_factor(self, before, token, bracketed)
            else:
                return value
            value = self.compute(token, arithmetic.product, value, factor, token.kind == "/")
        raise self.fail(self.next, f"the product is past the limit of {MAX_FACTORS} factors")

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
            check_number(self, token)
            return self.compute(token, number, token.text)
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
            if not self.take(","):
                break
        self.expect(CLOSERS[opener.kind])
        self.depth -= 1
        return found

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
            self.items() if self.next.kind in CLOSERS and self.is_list(self.index) else self.entry()
        )

    def entry(self) -> Expr:
        """One element of a list."""
        first = self.next
        value = self.total(first)
        text = self.text[first.start : self.next.start].strip()
        if IS_MISSING(text):
            raise self.fail(first, NO_VALUE % text)
        if IS_ARITHMETIC(text) and not IS_VALUE(text):
            self.doubt(first, ARITHMETIC)
        return value

    def named(self, token: Token) -> Expr:
        name, after = token.text, self.next
        if name in self.names.declared and after.kind not in ("(", "["):
            return Symbol(name)
        is_letter = name in GREEK or name in GREEK_NAMES
        raised = after.kind == "^" and self.latex and (not is_letter or name in ("zeta", "Gamma"))
        if name in arithmetic.FUNCTIONS and raised:
            return self.raised_function(token)
        spaced_letter = is_letter and after.spaced and not (self.latex and name != "gamma")
        if after.kind in ("(", "[") and not spaced_letter and calls.is_known(name, after.kind):
            return self.compute(token, calls.call, name, self.items())
        if name in self.constants:
            return self.constants[name]
        if name in arithmetic.FUNCTIONS and not is_letter:
            if after.kind not in ("number", "name") and not self.latex:
                raise self.fail(token, f"{name} needs its argument in brackets, as in {name}(2)")
            value = self.compute(token, arithmetic.call, name, self.power())  # ln 2
            more = self.next.kind == "/" or (self.next.kind == "name" and not self.next.spaced)
            if more and after.kind in ("number", "name"):
                self.doubt(
                    token, f"{name} takes only the next factor; add brackets if it takes more"
                )
            return value
        if IS_MISSING(name) or name.lower() in _NOT_FINITE:
            raise self.fail(token, NO_VALUE % name)
        is_word = not is_letter and re.match(r"[^\W\d_]{2}", name.partition("_")[0])
        if after.kind in ("(", "[") and not after.spaced:
            if re.fullmatch("Li_[0-9]", name):
                return self.compute(token, calls.call, "polylog", [S(int(name[3])), *self.items()])
            indexed = after.kind == "[" and self.ahead(2).kind == "]" and not self.latex
            is_call = indexed and len(name) > 1 and self.text.startswith("](", self.ahead(2).start)
            if (
                indexed and not is_call and not (is_word and name[0].isupper())
            ):  # not psi[1](2), Sec[1]
                self.index += 3
                symbol = Symbol(f"{name}_{self.tokens[self.index - 2].text}")
                if is_word:
                    self.names.suspects[symbol.name] = f"the value of a function {name[:30]}"
                return symbol
            if is_call or (is_word and name.partition("_")[0].rstrip("0123456789") not in GREEK):
                raise self.fail(token, UNKNOWN % name[:30])
        check_parameter(self, name, self.tokens[max(self.index - 2, 0)], after, bool(is_word))
        return Symbol(name)

    def raised_function(self, token: Token) -> Expr:
        """zeta^2(3) and ln^2 2."""
        self.index += 1
        exponent = arithmetic.certain(self.atom())
        if token.text in GREEK and self.next.kind != "(":
            return self.compute(token, arithmetic.power, Symbol(token.text), exponent)
        if not exponent.is_positive:
            raise self.fail(token, f"write the inverse or the reciprocal of {token.text} out")
        self.depth += 1
        value = self.compute(token, arithmetic.call, token.text, self.atom())
        self.depth -= 1
        return self.compute(token, arithmetic.power, value, exponent)
