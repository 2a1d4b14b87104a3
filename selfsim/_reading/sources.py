"""Recognise the format of a text or file, and read its terms."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cmp_to_key
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError, excerpt, note_doubt
from selfsim._numbers.decimals import exact_power
from selfsim._numbers.limits import MAX_CHARACTERS, MAX_TERMS
from selfsim._numbers.powers import compare_powers, real_part, sign_of
from selfsim._numbers.symbols import to_symbol
from selfsim._reading import files
from selfsim._reading.precision import written_precisions
from selfsim._reading.tables.cells import is_numeric
from selfsim._reading.tables.columns import Columns, read_table
from selfsim._reading.tables.rows import Cells, split_table
from selfsim._reading.terms import Terms, collect, find_variable, trend, with_deviations
from selfsim._reading.text import arithmetic
from selfsim._reading.text.calls import TYPED_ZERO, BigO, Dots
from selfsim._reading.text.pasted import mended
from selfsim._reading.text.statement import Statement, parse_expression, parse_statement

_POWER_KEYS = ("powers", "power", "exponents", "orders")
_ABOUT = "say about=0 or about='oo' (--about)"


@dataclass(frozen=True)
class Options:
    """What settles an ambiguous input."""

    variable: str | Symbol | None = None
    direction: int = 0  # 1 for a series at small x, -1 at large x, 0 if not said
    decimal: str | None = None
    columns: Sequence[str | int] | None = None


def _direction_of_rows(powers: Sequence[Expr]) -> int:
    """Rows may come in any order, so the signs of the powers count for more than their order."""
    signs = [sign_of(real_part(power)) or 0 for power in powers]
    written, majority = trend(powers), (sum(signs) > 0) - (sum(signs) < 0)
    if len(powers) == 1 or min(signs) >= 0:
        return 1
    if max(signs) <= 0:
        if written > 0:
            note_doubt(
                f"the powers rise, but are read as a series at large x; to be sure, {_ABOUT}"
            )
        return -1
    if written * majority < 0 or not (written or majority):
        raise InputError(f"cannot tell whether this is a series at small or at large x; {_ABOUT}")
    return written or majority


def _listed(
    coefficients: Sequence[Expr], powers: Sequence[Expr], options: Options, direction: int = 0
) -> Terms:
    if not coefficients:
        raise InputError("the series has no terms")
    if len(set(powers)) < len(powers):
        raise InputError("a power occurs twice; give each power once")
    direction = options.direction or direction or _direction_of_rows(powers)
    by_power = cmp_to_key(compare_powers)
    pairs = sorted(
        zip(coefficients, powers, strict=True),
        key=lambda pair: by_power(pair[1]),
        reverse=direction < 0,
    )
    x = to_symbol("x" if options.variable is None else options.variable, "the variable")
    return Terms([c for c, _ in pairs], [p for _, p in pairs], x, x, direction)


def _from_items(items: list[Any], options: Options) -> Terms:
    """A list of coefficients, or of pairs of a power and a coefficient."""
    if items and isinstance(items[-1], Dots):
        items = items[:-1]
    paired = all(isinstance(item, list) and len(item) == 2 for item in items)
    flat = [part for item in items for part in item] if paired else items
    if not all(isinstance(v, Expr) and not v.has(BigO, Dots, sympy.oo) for v in flat):
        raise InputError("a list must hold coefficients, or pairs of a power and a coefficient")
    flat = [value.xreplace({TYPED_ZERO: S.Zero}) for value in flat]
    if paired:
        return _listed(
            flat[1::2],
            [exact_power(arithmetic.exponent_of_variable(p)) for p in flat[::2]],
            options,
        )
    sign = options.direction or 1
    terms = _listed(flat, [S(sign * n) for n in range(len(flat))], options, sign)
    if any(value.has(terms.variable) for value in flat):
        raise InputError(
            f"the commas make this a list of coefficients, but one holds {terms.variable}; remove "
            "commas between thousands, and for decimal commas say decimal=',' (--decimal)"
        )
    return terms


def _from_statement(statement: Statement, options: Options) -> Terms:
    if statement.items is not None:
        return _from_items(
            statement.items, replace(options, variable=options.variable or statement.variable)
        )
    x = find_variable(statement.terms, options.variable, statement.variable)
    own = {} if x == sympy.Symbol(x.name) else {sympy.Symbol(x.name): x}
    terms = [term.xreplace(own) for term in statement.terms]
    shift = None if statement.shift is None else statement.shift.xreplace(own)
    return collect(
        terms, x, ordered=True, direction=options.direction or statement.direction, shift=shift
    )


def _from_rows(rows: Sequence[Cells], delimiter: str, options: Options) -> Terms:
    table = read_table(rows, delimiter, options.decimal, options.columns)
    powers = table.powers
    if options.direction < 0 and powers == list(range(len(powers))):
        note_doubt(f"the powers 0, 1, 2, ... are taken as those of 1/{options.variable or 'x'}")
        powers = [-power for power in powers]
    terms = _listed(table.coefficients, powers, options)
    return replace(terms, precisions=written_precisions(table.spellings))


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = {key.strip().casefold(): value for key, value in pairs}
    keys = [key.strip().casefold() for key, _ in pairs]
    for key in ("coefficients", "powers", "variable", "coefficient", "power"):
        if keys.count(key) > 1:
            raise InputError(f'the JSON key "{key}" occurs twice')
    return found


def _json_entries(values: Any, what: str, nested: bool = False) -> list[Any]:
    """A JSON array of numbers or formulas, all of which are still text."""
    if not isinstance(values, list):
        raise InputError(f"the {what}s must be a list or an array, not {excerpt(repr(values))}")
    if len(values) > MAX_TERMS:
        raise InputError(f"the list of {what}s is past the limit of {MAX_TERMS:,} terms")
    entries = []
    for index, value in enumerate(values):
        if not isinstance(value, str | list if nested else str):
            raise InputError(f"{what} {index} must be a number or text, not {excerpt(value)}")
        try:
            is_text = isinstance(value, str)
            entries.append(
                parse_expression(value.strip()) if is_text else _json_entries(value, what)
            )
        except InputError as error:
            raise InputError(f"{what} {index}, {excerpt(value, 30)!r}: {error}") from None
    return entries


def _from_json(text: str, options: Options) -> Terms:
    try:
        data = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique_keys
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: bad JSON: {error.msg}"
        ) from None
    except RecursionError:
        raise InputError("the JSON is past the limit of nesting") from None
    if isinstance(data, list) and data and all(isinstance(item, dict) for item in data):
        data = {f"{key}s": [item.get(key) for item in data] for key in ("coefficient", "power")}
    elif isinstance(data, list):
        return _from_items(_json_entries(data, "entry", nested=True), options)
    options = replace(options, variable=options.variable or data.get("variable"))
    if "coefficients" not in data and isinstance(data.get("series"), str):  # selfsim's own output
        return _from_statement(parse_statement(data["series"]), options)
    if "coefficients" not in data:
        raise InputError('the JSON object needs the key "coefficients"')
    coefficients = _json_entries(data["coefficients"], "coefficient")
    data["powers"] = next((data[key] for key in _POWER_KEYS if data.get(key) is not None), None)
    if data["powers"] is None:
        for key, value in data.items():
            if key != "coefficients" and (isinstance(value, list) or is_numeric(str(value))):
                note_doubt(
                    f'the JSON key "{excerpt(key)}" is ignored, and the powers are 0, 1, 2, ...'
                )
        return _from_items(list(coefficients), options)
    written = _json_entries(data["powers"], "power")
    powers = [exact_power(arithmetic.exponent_of_variable(power)) for power in written]
    if len(powers) != len(coefficients):
        raise InputError(f"there are {len(coefficients)} coefficients but {len(powers)} powers")
    return _listed(coefficients, powers, options, trend(powers))


def _with_plain_lines(text: str) -> str:
    """With one kind of line end, and without the fences of Markdown."""
    text = re.sub("\r+\n|[\r\x85\u2028\u2029]", "\n", text.replace("\ufeff", ""))
    return re.sub(r"(?m)^```\w* *$", "", text) if "```" in text else text


def read_text(text: str, options: Options) -> Terms:
    """The terms of a sum, a list, a table or JSON."""
    return with_deviations(lambda texts: _from_text(texts[0], options), [text])


def _from_sheet(rows: Sequence[Cells], options: Options) -> Terms:
    def read(texts: Sequence[str]) -> Terms:
        each = iter(texts)
        return _from_rows([[c._replace(text=next(each)) for c in row] for row in rows], "", options)

    return with_deviations(read, [cell.text for row in rows for cell in row])


def _from_text(text: str, options: Options) -> Terms:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the text is past the limit of {MAX_CHARACTERS:,} characters")
    text = _with_plain_lines(text)
    if not text.strip():
        raise InputError("the series is empty; type one such as '1 - 3/4 x + 105/32 x^2'")
    if files.looks_like_file_name(text) and "." in text:
        raise InputError(f"{excerpt(text)} looks like a file name; use Series.read for files")
    if re.match(r'\s*(?:\{\s*"|\[[^"]*")', text):
        terms = _from_json(text, options)
    elif table := split_table(text, options.decimal, options.columns is not None):
        return _from_rows(*table, options)
    else:
        text = mended(text, options.decimal)
        terms = _from_statement(parse_statement(text), options)
    return replace(terms, precisions=written_precisions(text))


def read_file(source: Any, options: Options, encoding: str | None, sheet: str | None) -> Terms:
    """The terms in a text file or a spreadsheet."""
    content = files.load(source)
    if isinstance(content, str):
        return read_text(content, options)
    if content.startswith(b"PK\x03\x04"):
        return _from_sheet(files.spreadsheet_rows(content, sheet), options)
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


def read_columns(source: Any, decimal: str | None, encoding: str | None) -> Columns:
    """The first two columns of a file, as they stand."""
    content = files.load(source)
    assert isinstance(content, bytes)
    if content.startswith(b"PK\x03\x04"):
        return read_table(files.spreadsheet_rows(content, None), "", decimal, (1, 2))
    found = split_table(_with_plain_lines(files.decode(content, encoding)[0]), decimal, True)
    if found is None:
        raise InputError(f"{excerpt(source)} is no table with two columns")
    return read_table(*found, decimal, (1, 2))
