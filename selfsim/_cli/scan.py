"""selfsim scan."""

import argparse
import csv
import io
import re
import sys
from typing import Any

import numpy as np

from selfsim._base import InputError, excerpt
from selfsim._cli.inputs import (
    check_settings,
    pair,
    read_couplings,
    read_large_order,
    read_limit,
    read_series,
    read_settings,
    with_settings,
)
from selfsim._cli.output import json_number, json_text
from selfsim._output.picture import check_file
from selfsim._reading.sources import read_rows
from selfsim._scan.call import scan
from selfsim._scan.result import Scan
from selfsim._series.arguments import to_expr
from selfsim._series.series import Series

_MOST_STEPS = 1_000_000


def _values(text: str) -> Any:
    """A list, or FIRST:LAST:COUNT."""
    if ":" not in text:
        return text.split(",")
    *ends, count = text.split(":")
    numbers = [to_expr(end, "--over") for end in ends]
    is_count = re.fullmatch(r"[0-9]{1,7}", count.strip()) and 1 < int(count) <= _MOST_STEPS
    if len(ends) != 2 or not is_count or not all(end.is_comparable for end in numbers):
        raise InputError(
            f"a range takes the form FIRST:LAST:COUNT, as in 0:4:21, not {excerpt(text)!r}"
        )
    return np.linspace(float(numbers[0]), float(numbers[1]), int(count))


def _points(arguments: argparse.Namespace) -> Any:
    """One point, a list or a range of them; or the couplings, as in u=0.3 v=0:1:11."""

    def one_or_many(text: str) -> Any:
        return _values(text) if re.search("[:,]", text) else text.strip()

    couplings = {name: one_or_many(text) for name, text in read_couplings(arguments).items()}
    return couplings or one_or_many(",".join(arguments.at))


def _records(table: Scan, labels: dict[str, list[str]]) -> list[dict[str, Any]]:
    columns, records = table.columns(), []
    for index in np.ndindex(table.shape):
        record = {
            name: own[n].item() for (name, own), n in zip(table.axes.items(), index, strict=True)
        }
        if labels:
            del record["row"]
        record = {name: texts[index[0]] for name, texts in labels.items()} | record
        own = {name: np.asarray(values[index]).item() for name, values in columns.items()}
        records.append({f"{k} of the table" if k in own else k: v for k, v in record.items()} | own)
    return records


def _csv(records: list[dict[str, Any]]) -> str:
    def cells(record: dict[str, Any]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, value in record.items():
            is_complex = isinstance(value, complex)
            found |= (
                {f"{name}_real": value.real, f"{name}_imag": value.imag}
                if is_complex
                else {name: value}
            )
        return found

    writer = csv.DictWriter(text := io.StringIO(), cells(records[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(map(cells, records))
    return text.getvalue().removesuffix("\n")


def run(arguments: argparse.Namespace) -> str:
    """What the command prints."""
    if arguments.plot is not None:
        check_file(arguments.plot)
    over = {
        name: _values(text) for name, text in (pair(w, "--over", "N=1,2,3") for w in arguments.over)
    }
    at, settings, labels = _points(arguments), read_settings(arguments), dict[str, list[str]]()
    powers = arguments.powers
    if arguments.rows:
        file = (
            getattr(sys.stdin, "buffer", sys.stdin) if arguments.series == "-" else arguments.series
        )
        source, named, labels = read_rows(
            file, arguments.decimal, arguments.columns, arguments.encoding, arguments.sheet
        )
        powers = powers or named
        series = Series([1] * source.shape[1], powers)
    else:
        if powers or not (over or not isinstance(at, str)):
            raise InputError(
                "give --over N=1,2,3; or --rows, for a table with one series in each row"
            )
        arguments.parameters = [*arguments.parameters, *over]
        series = read_series(arguments)
    (limit, in_limit), (law, in_law) = read_limit(arguments, series), read_large_order(arguments)
    check_settings(settings, series, in_limit | in_law)
    table = scan(
        source if arguments.rows else with_settings(series, settings), at, over,
        powers=powers, limit=limit, large_order=law, side=arguments.side,
    )  # fmt: skip
    if arguments.plot is not None:
        table.plot(file=arguments.plot)
    records = _records(table, labels)
    if arguments.format == "csv":
        return _csv(records)
    numbers = [
        {k: json_number(v) if isinstance(v, float | complex) else v for k, v in record.items()}
        for record in records
    ]
    return json_text({"shape": table.shape, "entries": numbers})
