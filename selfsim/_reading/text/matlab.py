"""Undo how MATLAB and Octave display a matrix: a common factor, and its columns in blocks."""

import re

from selfsim._reading.text.tokens import error_at

_FACTOR = re.compile(r"^ *1(?:\.0+)?(e[-+][0-9]{1,4}) +\* *$", re.MULTILINE)
_HEADING = re.compile(r"^ *Columns? [0-9]+(?: (?:through|and) [0-9]+)?:? *$", re.MULTILINE)
_OPENING = re.compile(r"(?:\s*+(?:>>.*+|[\w.]++ = *+$))*+\s*+", re.MULTILINE)
_PROMPT = re.compile(r"^>> *\Z", re.MULTILINE)


def from_matlab(text: str) -> str:
    """Each row on a line of its own. Any other text comes back as it is."""
    start = opening.end() if (opening := _OPENING.match(text)) else 0
    start = text.rfind("\n", 0, start) + 1
    factor = _FACTOR.match(text, start)
    if not factor and not _HEADING.match(text, start):
        return text
    body = _PROMPT.sub("", text[factor.end() if factor else start :].rstrip())
    if factor:  # the small entries have lost their digits, so even a 0.0010 is not exact
        body = re.sub(r"(?<![\w.])[0-9]++\.[0-9]++(?![eE])", rf"\g<0>0(5){factor[1]}", body)
    blocks = [list(filter(str.strip, block.splitlines())) for block in _HEADING.split(body)]
    if len({len(block) for block in blocks if block}) != 1:
        raise error_at(text, start, "the blocks of columns lack some rows; paste all of them")
    return "\n".join(map("   ".join, zip(*filter(None, blocks), strict=True)))
