"""Find the row that names the columns of a table."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from selfsim._reading.tables.cells import Cell, filled

# From the surest names to the least sure.
_POWERS = (
    r"powers?(of\w+)?|exponent(s|e|en)?|potenz(en)?|puissances?|exposants?|poten[cz]i?a|pow",
    r"orders?|degrees?|ordnung|ordre|grad|alpha(n|k)?",
    r"n|k|p|i|j",
    r"index|term",
)
_COEFFICIENTS = (
    r"co[eé]f+(s|i[cz]ient(s|e|es|i)?)?(\w?n)?|koef+(izient(en)?)?|numerators?",
    r"[abc](n|k|i|j)?",
    r"values?|wert|valeur|num(er)?|re(al(part)?)?",
)
# Columns that change the value.
_PARTS = {
    "denominator": r"den(om(inators?)?)?",
    "imaginary": r"im(ag(inary)?(part)?)?",
    "error": r"(std|abs)?err(ors?)?|uncertaint(y|ies)|sigma|std(dev)?|fehler|erreur",
}
_MAX_TITLE_ROWS = 30


class Header(NamedTuple):
    row: int
    power: list[int] | None  # the columns with the surest name; more than one is ambiguous
    coefficient: list[int] | None
    parts: dict[str, int]  # the column of each of _PARTS that the table has


def plain_name(text: str) -> str:
    """Without case, punctuation, or a remark in brackets."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w\w)\s*[(\[].*[)\]]", "", text[:80].casefold()))


def _surest(row: Sequence[Cell], patterns: Sequence[str]) -> list[int] | None:
    # A formula such as 2 n or -a is no name.
    names = [
        "" if re.search(r"^[-+0-9]|[+*/^=]", cell.text) else plain_name(cell.text) for cell in row
    ]
    firsts = [
        "".join(cell.text.casefold().split()[:1]) if " " in cell.text and name else name
        for cell, name in zip(row, names, strict=True)
    ]
    for rank, pattern in enumerate(patterns):
        for words in (names, firsts) if rank == 0 and len(row) > 1 else (names,):
            if found := [n for n, word in enumerate(words) if re.fullmatch(pattern, word)]:
                return found
    return None


def names_powers(cell: Cell) -> bool:
    return re.fullmatch(r"powers?|exponents?|orders?", plain_name(cell.text)) is not None


def find_header(rows: Sequence[Sequence[Cell]]) -> Header | None:
    """The first row that names both columns, or else the first that names one."""
    partial = None
    for index, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        if len(row) > 1_000 or any(
            re.match(r"[-+]?\.?[0-9]", cell.text) for cell in row[:2] if len(row) > 1
        ):
            continue
        power, coefficient = _surest(row, _POWERS), _surest(row, _COEFFICIENTS)
        parts = {part: found[0] for part in _PARTS if (found := _surest(row, [_PARTS[part]]))}
        header = Header(index, power, coefficient, parts)
        if power and coefficient:
            return header
        sure = _surest(row, _COEFFICIENTS[:1]) or (len(row) == 2 and _surest(row, _POWERS[:1]))
        if sure or (
            coefficient and len(row) == 1 and index == 0 and len(plain_name(row[0].text)) > 1
        ):
            wider = partial is None or len(filled(row)) > len(filled(rows[partial.row]))
            partial = header if wider else partial
    return partial
