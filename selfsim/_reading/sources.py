"""Recognise the format of a text or file, and read its terms."""

from dataclasses import replace
from typing import Any

import sympy

from selfsim._base import InputError, excerpt, note_doubt
from selfsim._reading import files
from selfsim._reading.json_text import from_json, is_json
from selfsim._reading.lists import Options, from_items, from_rows
from selfsim._reading.numbers import IS_VALUE
from selfsim._reading.oeis import oeis_table
from selfsim._reading.tables.cells import Cells
from selfsim._reading.tables.columns import Columns, read_table
from selfsim._reading.tables.many import Many, many_series
from selfsim._reading.tables.rows import split_table
from selfsim._reading.tables.typed import frame_rows, is_frame, spreadsheet_rows
from selfsim._reading.terms import Terms, collect, find_variable, settled, with_exponentials
from selfsim._reading.text import arithmetic
from selfsim._reading.text.calls import BigO, Dots
from selfsim._reading.text.names import Names
from selfsim._reading.text.pasted import mended
from selfsim._reading.text.printouts import bare, plain_lines
from selfsim._reading.text.statement import parse_statement


def _from_formula(text: str, options: Options) -> Terms:
    statement = parse_statement(mended(text, options.decimal), options.names, options.select)
    if statement.items is not None:
        options = replace(options, variable=options.variable or statement.variable)
        return from_items(statement.items, options)
    terms = with_exponentials(statement.terms, options.names.declared)
    x = find_variable(terms, options.variable, statement.variable, options.names.declared)
    own = {} if x == sympy.Symbol(x.name) else {sympy.Symbol(x.name): x}
    terms = [term.xreplace(own) for term in terms]
    shift = None if statement.shift is None else statement.shift.xreplace(own)
    found = collect(
        terms, x, ordered=True, direction=options.direction or statement.direction, shift=shift
    )
    if found.direction < 0 and statement.doubt_at_large_x:
        note_doubt(statement.doubt_at_large_x)
    is_whole = options.variable or statement.variable or any(t.has(BigO, Dots) for t in terms)
    if len(found.powers) == 1 and statement.joined > found.powers[0].is_number and not is_whole:
        note_doubt(
            f"all of this adds up to one term in {x}; part the coefficients of a list by commas, "
            "or else name the variable with variable=... (--variable)"
        )
    return found


def _from_text(text: str, options: Options) -> Terms:
    text = plain_lines(text)
    if (entry := oeis_table(text, options.select)) is not None:
        return _from_text(entry, replace(options, select=None))
    if is_json(text):
        return from_json(text, options, _from_text)
    text = bare(text)
    if not text.strip():
        raise InputError("the series is empty; type one such as '1 - 3/4 x + 105/32 x^2'")
    if files.looks_like_file_name(text) and "." in text and not IS_VALUE(text):
        raise InputError(f"{excerpt(text)} looks like a file name; use Series.read for files")
    table = split_table(text, options.decimal, options.columns is not None)
    return from_rows(*table, options) if table else _from_formula(text, options)


def _finished(terms: Terms, options: Options) -> Terms:
    parts = (*terms.coefficients, *terms.powers) if options.names.suspects else ()
    options.names.warn_of(symbol.name for part in parts for symbol in part.free_symbols)
    return settled(terms)


def read_text(text: str, options: Options) -> Terms:
    """The terms of a sum, a list, a table or JSON."""
    return _finished(_from_text(text, options), options)


def read_file(source: Any, options: Options, encoding: str | None, sheet: str | None) -> Terms:
    """The terms in a text file, a spreadsheet or a pandas object."""
    if is_frame(source):
        return _finished(from_rows(frame_rows(source), "", options), options)
    content = files.load(source)
    if isinstance(content, str):
        return read_text(content, options)
    if content.startswith(b"PK\x03\x04"):
        return _finished(from_rows(spreadsheet_rows(content, sheet), "", options), options)
    text, guessed = files.decode(content, encoding)
    advice = "the file is not UTF-8, so name its code page with encoding=... (--encoding)"
    try:
        terms = read_text(text, options)
    except InputError as error:
        raise InputError(f"{error}; {advice}" if guessed else str(error)) from None
    symbols = {terms.variable}.union(*(c.free_symbols for c in terms.coefficients))
    if guessed and not all(
        symbol.name.isascii() or symbol.name == str(options.variable) for symbol in symbols
    ):
        raise InputError(f"a symbol is not ASCII and {advice}")
    return terms


def _cells(
    source: Any, decimal: str | None, encoding: str | None, sheet: str | None
) -> tuple[list[Cells], str] | None:
    content = files.load(source)
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        return spreadsheet_rows(content, sheet), ""
    text = content if isinstance(content, str) else files.decode(content, encoding)[0]
    return split_table(bare(plain_lines(text)), decimal, True)


def read_columns(source: Any, decimal: str | None, encoding: str | None) -> Columns:
    """The first two columns of a file, as they stand."""
    if (found := _cells(source, decimal, encoding, None)) is None:
        raise InputError(f"{excerpt(source)} is no table with two columns")
    table = read_table(*found, decimal, (1, 2), Names())
    return Columns(table.powers, list(map(arithmetic.plain, table.coefficients)))


def read_rows(
    source: Any, decimal: str | None, columns: Any, encoding: str | None, sheet: str | None
) -> Many:
    """A file with one series in each row."""
    if (found := _cells(source, decimal, encoding, sheet)) is None:
        raise InputError("this is no table with one series in each row")
    return many_series(found[0], decimal, columns)
