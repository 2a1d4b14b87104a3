"""From a file to text, or to the cells of a spreadsheet."""

import codecs
import datetime
import io
import os
import re
import warnings
import zipfile
from typing import Any, cast

from selfsim._base import InputError, excerpt
from selfsim._numbers.limits import MAX_CHARACTERS, MAX_TERMS
from selfsim._numbers.symbols import GREEK
from selfsim._reading.tables.cells import Cell
from selfsim._reading.tables.headers import find_header
from selfsim._reading.tables.rows import Cells
from selfsim._reading.text.arithmetic import CONSTANTS

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OPENPYXL = re.compile(r"openpyxl\.")
_MAX_COLUMNS = 2_000
_MAX_CELLS = 2_000_000


def looks_like_file_name(text: str) -> bool:
    """Whether text is a path rather than a formula."""
    if len(text) > 1_000 or re.search(r"[\n+*^=${]", text):
        return False
    if re.search(r"[\w)](?:\.[A-Za-z][A-Za-z0-9]{1,4}|(?<![0-9])\.[A-Za-z])$", text):
        return not re.search(r"[0-9]\.[eEdD][0-9]+$", text)
    words = set(re.findall(r"[A-Za-z]{3,}", text)) - {*GREEK, *CONSTANTS, "eps"}
    return (
        bool(words) and re.fullmatch(r"(?:[~./]|[A-Za-z]:\\|[A-Za-z_])[\w./\\-]*", text) is not None
    )


def load(source: Any) -> bytes | str:
    """The content of a path or an open file."""
    try:
        if hasattr(source, "read"):
            content = source.read(MAX_CHARACTERS + 1)
        elif isinstance(source, str | os.PathLike):
            with open(os.path.expanduser(source), "rb") as file:
                content = file.read(MAX_CHARACTERS + 1)
        else:
            raise InputError(f"expected a path or an open file, not {excerpt(repr(source))}")
    except FileNotFoundError:
        raise InputError(f"no such file: {excerpt(source, 200)}") from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {excerpt(source, 200)}: {reason}") from None
    if len(content) > MAX_CHARACTERS:
        raise InputError(f"the file is past the limit of {MAX_CHARACTERS:,} bytes")
    return content


def decode(content: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page had to be guessed."""
    if content.startswith((b"%PDF", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x93NUMPY", b"\x89PNG")):
        raise InputError("this is a binary file; save the series as text, CSV or xlsx")
    encoding = encoding or next(
        (e for mark, e in _BYTE_ORDER_MARKS if content.startswith(mark)), None
    )
    if encoding is None and content[:200].count(0) * 4 > len(content[:200]):
        encoding = (
            "utf-16-be" if content[:200:2].count(0) > content[1:200:2].count(0) else "utf-16-le"
        )
    try:
        return content.decode(encoding or "utf-8"), False
    except LookupError:
        raise InputError(f"there is no encoding {excerpt(encoding)}") from None
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"the file is not valid {encoding}: {error}") from None
    return content.decode("cp1252", errors="replace"), True


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.date):
        return value.strftime("%Y-%m-%d")
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, bool):
        return "#" + str(value)  # no number, so that it is refused with its place
    return "" if value is None else str(value).strip()


def _sheet_rows(sheet: Any) -> list[Cells]:
    sheet.reset_dimensions()  # some programs store a wrong size
    rows, cells = list[Cells](), 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values) + 1
        if len(rows) > MAX_TERMS + 100 or cells > _MAX_CELLS:
            raise InputError(
                f"the sheet is past the limit of {MAX_TERMS:,} rows or {_MAX_CELLS:,} cells"
            )
        row = [Cell(_cell_text(v), line, n) for n, v in enumerate(values[:_MAX_COLUMNS], 1)]
        if any(cell.text for cell in row) and not row[0].text.startswith("# "):
            rows.append(row)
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
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if sum(member.file_size for member in members) > MAX_CHARACTERS:
            raise InputError(f"unpacked, the file is past the limit of {MAX_CHARACTERS:,} bytes")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return {sheet.title: _sheet_rows(sheet) for sheet in book.worksheets}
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
    sheets = {name: rows for name, rows in _sheets(content).items() if rows}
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
