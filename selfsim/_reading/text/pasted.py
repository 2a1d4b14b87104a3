"""Mend or refuse what print does to numbers, before a text is parsed. Places stay as they were."""

import re

from selfsim._reading.text.printouts import blanks
from selfsim._reading.text.tokens import error_at

_GAP = r"(?:\\,|[ \u00a0\u2009\u202f])"
_GROUPED = re.compile(
    rf"(?<![0-9.])[0-9]+\.(?:(?:[0-9]{{3}}{_GAP})+[0-9]{{1,3}}(?![0-9./^]| ?\*\*)|[0-9]+)"
    rf"(?:{_GAP}?\([0-9]+\)(?!\^))?"
)
_EQUATION_NUMBER = re.compile(
    r"(?:(?<=\s\s)|(?<=\t)|(?<=[,.]\s)|(?<=quad)|(?<=quad ))"
    r"[(\[](?:[A-Z]\.?)?[0-9]{1,3}(?:\.[0-9]{1,3})?[a-z]?[)\]]\s*\Z"
)
_LOST_SUPERSCRIPT = re.compile(
    r"[0-9] ?[×·⋅] ?10[−–-][0-9]|\.[0-9]{1,30} ?[×·⋅] ?10[0-9]{1,2}(?![0-9.^])"
)
_TITLES = re.compile(
    r"\A(?:\s*+(?:[^\W\d_]{2,}[,.]? [\w ,.]*[^\W\d_]{3}[\w ,.]*:?|//.*)\n)+(?=\s*\S)"
)
_THOUSANDS = re.compile(r"(?<![0-9.])[1-9][0-9]{0,2}(?:,[0-9]{3})+(?![0-9])")


def _without(pattern: str, match: re.Match[str]) -> str:
    return re.sub(pattern, "", match[0]).rjust(len(match[0]))


def _with_plain_commas(text: str, decimal: str | None) -> str:
    if decimal == ",":
        return re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text)
    if not re.search("[0-9], +[-−0-9]", text) or re.search("[^\\W\\deE]", text):
        return text
    if decimal == ".":
        return _THOUSANDS.sub(lambda match: _without(",", match), text)
    if tight := _THOUSANDS.search(text) or re.search(r"(?<![0-9.,])0,[0-9]", text):
        raise error_at(
            text,
            tight.start(),
            "unlike the others, this comma has no space, so it may lie within a number; "
            "add the space, or say decimal=',' or '.' (--decimal)",
        )
    return text


def mended(text: str, decimal: str | None) -> str:
    """Without titles, digit groups, decimal commas and a closing equation number."""
    text = _TITLES.sub(blanks, text)
    if lost := _LOST_SUPERSCRIPT.search(text):
        raise error_at(
            text, lost.start(), "this looks like a power of ten with its superscript lost; add a ^"
        )
    text = _GROUPED.sub(lambda match: _without(_GAP, match), _with_plain_commas(text, decimal))
    if number := _EQUATION_NUMBER.search(text):
        before = text[: number.start()].rstrip()
        is_sum = re.search(r"[^\W\d]", before) and "," not in before[:-1].replace("\\,", "")
        if is_sum and not before.endswith(tuple("+-−*/^=×·")):
            return before
    return text
