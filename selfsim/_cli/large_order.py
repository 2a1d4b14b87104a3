"""selfsim large-order."""

import argparse

from selfsim._analysis.large_order.call import large_order
from selfsim._cli.inputs import read_numeric_series
from selfsim._cli.output import json_number, json_text


def run(arguments: argparse.Namespace) -> str:
    """What the command prints."""
    found = large_order(read_numeric_series(arguments))
    if arguments.plot is not None:
        found.plot(file=arguments.plot)
    if arguments.format == "text":
        return str(found)
    results = {"k": found.k, "a": found.a, "b": found.b, "constant": found.constant}
    document = {
        name + end: result and json_number(getattr(result, part))
        for name, result in results.items()
        for end, part in (("", "value"), ("_error", "error"))
    }
    others = [{"a": json_number(a.value), "a_error": json_number(a.error)} for a in found.others]
    return json_text(document | {"whole_k": found.law.k, "terms": found.terms, "others": others})
