"""Take off what programs print around a series. Blanks keep the places for messages."""

import re
from itertools import pairwise

from selfsim._numbers.limits import MAX_TERMS
from selfsim._reading.numbers import VALUE
from selfsim._reading.size import check_size, past_limit
from selfsim._reading.text.matlab import from_matlab
from selfsim._reading.text.tokens import error_at

_SURROUNDINGS = re.compile(
    r"""^(?:\(%i[0-9]+\)|In\ \[[0-9]+\]:|sage:|julia>|>>>|gp\ >|\?\ (?=.*\n%)).*   # what was typed
      | ^Goodbye!$ | ^[0-9]+-element\ .*:$                     # PARI, Julia
      | ^(?:(?:Name|Length):\ .*,\ )?dtype:\ \w+$ | ^\[[0-9]+\ rows\ x\ [0-9]+\ columns\]$  # pandas
      | ,\s*dtype=[\w.']+(?=\))                                # numpy
      | (?<=%o[0-9]\))/[TR]/ | (?<=%o[0-9]{2}\))/[TR]/         # Maxima
      | (?:Rational\{\w+\}|BigFloat|(?:Complex)?F(?:loat)?(?:32|64))(?=\[)   # Julia
    """,
    re.VERBOSE | re.MULTILINE,
)
# A star opens a comment of FORM's only where it cannot multiply.
_FORM_COMMENTS = re.compile(r"(?:\A|(?<=;))(?:[^\S\n]*+\n)*+(?:(?<![^\n])\*.*[A-Za-z].*+\n*+)++")
_FORM_RESULT = re.compile(r"^ {3}(?: {3})?[^\s=]+ =(?:\n|[ 0]+(?=;))[^;=]*+;", re.MULTILINE)
_WRAPPED = re.compile(
    r"\b(?:(?:np|numpy|mpmath)\.)?(?:mp[fcz]|Decimal|(?:u?int|float|complex)[0-9]+|c?longdouble)"
    r"\((?:(?:real=)?'([^',()]*)', (?:imag=)?'([^',()]*)'|'([^'()]*)'|([^'(),]*))\)"
    r"|\b(?:Fraction|mpq)\((-?[0-9]+), ?([0-9]+)\)"
)
_SHARED = re.compile(r"(\([-0-9. ]++(?:±|\+/-)[0-9. ]++\))[eE]([-+]?[0-9]+)")  # one exponent
_BALL = re.compile(r"\[(?:(-?[0-9][-+0-9.e]*+) )?\+/- ([0-9][-+0-9.e]*+)\](j)?")  # of FLINT
_TWO_DIMENSIONS = re.compile(
    r"(?<=[\w)] )[-+] [-─]+ [-+] |^ +[0-9][0-9 ]*+\n(?=.*[^\W\d_][^\n]* [-+] )", re.M
)
_ENTRY = re.compile(rf"({VALUE}|\.\.\.)(?=[\s\]])|[\[\]]|(\S)", re.VERBOSE)


def blanks(match: re.Match[str]) -> str:
    return re.sub(".", " ", match[0])


def _bare(match: re.Match[str]) -> str:
    real, imaginary, quoted, plain, top, bottom = match.groups()
    if real:
        return f"({real}{'' if imaginary.startswith('-') else '+'}{imaginary}j)".ljust(
            len(match[0])
        )
    return (f"{top}/{bottom}" if top else quoted or plain or "").ljust(len(match[0]))


def _ball(match: re.Match[str]) -> str:
    return f"({match[1] or 0}+/-{match[2]}){'I' * bool(match[3])}".ljust(len(match[0]))


def unwrapped(text: str) -> str:
    """With bare numbers in place of Python's mpf('0.5'), np.float64(0.5) and the like."""
    text = _BALL.sub(_ball, text) if "+/-" in text else text
    return _SHARED.sub(r"\1*10^\2", _WRAPPED.sub(_bare, text)) if "(" in text else text


def _with_commas(text: str) -> str:
    """An array as numpy prints it, with spaces alone between its entries."""
    start = text.find("[")
    if (
        "," in text
        or not re.fullmatch(r"\s*(?:[\w ]+[=:]\s*)?", text[: max(start, 0)])
        or start < 0
    ):
        return text
    characters, last, count = list(text), None, 0
    for entry in _ENTRY.finditer(text, start):
        count += bool(entry[1])
        if entry[2]:
            return text
        if count > MAX_TERMS:
            raise past_limit("the array", MAX_TERMS, "terms")
        if last and entry[0] != "]" and last[0] != "[" and last.end() < entry.start():
            characters[last.end()] = "," + characters[last.end()].strip(" ")
        last = entry
    return "".join(characters)


def _check_one_dimension(text: str) -> None:
    """Powers on a line above, and fractions on three, would be read as other numbers."""
    for found in _TWO_DIMENSIONS.finditer(text):
        column = found.end() + len(found[0]) - len(found[0].lstrip())
        if found[0][0] != " " or re.fullmatch(r"[^\W\d_]\s|\)\s", text[column - 1 : column + 1]):
            raise error_at(
                text,
                found.start(),
                "this formula is drawn on several lines; print it on one, with display2d:false in "
                "Maxima, lprint in Maple, InputForm in Mathematica, or print in sympy",
            )


def plain_lines(text: str) -> str:
    """With one kind of line end, and without colours or the fences of Markdown."""
    check_size(text)
    text = re.sub("\r+\n|[\r\x85\u2028\u2029]", "\n", text)
    return re.sub("(?m)\ufeff|\x1b\\[[0-9;]*m|^```\\w* *$", "", text)


def bare(text: str) -> str:
    """The series alone."""
    if "Generated terms =" in text or re.match(r"\s*T?FORM [0-9]", text):  # a whole log
        results = [(m.start(), m.end()) for m in _FORM_RESULT.finditer(text)]
        ends = [0, *(end for result in results for end in result), len(text)]
        parts = (text[start:end] for start, end in pairwise(ends))
        text = "".join(p if n % 2 else "\n" * p.count("\n") for n, p in enumerate(parts))
    text = _SURROUNDINGS.sub(blanks, _FORM_COMMENTS.sub(blanks, text) if "*" in text else text)
    text = from_matlab(text)
    _check_one_dimension(text)
    text = re.sub(r"\A(\s*\([^(),]*,)(?=[^(),]*\)\s*\Z)", r"\1 ", text)  # a list, not one number
    return _with_commas(unwrapped(re.sub(r"\((%o[0-9]+)\)", r"\1 =", text)))
