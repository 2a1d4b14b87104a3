"""The cells of workbooks and pandas objects, whose numbers keep their types."""

import datetime
import io
import re
import warnings
import zipfile
from functools import partial
from typing import Any, cast

from sympy import Expr, S

from selfsim._base import InputError, excerpt, note_doubt
from selfsim._numbers.decimals import NOT_FINITE
from selfsim._numbers.limits import MAX_CHARACTERS, MAX_ROWS, MAX_TERMS, MAX_TOKENS
from selfsim._numbers.written import from_typed
from selfsim._reading.size import past_limit
from selfsim._reading.tables.cells import Cell, Cells, filled
from selfsim._reading.tables.headers import find_header

_OPENPYXL = re.compile(r"openpyxl\.")


def _cell(value: Any, line: int, column: int, place: str) -> Cell:
    if isinstance(value, datetime.date):
        value = value.strftime("%Y-%m-%d")
    number = from_typed(value)
    if isinstance(number, Expr) and not number.has(*NOT_FINITE):
        return Cell(excerpt(value), line, column, place, S.Zero if number.is_zero else number)
    return Cell("" if value is None else str(value).strip(), line, column, place)


def _sheet_rows(sheet: Any, formulas: Any) -> list[Cells]:
    from openpyxl.utils import get_column_letter

    sheet.reset_dimensions()  # some programs store a wrong size
    formulas.reset_dimensions()
    rows, count = list[Cells](), 0
    both = zip(sheet.values, formulas.values, strict=True) if formulas is not sheet else None
    for line, (values, typed) in enumerate(both or ((row, row) for row in sheet.values), 1):
        if (count := count + len(values) + 1) > MAX_TOKENS:
            raise past_limit("the sheet", MAX_TOKENS, "cells")
        row = []
        for column, (value, formula) in enumerate(zip(values, typed, strict=True), 1):
            if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
                value = int(value)  # a workbook has one type of number
            place = f"line {line}, column {column} (cell {get_column_letter(column)}{line})"
            row.append(_cell(formula if value is None else value, line, column, place))
        if not (row and row[0].text.startswith("# ")):
            rows.append(row or [Cell("", line, 1)])
    return rows


def _sheets(content: bytes) -> dict[str, list[Cells]]:
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            "reading xlsx needs openpyxl: pip install openpyxl, or save as CSV"
        ) from None
    # openpyxl warns of styles, which do not matter here. One filter for it alone comes and goes,
    # since catch_warnings would undo what other threads do meanwhile.
    filters, ignored = (
        cast(list[Any], warnings.filters),
        ("ignore", None, UserWarning, _OPENPYXL, 0),
    )
    filters.insert(0, ignored)
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > MAX_CHARACTERS:
            raise past_limit("unpacked, the file", MAX_CHARACTERS, "bytes")
        parts = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
        if any(
            part.count(b"<v>") > MAX_TOKENS or part.count(b"<row ") > MAX_ROWS for part in parts
        ):
            raise past_limit("a sheet", MAX_TERMS, f"rows or {MAX_TOKENS:,} cells")
        load = partial(openpyxl.load_workbook, io.BytesIO(content), read_only=True)
        book = load(data_only=True)
        # Only a second pass shows a formula whose value was never stored.
        typed = load() if any(re.search(b"[<:]f[ >]", part) for part in parts) else book
        pairs = zip(book.worksheets, typed.worksheets, strict=True)
        return {sheet.title: _sheet_rows(sheet, formulas) for sheet, formulas in pairs}
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        raise InputError(
            f"this is no readable xlsx file ({excerpt(error)}); save it as CSV"
        ) from None
    finally:
        if ignored in filters:
            filters.remove(ignored)


def spreadsheet_rows(content: bytes, sheet: str | None) -> list[Cells]:
    """The cells of the named sheet, or of the only one that holds a series."""
    sheets = {name: rows for name, rows in _sheets(content).items() if any(map(filled, rows))}
    headed = [name for name, rows in sheets.items() if find_header(rows)]
    names = (
        [name for name in sheets if name == sheet] if sheet is not None else headed or list(sheets)
    )
    if len(names) != 1:
        listed = excerpt(", ".join(sheets)) or "none"
        raise InputError(
            f"choose one sheet with sheet=... (--sheet); those with data are: {listed}"
        )
    return sheets[names[0]]


def is_frame(source: Any) -> bool:
    """Whether it is a DataFrame or a Series of pandas, which need not be installed."""
    return hasattr(source, "iloc") and hasattr(source, "reset_index")


def frame_rows(frame: Any) -> list[Cells]:
    """The table, under its column names. An index counts if it is named or holds the powers."""
    if len(frame) > MAX_TERMS or frame.size > MAX_TOKENS:
        raise past_limit("the table", MAX_TERMS, f"rows or {MAX_TOKENS:,} cells")
    frame = frame.to_frame("coefficient") if frame.ndim == 1 else frame
    columns = [(str(name), column.array) for name, column in frame.items()]
    index = frame.index
    if len(columns) == 1:
        columns = [("coefficient", columns[0][1])]
    if index.name is not None:
        columns.insert(0, (str(index.name), index.array))
    elif len(columns) == 1 and index.dtype.kind in "iuf" and list(index) != [*range(len(index))]:
        note_doubt(
            "the index is read as the powers; to confirm it, name it 'power', or to count from 0 "
            "use reset_index(drop=True)"
        )
        columns.insert(0, ("power", index.array))
    names = [name for name, _ in columns]
    rows = zip(*(values for _, values in columns), strict=True)
    return [
        [_cell(v, n, k, f"row {n}, column {names[k - 1]}") for k, v in enumerate(row, 1)]
        for n, row in enumerate([names, *rows], -1)
        if n >= 0 or names[:1] != ["0"]  # unnamed columns are numbered
    ]
