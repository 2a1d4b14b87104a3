"""Recognise a table in text, and split it into cells."""

import csv
import io
import re
from itertools import islice

from selfsim._base import InputError
from selfsim._numbers.limits import MAX_ROWS, MAX_TERMS
from selfsim._reading.numbers import IS_MISSING, MISSING, VALUE
from selfsim._reading.size import past_limit
from selfsim._reading.tables.cells import Cell, Cells, filled, is_numeric
from selfsim._reading.tables.headers import find_header, names_powers

_COMMENT = re.compile(r"\s*[\"']?(?:#|%(?!(?:o?[0-9]+|pi|e|i|gamma|phi)\b(?! \w))|!|//)")
_LOST = re.compile(rf"\s*[\"']?(?:{MISSING})[\"']?(?=\s*(?:$|[,;\t|])|\ +[-+0-9])", re.VERBOSE)
_WORDS = re.compile(
    rf"""\"[^"]*" | {VALUE}(?:(?=[,;]?(?:\s|$))|(?<=[ED][-+][0-9]{{2}})(?=-))
      | [^\ \t]+?(?=[,;]?(?:[\ \t]|$))(?<![,;])""",
    re.VERBOSE,
)
_RULE = re.compile(r"[-=_+|:*\s]{3,}|[\s,;\"\x1a]*")
_SPACED = re.compile(r"\s*[-+]?[0-9.]\S* +[-+]?[0-9.]")
_OPENS_LIST = re.compile(r"\s*(?:\w+\()?[\[{]|.*=\s*(?:[\[{(]|\w+\(\[)")
_DELIMITERS = ("\t", ";", "|", ",", " ")
_SAMPLE = 200  # lines, from which the layout of the whole is decided


def _named_in(comment: str) -> bool:
    """Whether a comment is just the names of the columns."""
    words = [Cell(word, 0, 0) for word in re.split(r"[\s,;]+", comment.strip(), maxsplit=9)]
    header = find_header([words])
    count = header and header.power and header.coefficient and 2 + len(header.parts)
    return count == len(words)


def _lines(text: str) -> list[tuple[int, str]]:
    """The lines that hold something. A comment counts only if it names the columns."""
    found: list[tuple[int, str]] = []
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        lost = _LOST.match(line) is not None
        if lost and len(set(line.strip())) == 1:  # stars are an overflow only beside numbers
            lost = any(map(is_numeric, lines[max(number - 2, 0) : number + 1]))
        comment = None if lost else _COMMENT.match(line)
        if comment and not found and number < _SAMPLE and _named_in(line[comment.end() :]):
            line, comment = line[comment.end() :].strip(), None
        if not comment and (lost or not _RULE.fullmatch(line)):
            found.append((number, line if '"' in line else re.sub(r"\s(?:#|!|//) .*", "", line)))
        elif found and len(line.strip(' ,;"')) > 3 and not re.search("[0-9]", found[-1][1]):
            found[-1] = number, found[-1][1]  # a header's underline leaves no gap
        if len(found) > MAX_ROWS:
            raise past_limit("the text", MAX_TERMS, "terms, one a line")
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
            parts = [word[0] for word in islice(_WORDS.finditer(line), MAX_TERMS + 1)]
        elif '"' in line and len(line) < 100_000:
            try:
                parts = next(
                    csv.reader(io.StringIO(line), delimiter=delimiter, skipinitialspace=True)
                )
            except csv.Error as error:
                raise InputError(f"line {start}, column 1: {error}") from None
        else:
            parts = line.split(delimiter, MAX_TERMS)
        if len(parts) > MAX_TERMS:
            raise past_limit(f"line {start}", MAX_TERMS, "cells")
        rows.append([Cell(part.strip(), start, column) for column, part in enumerate(parts, 1)])
    if pending:
        rows.append([Cell(pending, start, 1)])
    return rows


def _is_entry(cell: Cell) -> bool:
    return is_numeric(cell) or bool(cell.text != "-" and IS_MISSING(cell.text))


def _numeric_share(rows: list[Cells]) -> float:
    """Of the rows from the first that starts with a number."""
    marks = [bool(row) and all(map(_is_entry, row[:2])) for row in map(filled, rows)]
    first = marks.index(True) if True in marks else len(marks)
    return sum(marks[first:]) / max(len(marks) - first, 1) if sum(marks) * 3 >= len(marks) else 0


def _is_one_column(lines: list[tuple[int, str]], decimal: str | None) -> bool:
    """Whether the commas in lines such as 0,75 are decimal marks rather than delimiters."""
    data = [(n, line.strip()) for n, line in lines if is_numeric(line)]
    with_comma = [(n, line) for n, line in data if "," in line]
    pairs = all(
        re.fullmatch(r"[-+−]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?", line) for _, line in with_comma
    )
    others = (line for _, line in lines if re.match(r"\s*[-+0-9].*,", line))
    if not (with_comma and pairs and all(map(is_numeric, others))):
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
    runs_along_rows = len(rows) < 5 and len(last) > 2 and is_numeric(last[1])
    if runs_along_rows and find_header([[row[0] for row in rows]]):
        return True
    return bool(header and min(len(rows[header.row]), len(last)) > 1 and header.row < len(rows) - 1)


def _start_of(line: str) -> str:
    return line if len(line) < 20_000 else line[:20_000].rpartition(" ")[0] or line[:20_000]


def split_table(text: str, decimal: str | None, forced: bool) -> tuple[list[Cells], str] | None:
    """The rows and their delimiter (", " if it varies), or None if the text is no table."""
    lines = _lines(text)
    if lines and re.fullmatch(r"\s*(?:\.\.\.|…)\s*", lines[-1][1]):
        lines.pop()
    delimiters: tuple[str, ...] = _DELIMITERS
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0][1])):  # from Excel
        delimiters, lines = (declared[1],), lines[1:]
    if not lines or _is_wrapped_list(lines):
        return None
    sample = [(n, _start_of(line)) for n, line in lines[:_SAMPLE]]
    if label := re.match(r"\s*\w+\s*[=:](?=\s*\S+ +\S)", lines[0][1]):  # c = 1.0 -0.5
        unlabelled = (lines[0][0], lines[0][1][label.end() :])
        if all(map(is_numeric, _split([(0, unlabelled[1][:200])], " ")[0][:3])):
            lines[0] = sample[0] = unlabelled
    # Names are the surest sign of a table, so a delimiter that shows them wins.
    trials = [(d, _split(sample, d)) for d in delimiters if any(d in line for _, line in sample)]
    for delimiter, rows in trials:
        if _has_names(rows):
            return _split(lines, delimiter), delimiter
    if _OPENS_LIST.match(sample[0][1]) or re.search(r"=[^;]*;\s*\Z", text[-999:]):
        return None  # a list or an equation, on several lines
    # Next comes a delimiter that parts most lines into numbers, unless one line is a list or sum.
    whole = [[Cell(line.strip(), number, 1)] for number, line in lines]
    for delimiter, rows in trials:
        parted = sum(len(filled(row)) > 1 for row in rows)
        is_list = delimiter == "," or (delimiter == " " and ", " in sample[0][1])
        if delimiter == "," and any("," not in line and _SPACED.match(line) for _, line in sample):
            continue
        if len(rows) == 1 and (is_list or not all(map(is_numeric, filled(rows[0])[:_SAMPLE]))):
            continue
        if parted and 2 * parted >= len(rows) - 1 and (forced or _numeric_share(rows) > 0.5):
            if delimiter == "," and _is_one_column(lines, decimal):
                return whole, ";"
            mixed = delimiter == " " and len({", " in line for _, line in sample}) > 1
            return _split(lines, delimiter), ", " if mixed else delimiter
    # Last comes a single column, unless signs join its lines into a sum.
    is_sum = all(re.match(r"\s*[-+]\s", line) for _, line in sample[1:])
    if not is_sum and (find_header(whole[:_SAMPLE]) or _numeric_share(whole[:_SAMPLE]) > 0.5):
        return whole, ";" if _is_one_column(lines, decimal) else "\t"
    return None
