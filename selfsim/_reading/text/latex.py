"""Turn LaTeX into the tokens of typed text."""

import re
from collections.abc import Iterator

from selfsim._numbers.limits import MAX_NESTING
from selfsim._numbers.symbols import GREEK
from selfsim._reading.text.arithmetic import FUNCTIONS
from selfsim._reading.text.tokens import Token, error_at, scan

_SIGN_OF_LATEX = re.compile(
    r"\\(?:[A-Za-z,;!(\\]|\[(?![A-Z][A-Za-z]+\]))|^\s*\$|\$\$|\$.+\$|[0-9]\}[_^]\{[-+]"
)
_BREAK = r"\\\\\*?(?:\[[-0-9.]+[a-z]{2}\])?|\$\$|\\cr\b|\\[\[\]]"
_LAYOUT = re.compile(
    rf"""(?:\s|%[^\n]*|{_BREAK}|[$&~]|\\[,;:!()\s]|\{{\s*\}}
      | \\(?:label|tag|hspace|vspace|phantom|hphantom|vphantom|end)\*?\s*\{{[^{{}}]*\}}
      | \\begin\s*\{{(?:array|alignat\*?|alignedat)\}}\s*\{{[^{{}}]*\}} | \\begin\s*\{{[^{{}}]*\}}
      | \\(?:left|right|middle|[Bb]igg?[lrm]?)(?![A-Za-z])(?:\s*\.(?![0-9]))?
      | \\(?:q?quad|nonumber|notag|(?:display|text)style|allowbreak|rm|cal|it|bf)(?![A-Za-z])
      )+""",
    re.VERBOSE,
)
_WORD = re.compile(
    r"\\(?:math(?:rm|cal|it|sf|bf|scr)|text(?:rm|it)?|mbox|operatorname)(?![A-Za-z])\s*"
    r"(?:\{\s*([A-Za-z]+)\s*\}|([A-Za-z]))|\{\s*\\(?:rm|cal)\s+([A-Za-z]+)\s*\}"
)
_COMMAND = re.compile(r"\\([A-Za-z]+|[{}])")
_SUBSCRIPT = re.compile(
    r"\s*_\s*(?:\{\s*(?:\\(?:rm|mathrm|text)\b\s*\{?(\w+)\}?|\\?(\w+))\s*\}|\\([A-Za-z]+)|(\w))"
)
_GROUPED = re.compile(
    r"[0-9]+(?:(?:\\,|\.|\{[,.]\})[0-9]+)*\{,\}[0-9]+|[0-9.]+(?:\\,[0-9]{1,5}(?![\^0-9]))+"
)
_EXPONENT = re.compile(  # as in 1.5\mathrm{e}{-3}
    r"([0-9]++\.?[0-9]*+)(?:\\(?:mathrm|text)\{[eE]\}|\{\\rm [eE]\}|[eE])\{([-+]?[0-9]+)\}"
)
_SIDES = re.compile(  # an uncertainty above and below
    r"N\s*(?:\{\})?"
    r"(?:\^\{\+N\}_\{-N\}|_\{-N\}\^\{\+N\})".replace("N", r"([0-9]+(?:\.[0-9]+)?)")
)
_MARKS = {
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("ldots", "cdots", "dots", "dotsb", "dotsc"), "dots"),
    **dict.fromkeys(("simeq", "approx", "sim", "equiv", "cong", "asymp"), "="),
    **dict.fromkeys(("to", "rightarrow", "longrightarrow"), "->"),
    "{": "(", "}": ")", "lbrace": "(", "rbrace": ")", "lbrack": "[", "rbrack": "]", "div": "/",
    "ll": "ll", "gg": "gg", "over": "over", "pm": "±",
}  # fmt: skip
_ACCENTS = {"bar": "bar", "overline": "bar", "tilde": "tilde", "hat": "hat"}
_ACCENTED = re.compile(r"\s*(?:\{\s*(\\[A-Za-z]+|[A-Za-z])\s*\}|(\\[A-Za-z]+|[A-Za-z]))")
_FRACTIONS = ("frac", "tfrac", "dfrac", "cfrac", "nicefrac", "sfrac")
_NAMES = {"infty": "Infinity", "order": "O", "bigO": "O", "eps": "epsilon"}


def is_latex(text: str) -> bool:
    return _SIGN_OF_LATEX.search(re.sub(r"#.*", "", text)) is not None


class _Lexer:
    def __init__(self, text: str) -> None:
        self.text, self.position, self.depth = text, 0, 0
        self.spaced = self.new_line = False

    def token(self, kind: str, word: str | None = None) -> Token:
        token = Token(kind, kind if word is None else word, self.start, self.spaced, self.new_line)
        self.spaced = self.new_line = False
        return token

    def skip_layout(self) -> None:
        if match := _LAYOUT.match(self.text, self.position):
            self.spaced = not re.fullmatch(r"\\(?:left|[Bb]igg?l?)", match[0])
            self.new_line = re.search(_BREAK, match[0]) is not None
            self.position = match.end()
        self.start = self.position

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.position):
            self.position = match.end()
        return match

    def argument(self) -> Iterator[Token]:
        """As TeX reads it: a group, or else one character or command."""
        self.skip_layout()
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise error_at(
                self.text, self.start, f"the nesting is past the limit of {MAX_NESTING} levels"
            )
        self.spaced = False
        yield self.token("(")
        if self.text[self.position : self.position + 1] in ("-", "+"):  # x^-1, as people type it
            yield from self.item()
        if (digit := self.text[self.position : self.position + 1]).isdecimal() and digit.isascii():
            self.position += 1
            yield self.token("number", digit)
        else:
            yield from self.item()
        yield self.token(")")
        self.depth -= 1

    def until(self, closer: str) -> Iterator[Token]:
        self.depth += 1
        opening = self.start
        if self.depth > MAX_NESTING:
            raise error_at(
                self.text, opening, f"the nesting is past the limit of {MAX_NESTING} levels"
            )
        self.position += 1
        yield self.token("(")
        self.skip_layout()
        while not self.text.startswith(closer, self.position):
            if self.position >= len(self.text):
                raise error_at(self.text, opening, f"this has no closing {closer}")
            yield from self.item()
            self.skip_layout()
        self.position += 1
        yield self.token(")")
        self.depth -= 1

    def name(self, word: str) -> Iterator[Token]:
        index = next(filter(None, match.groups())) if (match := self.take(_SUBSCRIPT)) else None
        if word == "zeta" and index and index.isdecimal():  # as loop calculations write zeta(3)
            yield from map(
                self.token,
                ("(", "name", "(", "number", ")", ")"),
                (None, word, None, index, None, None),
            )
        else:
            yield self.token("name", f"{word}_{index}" if index else word)

    def command(self, word: str) -> Iterator[Token]:
        if word in _FRACTIONS:
            yield self.token("(")
            yield from self.argument()
            yield self.token("/")
            yield from self.argument()
            yield self.token(")")
        elif word == "sqrt":
            self.skip_layout()
            degree = list(self.until("]")) if self.text.startswith("[", self.position) else None
            yield self.token("(")
            yield from self.argument()
            yield from (
                self.token("^"),
                self.token("("),
                self.token("number", "1"),
                self.token("/"),
            )
            yield from degree or [self.token("number", "2")]
            yield from (self.token(")"), self.token(")"))
        elif word in _ACCENTS and (letter := self.take(_ACCENTED)):
            yield from self.name((letter[1] or letter[2]).lstrip("\\") + _ACCENTS[word])
        elif word in _MARKS:
            yield self.token(_MARKS[word])
        elif word in GREEK or word in FUNCTIONS or word in _NAMES or word == "pi":
            yield from self.name(_NAMES.get(word, word))
        else:
            yield self.token("other", "\\" + word)

    def item(self) -> Iterator[Token]:
        self.start, character = self.position, self.text[self.position : self.position + 1]
        if not character:
            return
        if match := self.take(_WORD):
            word = next(filter(None, match.groups()))
            yield from self.name({"e": "ExponentialE", "i": "I"}.get(word, word))
        elif match := self.take(_COMMAND):
            yield from self.command(match[1])
        elif character == "{":
            yield from self.until("}")
        elif character == "^":
            self.position += 1
            yield self.token("^")
            yield from self.argument()
        elif character.isascii() and character.isalpha():
            word = re.compile("sqrt|exp|log|ln|zeta|pi").match(self.text, self.position)
            self.position = word.end() if word else self.position + 1
            yield from self.name(word[0] if word else character)
        elif match := self.take(_EXPONENT):
            yield self.token("number", f"{match[1]}e{match[2]}")
        elif match := self.take(_SIDES):
            value, *sides = filter(None, match.groups())
            if "." in value and not all("." in side for side in sides):
                raise error_at(
                    self.text, self.start, "write this uncertainty in full, with a point"
                )
            larger = max(sides, key=float)
            yield from map(
                self.token, ("(", "number", "±", "number", ")"), (None, value, None, larger, None)
            )
        elif match := self.take(_GROUPED):
            if re.search(r"\{,\}[0-9]{3}$", match[0]) and not match[0].startswith("0"):
                raise error_at(
                    self.text,
                    self.start,
                    "this comma may part thousands or decimals; write a point or nothing",
                )
            yield self.token("number", match[0].replace("\\,", "").replace("{,}", "."))
        else:
            pieces, self.position = scan(self.text, self.position, lambda _: True)
            yield from (self.token(*piece) for piece in pieces)


def latex_tokens(text: str) -> Iterator[Token]:
    """Each letter is a symbol of its own, and layout is dropped."""
    lexer = _Lexer(text)
    lexer.skip_layout()
    while lexer.position < len(text):
        yield from lexer.item()
        lexer.skip_layout()
