"""The terms in JSON: arrays, records, columns, named series, and the OEIS's own."""

import json
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from selfsim._base import InputError, excerpt, note_doubt
from selfsim._numbers.limits import MAX_TOKENS
from selfsim._reading.lists import ABOUT, Options, from_items, from_rows, listed
from selfsim._reading.oeis import entry_table
from selfsim._reading.size import check_sums, past_limit
from selfsim._reading.tables.cells import Cell, Cells, is_numeric, value_of
from selfsim._reading.tables.headers import find_header
from selfsim._reading.terms import Terms, trend
from selfsim._reading.text import arithmetic
from selfsim._reading.text.names import Names, choose
from selfsim._reading.text.printouts import blanks

_COMMENTS = re.compile(r"\A(?:\s*+(?://|#).*+)++")
_POWER_KEYS = ("powers", "power", "exponents", "orders")


def is_json(text: str) -> bool:
    start = comments.end() if (comments := _COMMENTS.match(text)) else 0
    return re.compile(r'\s*(?:\{\s*"|\[[^"]*")').match(text, start) is not None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in ((key.strip().casefold(), value) for key, value in pairs):
        is_remark = isinstance(value, str) and not re.search("[0-9]", value) and key != "variable"
        if key in found and not is_remark:
            raise InputError(f'the JSON key "{excerpt(key)}" occurs twice')
        found[key] = value
    return found


def _entries(values: Any, what: str, names: Names, nested: bool = False) -> list[Any]:
    """An array of numbers or formulas. The numbers are still text, which keeps their digits."""
    if not isinstance(values, list):
        raise InputError(f"the {what}s must be a list or an array, not {excerpt(repr(values))}")
    entries: list[Any] = []
    for index, value in enumerate(values):
        if isinstance(value, list) and nested:
            entries.append(_entries(value, f"{what} {index}, part", names))
        else:
            entries.append(value_of(_cell(value, index, 1, f"{what} {index}"), None, names))
    return entries


def _cell(value: Any, line: int, column: int, place: str) -> Cell:
    return Cell(value.strip() if isinstance(value, str) else json.dumps(value), line, column, place)


def _rows(records: list[dict[str, Any]]) -> list[Cells]:
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) * len(records) > MAX_TOKENS:
        raise past_limit("the table", MAX_TOKENS, "cells")
    rows = [dict(zip(keys, keys, strict=True)), *records]
    return [
        [_cell(row.get(key, ""), n, k, f'record {n}, "{key}"') for k, key in enumerate(keys, 1)]
        for n, row in enumerate(rows)
    ]


def _from_arrays(data: dict[str, Any], options: Options) -> Terms:
    coefficients = _entries(data.pop("coefficients"), "coefficient", options.names)
    written = next((data.pop(key) for key in _POWER_KEYS if data.get(key) is not None), None)
    for key, value in data.items():
        is_list = isinstance(value, list) and not all(str(v).isalpha() for v in value)
        if (is_list and len(value) == len(coefficients)) or (
            written is None and (is_list or is_numeric(str(value)))
        ):
            note_doubt(f'the JSON key "{excerpt(key)}" is ignored; remove it, or give records')
    if written is None:
        return from_items(coefficients, options)
    powers = list(map(arithmetic.exponent_of_variable, _entries(written, "power", options.names)))
    if len(powers) != len(coefficients):
        raise InputError(f"there are {len(coefficients)} coefficients but {len(powers)} powers")
    if trend(powers) < 0 and all(p.is_nonnegative for p in powers) and not options.direction:
        note_doubt(f"the powers fall, so this is read as a series at large x; to be sure, {ABOUT}")
    return listed(coefficients, powers, options, trend(powers))


def _from_data(data: Any, options: Options, read: Callable[[str, Options], Terms]) -> Terms:
    unnamed = replace(options, select=None)
    if isinstance(data, str):
        return read(data, options)
    records = data.get("results", [data]) if isinstance(data, dict) else data
    if not (isinstance(records, list) and records and all(isinstance(r, dict) for r in records)):
        choose([""], options.select)
        return from_items(_entries(data, "entry", options.names, nested=True), options)
    if all({"number", "data", "offset"} <= record.keys() for record in records):
        letters = {"data": "S", "offset": "O", "keyword": "K", "name": "N"}
        entries = {f"A{r['number']!s:0>6}": {v: str(r.get(k)) for k, v in letters.items()}
                   for r in records}  # fmt: skip
        return read(entry_table(entries, options.select), unnamed)
    if isinstance(data, list):
        return from_rows(_rows(records), "", options)
    variable = data.pop("variable", None)
    options = replace(options, variable=options.variable or variable)
    if "coefficients" in data:
        choose([""], options.select)
        return _from_arrays(data, options)
    if isinstance(data.get("series"), str):  # selfsim's own output
        return read(data["series"], options)
    if data and all(map(is_numeric, data)):  # by power
        return from_rows(_rows([{"power": p, "value": v} for p, v in data.items()]), "", options)
    columns = {k: dict(enumerate(v)) if isinstance(v, list) else v for k, v in data.items()}
    columns = {key: column for key, column in columns.items() if isinstance(column, dict)}
    if options.select is None and (options.columns or find_header(_rows([columns])[:1])):
        places = dict.fromkeys(place for column in columns.values() for place in column)
        records = [{key: c.get(place, "") for key, c in columns.items()} for place in places]
        return from_rows(_rows(records), "", options)
    select = options.select if options.select is None else str(options.select).casefold()
    chosen = list(data.values())[choose(list(data), select, 'there is no key "coefficients"; ')]
    return _from_data(chosen, replace(options, select=None), read)


def from_json(text: str, options: Options, read: Callable[[str, Options], Terms]) -> Terms:
    """`read` takes a series that a string holds."""
    check_sums(text := _COMMENTS.sub(blanks, text))
    try:
        data = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique_keys
        )
        return _from_data(data, options, read)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: bad JSON: {error.msg}"
        ) from None
    except RecursionError:
        raise InputError("the JSON is past the limit of nesting") from None
