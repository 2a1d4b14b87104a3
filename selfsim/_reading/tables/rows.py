"""Recognise a table in text, and split it into cells."""

import csv
import io
import re

from selfsim._base import InputError
from selfsim._numbers.limits import MAX_TERMS
from selfsim._reading.tables.cells import Cell, is_numeric
from selfsim._reading.tables.headers import find_header, names_powers

Cells = list[Cell]
_COMMENT = re.compile(r"\s*[\"']?(?:#|%|!|//)")
_RULE = re.compile(r"[-=_+|:*\s]{3,}|\s*(?:\.\.\.|…)\s*|[\s,;\"\x1a]*")
_DELIMITERS = ("\t", ";", "|", ",", " ")
_SAMPLE = 200  # lines, from which the layout of the whole is decided


def _lines(text: str) -> list[tuple[int, str]]:
    """The lines that hold something. A comment counts only if it names the columns."""
    found: list[tuple[int, str]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if comment := _COMMENT.match(line):
            words = [
                Cell(word, number, 0)
                for word in re.split(r"[\s,;]+", line[comment.end() :].strip())
            ]
            header = find_header([words]) if len(words) == 2 else None
            if found or header is None or header.power is None or header.coefficient is None:
                continue
            line = line[comment.end() :].strip()
        if not _RULE.fullmatch(line):
            found.append(
                (number, re.sub(r"\s(?:#|!|//) .*", "", line) if '"' not in line else line)
            )
    return found


def _split(lines: list[tuple[int, str]], delimiter: str) -> list[Cells]:
    rows, pending, start = [], "", 0
    for number, line in lines:
        start, line = (start, f"{pending} {line}") if pending else (number, line)
        if (
            delimiter != " "
            and line.count('"') % 2
            and re.search(rf'(?:^|[{delimiter}])\s*"', line)
            and len(line) < 10_000
        ):
            pending = line  # a quoted cell runs on
            continue
        pending = ""
        if delimiter == " ":
            parts = re.findall(r'"[^"]*"|[^ \t]+', line)
        elif '"' in line and len(line) < 100_000:
            try:
                parts = next(
                    csv.reader(io.StringIO(line), delimiter=delimiter, skipinitialspace=True)
                )
            except csv.Error as error:
                raise InputError(f"line {start}, column 1: {error}") from None
        else:
            parts = line.split(delimiter)
        rows.append([Cell(part.strip(), start, column) for column, part in enumerate(parts, 1)])
    if pending:
        rows.append([Cell(pending, start, 1)])
    return rows


def _numeric_share(rows: list[Cells]) -> float:
    """Of the rows from the first that starts with a number."""
    filled = [[cell for cell in row if cell.text] for row in rows]
    marks = [bool(row) and all(is_numeric(cell.text) for cell in row[:2]) for row in filled]
    first = marks.index(True) if True in marks else len(marks)
    return sum(marks[first:]) / max(len(marks) - first, 1) if sum(marks) * 3 >= len(marks) else 0


def _is_one_column(lines: list[tuple[int, str]], decimal: str | None) -> bool:
    """Whether the commas in lines such as 0,75 are decimal marks rather than delimiters."""
    data = [(n, line.strip()) for n, line in lines if is_numeric(line)]
    with_comma = [(n, line) for n, line in data if "," in line]
    pairs = all(
        re.fullmatch(r"[-+−]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?", line) for _, line in with_comma
    )
    if (
        not with_comma
        or not pairs
        or any(
            "," in line and re.match(r"\s*[-+0-9]", line) and not is_numeric(line)
            for _, line in lines
        )
    ):
        return False
    if decimal is not None:
        return decimal == ","
    if any(re.match(r"[-−]0,|.*,0[0-9]", line) for _, line in with_comma):
        return True
    firsts = [line.partition(",")[0] for _, line in data]
    counted = any(sorted(firsts) == sorted(map(str, range(k, k + len(data)))) for k in (0, 1))
    if len(data) == len(with_comma) and len(data) > 2 and counted:
        return False
    number, line = with_comma[0]
    raise InputError(
        f"line {number}, column 1: {line[:30]} is one decimal, or a power and a coefficient; "
        "add a header, or say decimal=',' or '.' (--decimal)"
    )


def _is_wrapped_list(lines: list[tuple[int, str]]) -> bool:
    """Whether every line but the last ends in a comma, with no header above."""
    *ends, last = (line.rstrip().endswith(",") for _, line in lines)
    return bool(ends) and all(ends) and not last and find_header(_split(lines[:1], ",")) is None


def _has_names(rows: list[Cells]) -> bool:
    """Whether, split in this way, the columns or the rows have names."""
    header, last = find_header(rows), rows[-1]
    if header and len(rows) == 1 and header.coefficient and any(map(names_powers, last)):
        return True  # a header with no data is no list of symbols
    runs_along_rows = len(rows) < 5 and len(last) > 2 and is_numeric(last[1].text)
    if runs_along_rows and find_header([[row[0] for row in rows]]):
        return True
    return bool(header and min(len(rows[header.row]), len(last)) > 1 and header.row < len(rows) - 1)


def split_table(text: str, decimal: str | None, forced: bool) -> tuple[list[Cells], str] | None:
    """The rows and their delimiter, or None if the text is no table."""
    lines = _lines(text)
    if len(lines) > MAX_TERMS + _SAMPLE:
        raise InputError(
            f"the text is past the limit of {MAX_TERMS:,} terms, with {len(lines):,} lines"
        )
    # Take off what programs put around a table: Excel's first line, and numpy's brackets.
    delimiters: tuple[str, ...] = _DELIMITERS
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0][1])):
        delimiters, lines = (declared[1],), lines[1:]
    if len(lines) == 1 and (array := re.fullmatch(r"\s*\[([^\[\],]*)\]\s*", lines[0][1])):
        lines = [(lines[0][0], array[1])]
    if not (sample := lines[:_SAMPLE]) or _is_wrapped_list(lines):
        return None
    # Names are the surest sign of a table, so a delimiter that shows them wins.
    trials = [(d, _split(sample, d)) for d in delimiters if any(d in line for _, line in sample)]
    for delimiter, rows in trials:
        if _has_names(rows):
            return _split(lines, delimiter), delimiter
    # Next comes a delimiter that parts most lines into numbers, unless one line is a list or sum.
    whole = [[Cell(line.strip(), number, 1)] for number, line in lines]
    for delimiter, rows in trials:
        parted = sum(len([cell for cell in row if cell.text]) > 1 for row in rows)
        is_list = delimiter == "," or (delimiter == " " and ", " in lines[0][1])
        if len(rows) == 1 and (is_list or not all(is_numeric(c.text) for c in rows[0] if c.text)):
            continue
        if parted and 2 * parted >= len(rows) - 1 and (forced or _numeric_share(rows) > 0.5):
            if delimiter == "," and _is_one_column(lines, decimal):
                return whole, ";"
            return _split(lines, delimiter), delimiter
    # Last comes a single column, unless signs join its lines into a sum.
    is_sum = all(re.match(r"\s*[-+]\s", line) for _, line in sample[1:])
    if not is_sum and (find_header(whole[:_SAMPLE]) or _numeric_share(whole[:_SAMPLE]) > 0.5):
        return whole, ";" if _is_one_column(lines, decimal) else "\t"
    return None
