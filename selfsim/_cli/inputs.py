"""The series, parameters and points that a command was given."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

from sympy import Expr, Symbol

from selfsim._base import InputError, excerpt
from selfsim._numbers.growth import substituted
from selfsim._output.picture import check_file
from selfsim._reading.files import looks_like_file_name
from selfsim._reading.sources import read_columns
from selfsim._reading.text.arithmetic import plain
from selfsim._series.arguments import to_written
from selfsim._series.assignments import find_symbol, resolve
from selfsim._series.couplings import with_products
from selfsim._series.exponential_law import exponential_formula
from selfsim._series.large_order import LargeOrder
from selfsim._series.power_law import Limit, PowerLaw, as_limit
from selfsim._series.series import Series


def read_couplings(arguments: argparse.Namespace) -> dict[str, str]:
    """As in --at u=0.3 v=0.2."""
    words = getattr(arguments, "at", None) or ()
    is_named = any("=" in word for word in words)
    return dict(pair(word, "--at", "u=0.3") for word in words) if is_named else {}


def read_series(arguments: argparse.Namespace) -> Series:
    source, couplings = arguments.series, read_couplings(arguments)
    options = {
        name: getattr(arguments, name)
        for name in ("variable", "about", "decimal", "columns", "select", "parameters")
    }
    options["variable"] = options["variable"] or next(iter(couplings), None)
    if source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    elif not _is_file(source):
        return Series.parse(with_products(source, couplings), **options)
    return Series.read(source, **options, encoding=arguments.encoding, sheet=arguments.sheet)


def pair(text: str, option: str, example: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise InputError(f"{option} takes the form {example}, not {excerpt(text)!r}")
    return name.strip(), value


def read_settings(arguments: argparse.Namespace) -> dict[str, str]:
    return dict(pair(text, "--set", "n=1") for text in arguments.set)


def read_points(arguments: argparse.Namespace) -> list[Expr]:
    """As they were written, with any uncertainty."""
    points = [to_written(text.strip(), "--at", infinite=True) for text in arguments.at]
    for point in map(plain, points):
        if not point.is_number:
            raise InputError(f"--at takes numbers, such as 0.5 or 1+2j, not {excerpt(point)}")
    return points


def _is_file(source: str) -> bool:
    return os.path.exists(source) or looks_like_file_name(source)


def read_limit(
    arguments: argparse.Namespace, series: Series, finite: bool = False
) -> tuple[Limit | Expr | None, set[str]]:
    """The limit with the values of --set put in, and the names of its symbols."""
    if arguments.limit is None:
        return None, set()
    text, settings = arguments.limit.strip(), read_settings(arguments)
    if (formula := exponential_formula(text, series)) is not None:
        symbols = {symbol.name: symbol for symbol in formula.free_symbols - {series.variable}}
        given = {name: value for name, value in settings.items() if name in symbols}
        return substituted(formula, resolve(given, list(symbols.values()))), set(symbols)
    is_open = text.startswith("?")
    source = Path(text) if _is_file(text) else text.replace("?", "1", is_open)
    limit = as_limit(source, series, finite=finite)
    if isinstance(limit, Series):
        if is_open:
            raise InputError("? stands only for the amplitude of a single term, as in ?*x^(1/3)")
        return with_settings(limit, settings), {symbol.name for symbol in limit.parameters}
    parts = [None if is_open else limit.amplitude, limit.exponent, limit.at]
    symbols = {s.name: s for part in parts if part is not None for s in part.free_symbols}
    values = resolve({k: v for k, v in settings.items() if k in symbols}, list(symbols.values()))
    amplitude, exponent, point = (
        part if part is None else substituted(part, values) for part in parts
    )
    return PowerLaw(amplitude, exponent, at=point), set(symbols)


def read_large_order(arguments: argparse.Namespace) -> tuple[LargeOrder | None, set[str]]:
    """The law with the values of --set put in, and the names of its symbols."""
    if not arguments.large_order:
        return None, set()
    first, *others = ([word.strip() for word in words] for words in arguments.large_order)
    if len(first) > 3 or any(len(words) > 1 for words in others):
        raise InputError("--large-order takes A [B [K]] for the nearest point, and A for any other")
    a, b, k = first + ["", "?", "1"][len(first) :]
    if not k.isdecimal():
        raise InputError(f"the K of --large-order must be a whole number, not {excerpt(k)}")
    law = LargeOrder([a, *(words[0] for words in others)], None if b == "?" else b, int(k))
    return with_settings(law, read_settings(arguments)), {s.name for s in law.parameters}


def with_settings(thing: Any, settings: dict[str, str]) -> Any:
    """A series or approximant with those of the values that it has parameters for."""
    names = {symbol.name for symbol in thing.parameters}
    used = {name: value for name, value in settings.items() if name in names}
    return thing.subs(used) if used else thing


def check_settings(settings: dict[str, str], series: Series, others: set[str]) -> None:
    known = sorted({symbol.name for symbol in series.parameters} | others)
    for name in settings:
        if name == series.variable.name:
            raise InputError(f"{name} is the variable; give its values with --at")
        find_symbol(name, list(map(Symbol, known)))


def read_reference(arguments: argparse.Namespace) -> tuple[list[float], list[float]] | None:
    """The columns x and f(x) of --reference. It also checks --plot, before any long work."""
    if arguments.plot is not None:
        check_file(arguments.plot)
    if arguments.reference is None:
        return None
    if arguments.plot is None:
        raise InputError("--reference is drawn in a picture; add --plot FILE")
    table = read_columns(arguments.reference, arguments.decimal, arguments.encoding)
    if not all(value.is_comparable for value in (*table.powers, *table.coefficients)):
        raise InputError("--reference must hold real numbers")
    return list(map(float, table.powers)), list(map(float, table.coefficients))


def read_numeric_series(arguments: argparse.Namespace) -> Series:
    """With the values of --set put in. It also checks --plot, before any long work."""
    series, settings = read_series(arguments), read_settings(arguments)
    check_settings(settings, series, set())
    if arguments.plot is not None:
        check_file(arguments.plot)
    return with_settings(series, settings)
