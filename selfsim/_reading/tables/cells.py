"""The number in one cell of a table, with the decimal mark and digit groups of its column."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from sympy import Expr

from selfsim._base import InputError, collected_doubts, excerpt
from selfsim._numbers.decimals import exact_power
from selfsim._numbers.symbols import GREEK
from selfsim._reading.numbers import IS_ARITHMETIC, IS_VALUE
from selfsim._reading.text import arithmetic
from selfsim._reading.text.improbable import ARITHMETIC
from selfsim._reading.text.names import Names
from selfsim._reading.text.statement import parse_expression
from selfsim._reading.text.tokens import SIGNS

_GROUPING = re.compile(r"(?<=[0-9])[ '’\u00a0\u2009\u202f](?=[0-9]{3}(?![0-9]))")
_RUN = re.compile(r"(?<![0-9.,])[0-9]*+[.,][0-9.,]*+")  # digits with marks among them
_DATE = re.compile(
    r"[0-9]{1,4}([-/])[0-9]{1,2}\1[0-9]{2,4}\b.*|[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{4}"
    r"|(?i:[0-9]*[-. ]*(?:jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[-. 0-9]*)"
)
_BRACKETED = re.compile(r"\(\s*[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?\s*\)")
_TO_ASCII = str.maketrans(SIGNS)


class Cell(NamedTuple):
    text: str
    line: int
    column: int
    place: str = ""  # where lines and columns do not say it well
    value: Expr | None = None  # of a typed cell, whose text serves only layout and messages

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place or f'line {self.line}, column {self.column}'}: {message}")


Cells = list[Cell]


def filled(row: Sequence[Cell]) -> Cells:
    return [cell for cell in row if cell.text]


def _is_number(text: str) -> bool:
    """With either decimal mark."""
    marked = _RUN.sub(lambda run: "1.0" if run[0].strip(".,") else run[0], text)
    return bool(IS_VALUE(text) or IS_VALUE(marked))


def unformatted(text: str) -> str:
    """Without the quotes, signs and digit groups of spreadsheets."""
    text = text.strip() if text.isascii() else text.strip().translate(_TO_ASCII)
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    if text[:1] in "'\"":
        text = text.strip("'\"").strip()
    joined = _GROUPING.sub("", text)
    return joined if joined != text and _is_number(joined) else text


def is_numeric(cell: Cell | str) -> bool:
    if isinstance(cell, Cell) and cell.value is not None:
        return True
    text = cell if isinstance(cell, str) else cell.text
    return bool(IS_VALUE(text)) or _is_number(unformatted(text))


def _runs(text: str) -> list[str]:
    return [] if ("," in text and IS_VALUE(text)) or not _is_number(text) else _RUN.findall(text)


def _could_be_thousands(run: str, mark: str) -> bool:
    other = "," if mark == "." else "."
    return bool(re.fullmatch(rf"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+(?:[{other}][0-9]*)?", run))


def decimal_mark(cells: Sequence[Cell], usual: str | None) -> str:
    """The mark that the cells prove. `usual` decides 1,234 where they prove neither."""
    proofs: dict[str, Cell] = {}
    open_case = None
    for cell in cells:
        is_marked = cell.value is None and ("." in cell.text or "," in cell.text)
        for run in _runs(unformatted(cell.text)) if is_marked else ():
            for mark, other in (".,", ",."):
                if run.count(mark) == 1 and not _could_be_thousands(run, mark):
                    proofs.setdefault(mark, cell)
                elif run.count(mark) > 1 and _could_be_thousands(run, mark):
                    proofs.setdefault(other, cell)
                elif mark == "," and mark in run:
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


def _spelling(text: str, mark: str | None) -> str:
    """The cell as the grammar of numbers has it. With no mark, it is in that grammar already."""
    if not text or text.startswith("="):
        raise InputError(
            f"the cell {'holds a formula that was never computed' if text else 'is empty'}; "
            "write its value, or 0 for a vanishing term"
        )
    if len(text) < 30 and _DATE.fullmatch(text):
        raise InputError("it looks like a date that was once a fraction; store it as text")
    if mark and _BRACKETED.fullmatch(text) and not IS_VALUE(text):
        raise InputError("the brackets may mean a negative number; write a minus sign, or none")
    group = "." if mark == "," else ","
    if mark is None or not (IS_VALUE(text) is None if "," in text else group in text):
        return text
    if not (runs := _runs(text)):
        return re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text) if mark == "," else text
    if any(group in run and not _could_be_thousands(run, group) for run in runs):
        raise InputError(f"it is not a number with the decimal mark {mark!r}")
    return text.replace(group, "").replace(",", ".")


def value_of(cell: Cell, mark: str | None, names: Names) -> Expr:
    if cell.value is not None:
        return cell.value
    try:
        text = _spelling(unformatted(cell.text), mark)
        with collected_doubts() as doubts:
            value = parse_expression(text, names)
    except InputError as error:
        raise cell.error(_within(cell, str(error))) from None
    if not IS_VALUE(text) and IS_ARITHMETIC(text):
        doubts.append(ARITHMETIC)
    if (word := re.fullmatch(r"[-+0-9. ]*+([^\W\d_]{2,})", text)) and word[1] not in GREEK:
        names.suspects[word[1]] = f"a unit or a remark, at {cell.error('')}".rstrip(": ")
    for doubt in doubts:
        names.doubt(doubt, lambda note: cell.error(_within(cell, note)))
    return value


def _within(cell: Cell, message: str) -> str:
    reason = re.sub(r"^line \d+, column \d+: ", "", message)
    return f"in {excerpt(cell.text, 30)!r}, {reason}" if cell.text else reason


def cell_at(row: Cells, index: int) -> Cell:
    return row[index] if index < len(row) else Cell("", row[0].line, row[0].column + index)


def as_power(cell: Cell) -> Expr:
    """For a trial of the layout, before the decimal mark is known."""
    with collected_doubts():
        return exact_power(arithmetic.plain(value_of(cell, ".,"["," in cell.text], Names())))


def evenly_spaced(cells: Sequence[Cell]) -> bool:
    try:
        values = sorted(map(as_power, cells))
    except (InputError, TypeError):
        return False
    gaps = {after - before for before, after in pairwise(values)}
    return len(gaps) <= 1 and 0 not in gaps
