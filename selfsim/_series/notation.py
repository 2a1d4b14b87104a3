"""One small sympy expression as text or LaTeX, with its terms in the order of the series."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import sympy
from mpmath import libmp
from sympy import Expr, Symbol
from sympy.printing.latex import LatexPrinter, tex_greek_dictionary
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from selfsim._numbers.decimals import typed_decimal
from selfsim._numbers.symbols import GREEK, GREEK_NAMES

_ESCAPES = {char: "\\" + char for char in "#$%&_{}"} | {
    "\\": r"\backslash{}", "^": r"\hat{\ }", "~": r"\sim{}", " ": r"\ ", "'": r"\prime{}",
}  # fmt: skip


def _latex_word(word: str) -> str:
    word = GREEK_NAMES.get(word.removeprefix("\\"), word)
    if word.removeprefix("\\") in GREEK:
        return "\\" + word.removeprefix("\\")
    if word in tex_greek_dictionary:
        return tex_greek_dictionary[word]
    if re.fullmatch(r"[A-Za-z]|[0-9]+", word):
        return word
    return r"\mathrm{" + "".join(map(_latex_character, word)) + "}"


def _latex_character(char: str) -> str:
    if char in GREEK_NAMES:
        return "\\" + GREEK_NAMES[char] + "{}"
    if char.isascii() and char.isprintable():
        return _ESCAPES.get(char, char)
    return f"[U{ord(char):04X}]"  # pdflatex has no glyph for it in mathematics


class Typeset(str):
    """A name that the user has given as LaTeX, on purpose."""


def latex_name(name: str) -> str:
    """Typeset a symbol's name. Whatever it holds stays text and never becomes a command."""
    if isinstance(name, Typeset):
        return str(name)
    parts = re.fullmatch(r"(\\?[^\W\d_]+)(?:_\{(\w+)\}|_([^\W_]+)|(\d+))", name)
    if parts is None:
        return _latex_word(name)
    return f"{_latex_word(parts[1])}_{{{_latex_word(parts[2] or parts[3] or parts[4])}}}"


def decimal_text(number: sympy.Float, digits: int | None) -> str:
    """A Float to so many digits; with None, to as many as give the same Float back."""
    held = libmp.prec_to_dps(number._prec)
    if digits is not None:
        return libmp.to_str(
            number._mpf_, min(digits, held + 2), min_fixed=-5, max_fixed=max(digits, 5)
        )
    if typed_decimal(number) is not None:
        return libmp.to_str(number._mpf_, held, min_fixed=-5)
    if number._prec == 53 and 1e-300 < abs(number) < 1e300:
        return repr(float(number))
    return libmp.to_str(number._mpf_, held + 3, min_fixed=-5)


def _whole(number: int) -> str:
    return str(Decimal(number))  # str itself refuses over 4,300 digits


class _SeriesOrder:
    """Orders terms and factors from their shape alone: sympy's own order walks whole subtrees."""

    def __init__(
        self,
        variable: Symbol | None = None,
        direction: int = 1,
        digits: int | None = None,
        names: Mapping[Symbol, str] | None = None,
        given: Mapping[str, Typeset] | None = None,
    ) -> None:
        super().__init__()
        self.variable, self.direction, self.digits = variable, direction, digits
        self.names, self.given = {} if names is None else names, given or {}

    def _degree(self, term: Expr) -> float:
        for factor in sympy.Mul.make_args(term):
            base, power = factor.args if factor.is_Pow else (factor, sympy.S.One)
            shifted = base.is_Add and len(base.args) == 2 and self.variable in base.args
            if (base == self.variable or shifted) and power.is_comparable:
                return self.direction * float(power)
        return 0.0

    def ordered_terms(self, expr: Expr, order: Any = None) -> list[Expr]:
        if self.variable is None or not expr.has_free(self.variable):
            if expr.has(sympy.exp):
                return list(expr.args)
            terms = expr.as_ordered_terms()  # those with constants such as zeta(3) go last
            return sorted(
                terms,
                key=lambda t: bool(expr.free_symbols) and t.has(sympy.zeta, sympy.NumberSymbol),
            )
        if len(expr.args) == 2 and expr.args[0].is_negative and expr.args[1] == self.variable:
            return [self.variable, expr.args[0]]
        return sorted(expr.args, key=lambda term: (self._degree(term), not _is_algebraic(term)))

    _as_ordered_terms = ordered_terms  # the name by which sympy's printers ask

    def _rank(self, factor: Expr) -> int:
        base = factor.base if factor.is_Pow else factor
        if base.is_Number or base.is_NumberSymbol or base is sympy.I:
            return 0
        if isinstance(base, sympy.hyper | sympy.Integral):
            return 6
        if base == self.variable:
            return 3
        if isinstance(base, sympy.Dummy):
            return 1 if self.names.get(base, "").startswith("b_") else 4
        if isinstance(base, sympy.exp):
            return 6
        if self.variable is None or not factor.has_free(self.variable):
            return 1 if base.is_Symbol else 2
        return 5

    def ordered(self, factors: Iterable[Expr]) -> list[Expr]:
        return sorted(factors, key=self._rank)

    def split(self, product: Expr) -> tuple[Expr, list[Expr], list[Expr]]:
        """A product's number, and its factors above and below the line."""
        number, factors = product.as_coeff_mul(rational=False)
        above, below = [], []
        for factor in self.ordered(factors):
            if factor.is_Add and all(term.as_coeff_Mul()[0] < 0 for term in factor.args):
                number, factor = -number, -factor
            fractional = (
                factor.is_Pow and factor.base == self.variable and not factor.exp.is_Integer
            )
            # A long product of powers stays in a row, where a line can break.
            fractional |= factor.is_Pow and factor.exp.is_Float and len(factors) > 3
            if factor.is_Pow and factor.exp.is_Number and factor.exp < 0 and not fractional:
                inverse = sympy.Pow(factor.base, -factor.exp, evaluate=False)
                below.append(factor.base if factor.exp == -1 else inverse)
            else:
                above.append(factor)
        return number, above, below


def _is_algebraic(expr: Expr) -> bool:
    return not expr.has(sympy.exp, sympy.Dummy)


class TextPrinter(_SeriesOrder, StrPrinter):
    """Python syntax, which both selfsim and sympy read back."""

    def _print_Dummy(self, symbol: Symbol) -> str:
        return self.names.get(symbol, symbol.name)

    def _print_Float(self, number: Expr) -> str:
        return decimal_text(number, self.digits)

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_Rational(self, number: Expr) -> str:
        return _whole(number.p) + ("" if number.q == 1 else f"/{_whole(number.q)}")

    _print_Integer = _print_Rational

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        return super()._print_Pow(power, power.base == self.variable and power.exp == -sympy.S.Half)

    def _print_Relational(self, equation: Expr) -> str:
        sign = "=" if equation.is_Equality else equation.rel_op
        return f"{self._print(equation.lhs)} {sign} {self._print(equation.rhs)}"

    def _print_Mul(self, product: Expr) -> str:
        number, above, below = self.split(product)
        size = abs(number)
        if size.is_Rational:
            above = [sympy.Integer(size.p), *above] if size.p != 1 else above
            below = [sympy.Integer(size.q), *below] if size.q != 1 else below
        else:
            above = [size, *above]
        level = PRECEDENCE["Mul"]
        # A trailing exponential follows the fraction, so that no divisor hides behind a tower.
        last = [above.pop()] if below and above and isinstance(above[-1], sympy.exp) else []
        text = "*".join(self.parenthesize(factor, level) for factor in above) or "1"
        if below:
            divisor = "*".join(self.parenthesize(factor, level) for factor in below)
            text += f"/({divisor})" if len(below) > 1 else f"/{divisor}"
        return "-" * bool(number < 0) + "*".join([text, *map(self._print, last)])


class PaperPrinter(_SeriesOrder, LatexPrinter):
    """LaTeX as a paper sets it: the coefficient, the power of x, then the exponential."""

    _default_settings = LatexPrinter._default_settings | {
        "ln_notation": True,
        "inv_trig_style": "full",
    }

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        name = self.names.get(symbol) or self.given.get(symbol.name, symbol.name)
        is_compound = isinstance(name, Typeset) and re.search("[-+/]", re.sub(r"\{.*?\}", "", name))
        return rf"\left({name}\right)" if is_compound else latex_name(name)

    _print_Dummy = _print_Symbol

    def _print_Indexed(self, symbol: Expr) -> str:
        name = latex_name(self.given.get(symbol.base.name, symbol.base.name))
        name = f"{{{name}}}" if "_" in name else name
        return f"{name}_{{{', '.join(map(self._print, symbol.indices))}}}"

    def _print_Float(self, number: Expr) -> str:
        mantissa, _, exponent = decimal_text(number, self.digits).partition("e")
        mantissa = mantissa.removesuffix(".0")
        return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa

    def _print_Rational(self, number: Expr) -> str:
        if number.q == 1:
            return _whole(number.p)
        return "-" * (number.p < 0) + rf"\frac{{{_whole(abs(number.p))}}}{{{_whole(number.q)}}}"

    _print_Integer = _print_Rational

    def _print_Exp1(self, _: Expr) -> str:
        return r"\mathrm{e}"

    def _print(self, expr: Any, **options: Any) -> str:
        """sympy's name for Euler's constant would read back as a parameter."""
        return r"\gamma_E" if expr is sympy.EulerGamma else super()._print(expr, **options)

    def _print_ExpBase(self, function: Expr, exp: str | None = None) -> str:
        return rf"\exp\left({self._print(function.args[0])}\right)"

    def _print_LambertW(self, function: Expr, exp: str | None = None) -> str:
        return rf"W_0\left({self._print(function.args[0])}\right)"

    def _print_hyper(self, call: Expr, exp: str | None = None) -> str:
        def listed(side: Sequence[Expr]) -> str:
            texts = list(map(self._print, side))
            is_run = len(side) > 3 and all(v.is_Dummy and v.name[0] in "pq" for v in side)
            return ", ".join([texts[0], r"\dots", texts[-1]] if is_run else texts) or "-"

        sides = map(listed, (call.ap, call.bq))
        inside = "; ".join([*sides, self._print(call.argument)])
        return rf"{{}}_{{{len(call.ap)}}}F_{{{len(call.bq)}}}\left({inside}\right)"

    def _print_Add(self, total: Expr, order: Any = None) -> str:
        return self.sum_of(self.ordered_terms(total))

    def product_of(self, factors: list[Expr]) -> str:
        return self._row(factors, alone=False)

    def sum_of(self, terms: list[Expr]) -> str:
        first, *rest = map(self._print, terms)
        return first + "".join(f" - {t[1:]}" if t.startswith("-") else f" + {t}" for t in rest)

    def _print_Pow(self, power: Expr) -> str:
        base, exponent = power.args
        if exponent.is_Integer and exponent < 0:
            return self._print_Mul(power)
        if exponent == sympy.S.Half and not base.has(sympy.exp):
            return rf"\sqrt{{{self._print(base)}}}"
        top = f"{exponent.p}/{exponent.q}" if exponent.is_Rational and exponent.q > 1 else None
        text = self._print(base)
        is_whole = base.is_Symbol or base.is_NumberSymbol or (base.is_Integer and base > 0)
        is_tall = base.is_Symbol and re.search(r"\^|\\frac", self.given.get(base.name, ""))
        if not is_whole or (is_tall and not text.endswith(r"\right)")):
            text = rf"\left({text}\right)"
        return f"{text}^{{{top or self._print(exponent)}}}"

    def _row(self, factors: list[Expr], alone: bool) -> str:
        if alone and len(factors) == 1:
            return self._print(factors[0])
        text = ""
        for factor in factors:
            part = self._print(factor)
            part = rf"\left({part}\right)" if factor.is_Add or part.startswith("-") else part
            text += (
                r" \cdot " if part[0].isdigit() else r" \, " if part[:2] == "{}" else " "
            ) * bool(text) + part
        return text

    def _print_Mul(self, product: Expr) -> str:
        number, above, below = self.split(product)
        size = abs(number)
        if not below:
            body = self._row(above if self._print(size) == "1" else [size, *above], alone=False)
        else:
            # Only a divisor that holds a sum in x pulls the factors in x into the fraction.
            whole = any(self._rank(factor) >= 4 for factor in below)
            after = [f for f in above if self._rank(f) >= (6 if whole else 3)]
            top = [factor for factor in above if factor not in after]
            p, q = (size.p, size.q) if size.is_Rational else (size, 1)
            top = [sympy.S(p), *top] if self._print(p) != "1" or not top else top
            below = [sympy.S(q), *below] if q != 1 else below
            body = rf"\frac{{{self._row(top, alone=True)}}}{{{self._row(below, alone=True)}}}"
            rest = self._row(after, alone=False)
            body += (r" \, " if rest[:2] == "{}" else " " * bool(after)) + rest
        return "-" * bool(number < 0) + body
