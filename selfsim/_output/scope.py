"""The range in which a formula holds, as text, as LaTeX and as a comment in its code."""

import math
import re
import textwrap
from typing import NamedTuple

from selfsim._output.identifiers import Names, language_of

_COMMENTS = {
    "python": "# {}\n",
    "c": "/* {} */\n",
    "fortran": "! {}\n",
    "mathematica": "(* {} *)\n",
}


def _typeset(number: str) -> str:
    mantissa, _, exponent = number.partition("e")
    if not exponent:
        return number
    return re.sub(r"^(-?)1 \\cdot ", r"\1", rf"{mantissa} \cdot 10^{{{int(exponent)}}}")


class Scope(NamedTuple):
    variable: str
    ends: tuple[float, float]
    accuracy: str

    def _condition(self, name: str, is_typeset: bool = False) -> str:
        ends = [f"{end + 0.0:.12g}" for end in self.ends]
        lower, upper = map(_typeset, ends) if is_typeset else ends
        at_most, at_least = (r"\le", r"\ge") if is_typeset else ("<=", ">=")
        if self.ends[1] == math.inf:
            return f"{name} {at_least} {lower}"
        return f"{lower} {at_most} " * (self.ends[0] > -math.inf) + f"{name} {at_most} {upper}"

    def in_words(self) -> str:
        return f"{self._condition(self.variable)}: {self.accuracy}"

    def in_latex(self, variable: str) -> str:
        return self._condition(variable, is_typeset=True)

    def as_comment(self, language: str) -> str:
        """The variable has the name that the code gives it, which cannot end a comment."""
        language = language_of(language)
        text = f"For {self._replace(variable=Names(language).claim(self.variable)).in_words()}."
        return "".join(map(_COMMENTS[language].format, textwrap.wrap(text, 90)))
