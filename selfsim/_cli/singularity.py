"""selfsim singularity."""

import argparse
from typing import Any

from selfsim._analysis.singularity.call import singularity
from selfsim._cli.inputs import (
    read_numeric_series,
)
from selfsim._cli.output import json_number, json_text


def _numbers(point: Any, *more: str) -> dict[str, Any]:
    keys = (name + end for name in ("location", "exponent", *more) for end in ("", "_error"))
    return {key: json_number(getattr(point, key)) for key in keys}


def run(arguments: argparse.Namespace) -> str:
    """What the command prints."""
    known = {name: getattr(arguments, name) for name in ("near", "location", "exponent")}
    found = singularity(read_numeric_series(arguments), **known)
    if arguments.plot is not None:
        found.plot(file=arguments.plot)
    if arguments.format == "text":
        return str(found)
    facts = {name: getattr(found, name) for name in ("logarithmic", "terms", "spare_terms")}
    others = {"others": list(map(_numbers, found.others))}
    return json_text(_numbers(found, "amplitude") | facts | others)
