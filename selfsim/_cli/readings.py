"""selfsim sum, where it is asked for a derivative, an integral, a root or the next terms."""

import argparse
from collections.abc import Iterator
from typing import Any, NamedTuple

from selfsim._analysis.resum import Resummation
from selfsim._base import InputError
from selfsim._cli.output import json_number, json_text
from selfsim._results.result import Result

_FLAGS = ("derivative", "integral", "solve", "next")


class _Line(NamedTuple):
    flag: str
    label: str
    result: Result
    fields: dict[str, Any]


def are_asked(arguments: argparse.Namespace) -> bool:
    return any(getattr(arguments, flag) is not None for flag in _FLAGS)


def _check(arguments: argparse.Namespace) -> None:
    for flag, other, usage in (("derivative", "at", "--at X"), ("solve", "over", "--over A B")):
        is_asked, has_other = getattr(arguments, flag) is not None, getattr(arguments, other)
        if is_asked and not has_other:
            raise InputError(f"--{flag} needs {usage}")
        if has_other and not is_asked:
            raise InputError(f"--{other} is for --{flag} here; ask for the value apart")
    for flag in ("digits", "tolerance", "plot", "short", "side"):
        if getattr(arguments, flag) not in (None, False):
            raise InputError(f"--{flag} is for the value and its formulas; ask for those apart")
    if arguments.format not in ("text", "json"):
        raise InputError("a derivative, integral, root or next term has the formats text and json")


def _lines(arguments: argparse.Namespace, total: Resummation) -> Iterator[_Line]:
    x = total.series.variable
    for point in map(str.strip, arguments.at):
        n, fields = arguments.derivative, {"x": json_number(Result(point).value)}
        name = "f" + ("'" * n if n < 4 else f"^({n})")
        yield _Line("derivative", f"{name}({point})", total.derivative(point, n), fields | {"n": n})
    if arguments.integral:
        a, b = map(str.strip, arguments.integral)
        yield _Line("integral", f"integral from {a} to {b}", total.integral(a, b), {})
    if arguments.solve is not None:
        label = f"f({x}) = {arguments.solve.strip()} at {x}"
        yield _Line("solve", label, total.solve(arguments.solve, arguments.over), {})
    for term in total.next_terms(arguments.next) if arguments.next is not None else ():
        label = f"coefficient of {total.series.about.base**term.power}"
        yield _Line("next", label, term, {"power": str(term.power)})


def run(arguments: argparse.Namespace, total: Resummation) -> str:
    _check(arguments)
    lines = list(_lines(arguments, total))
    check = total.check_last_term() if arguments.next and len(total.series) > 3 else None
    if arguments.format == "text":
        rows = [f"{line.label} = {line.result!r}" for line in lines]
        return "\n".join(rows + [f"the last term is {check}"] * bool(check))
    document: dict[str, Any] = {"series": str(total.series)}
    for flag, _, result, fields in lines:
        numbers = {"value": json_number(result.value), "error": json_number(result.error)}
        document.setdefault(flag, []).append(fields | numbers | {"reliable": result.reliable})
    if check:
        document["last_term_is_surprise"] = check.is_surprise
    return json_text(document)
