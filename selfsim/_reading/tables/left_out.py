"""Report the rows and columns that a table's reading leaves out."""

import re
from collections.abc import Container, Sequence
from itertools import pairwise

from selfsim._base import excerpt, note_doubt
from selfsim._reading.tables.cells import Cell, Cells, evenly_spaced, filled, is_numeric
from selfsim._reading.tables.headers import plain_name
from selfsim._reading.text.arithmetic import KNOWN

CHOOSE = "choose them with columns=(power, coefficient), by name or from 1 (--columns)"
_ROW_NUMBERS = ("", "index", "id", "row", "no", "nr", "term", "unnamed0")
_SERIAL = re.compile("(19|20)?[0-9]{1,2}").fullmatch


def warn_of_numbers(titles: Sequence[Cells]) -> None:
    """A row that is left out must plainly be a title. It may hold a table's number or a year."""
    for row in map(filled, titles):
        if found := [c for c in row if is_numeric(c) and (c is row[0] or not _SERIAL(c.text))]:
            note = f"the row with {excerpt(found[0].text)} is taken as a title; if so, put # first"
            note_doubt(str(found[0].error(note)))
            break


def warn_of_columns(names: Cells, data: list[Cells], used: Container[int | None]) -> None:
    """A column that is left out must plainly hold labels or remarks."""
    for n in (n for n in range(max(map(len, data))) if n not in used):
        name = names[n].text if n < len(names) else ""
        cells = filled([row[n] for row in data if n < len(row)])
        if plain_name(name) in _ROW_NUMBERS and evenly_spaced(cells):
            continue
        if any(is_numeric(c) or KNOWN.issuperset(re.findall(r"[^\W\d_]+", c.text)) for c in cells):
            note = f"the column {excerpt(name) or n + 1} is ignored; to confirm it, {CHOOSE}"
            note_doubt(str(cells[0].error(note)))
            break


def warn_of_gaps(cells: Sequence[Cell], header: Cell | None) -> None:
    """Where only its place gives a coefficient its power, a lost cell shifts all the rest."""
    lines = sorted({cell.line for cell in (*cells, header or cells[0])})
    gaps = [after - before for before, after in pairwise(lines)]
    if len(set(gaps)) > 1 or gaps == [2]:
        line = lines[gaps.index(max(gaps))] + 1
        note_doubt(
            f"line {line} has no coefficient and is skipped; if a term vanishes there, write 0"
        )
