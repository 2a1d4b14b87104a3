"""The numbers in one column of a table, however they are spelled."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from sympy import Expr

from selfsim._base import InputError, excerpt
from selfsim._reading.text.statement import parse_expression
from selfsim._reading.text.tokens import SIGNS

_GROUPING = re.compile(r"(?<=[0-9])[ '’\u00a0\u2009\u202f](?=[0-9]{3}(?![0-9]))")
_NUMERIC = re.compile(r"[-+]?[.,]?[0-9][0-9.,]*(?:[eEdDqQ][-+]?[0-9]+|[-+][0-9]{3}|/[0-9]+)?")
_BARE_EXPONENT = re.compile(r"([-+]?[0-9]*\.[0-9]+)([-+][0-9]{3})")  # Fortran drops the E past 99
_DATE = re.compile(
    r"[0-9]{1,4}([-/])[0-9]{1,2}\1[0-9]{2,4}\b.*|[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{4}"
    r"|(?i:[0-9]*[-. ]*(?:jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[-. 0-9]*)"
)
_TO_ASCII = str.maketrans(SIGNS)


class Cell(NamedTuple):
    text: str
    line: int
    column: int

    def error(self, message: str) -> InputError:
        return InputError(f"line {self.line}, column {self.column}: {message}")


def unformatted(text: str) -> str:
    """Without the quotes, signs and digit groups of spreadsheets."""
    text = text.strip().translate(_TO_ASCII)
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    if text[:1] in "'\"":
        text = text.strip("'\"").strip()
    joined = _GROUPING.sub("", text)
    return joined if _NUMERIC.fullmatch(joined) else text


def is_numeric(text: str) -> bool:
    return _NUMERIC.fullmatch(unformatted(text)) is not None


def _could_be_thousands(text: str, mark: str) -> bool:
    other = "," if mark == "." else "."
    return (
        re.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+(?:[{other}][0-9]*)?", text)
        is not None
    )


def decimal_mark(cells: Sequence[Cell], usual: str | None) -> str:
    """The mark that the cells prove. `usual` decides 1,234 where they prove neither."""
    proofs: dict[str, Cell] = {}
    open_case = None
    for cell in cells:
        text = unformatted(cell.text)
        for mark, other in (".,", ",.") if _NUMERIC.fullmatch(text) else ():
            if text.count(mark) == 1 and not _could_be_thousands(text, mark):
                proofs.setdefault(mark, cell)
            elif text.count(mark) > 1 and _could_be_thousands(text, mark):
                proofs.setdefault(other, cell)
            elif mark == "," and mark in text:
                open_case = open_case or cell
    if len(proofs) == 2:
        raise proofs[","].error(
            f"{proofs[','].text} has a decimal comma, but line {proofs['.'].line} has a point"
        )
    if not proofs and open_case and not usual:
        raise open_case.error(
            f"the comma in {open_case.text} may part thousands or decimals; "
            "say which mark is the decimal one with decimal=',' or '.' (--decimal)"
        )
    return next(iter(proofs), usual if open_case and usual else ".")


def spelling(cell: Cell, mark: str) -> str:
    """The cell as the parser reads it."""
    text = unformatted(cell.text)
    if not text or text.casefold() in ("n/a", "n.a.", "#n/a"):
        raise cell.error(
            "the cell is empty, or its value is missing or was never computed; "
            "write 0 for a vanishing term, or remove the row"
        )
    if len(text) < 30 and _DATE.fullmatch(text):
        raise cell.error(
            f"{excerpt(text)} looks like a date that was once a fraction; store it as text"
        )
    if re.fullmatch(r"\(\s*[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?\s*\)", text):
        raise cell.error(
            f"the brackets of {excerpt(text)} may mean a negative number; "
            "write it with a minus sign, or without them"
        )
    if not _NUMERIC.fullmatch(text):
        return re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text) if mark == "," else text
    group = "." if mark == "," else ","
    if group in text and not _could_be_thousands(text, group):
        raise cell.error(f"{excerpt(text)} is not a number with the decimal mark {mark!r}")
    text = text.replace(group, "").replace(",", ".")
    bare = _BARE_EXPONENT.fullmatch(text)
    return f"{bare[1]}e{bare[2]}" if bare else re.sub("[dDqQ]", "e", text)


def value_of(cell: Cell, mark: str) -> Expr:
    text = spelling(cell, mark)
    try:
        return parse_expression(text)
    except InputError as error:
        reason = re.sub(r"^line \d+, column \d+: ", "", str(error))
        raise cell.error(f"in {excerpt(text, 30)!r}, {reason}") from None
