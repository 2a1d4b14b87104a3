"""From the options of `selfsim derive` to a call of one method."""

import argparse
import inspect
from typing import Any

from selfsim._approximant.approximant import Approximant
from selfsim._base import InputError, excerpt
from selfsim._cli.inputs import pair, read_large_order
from selfsim._controls.rules import (
    MatchValue,
    MaximalStability,
    MinimalDifference,
    MinimalSensitivity,
    ThroughOrder,
)
from selfsim._families.registry import FAMILIES
from selfsim._series.arguments import to_expr
from selfsim._series.series import Series

RULES = {"minimal-difference": MinimalDifference, "minimal-sensitivity": MinimalSensitivity}


def inner_methods() -> list[str]:
    """The families that need nothing but a series and perhaps a limit, and have no inner method."""
    return [
        name
        for name, family in FAMILIES.items()
        if all(
            key != "inner" and (key in ("series", "limit") or option.default is not option.empty)
            for key, option in inspect.signature(family.function).parameters.items()
        )
    ]


def control_of(arguments: argparse.Namespace) -> Any:
    name = arguments.control
    if arguments.control_at is not None and name not in RULES:
        raise InputError(f"--control-at needs --control {' or '.join(RULES)}")
    if arguments.match is not None:
        if name is not None:
            raise InputError("--match and --control both fix tau; give one of them")
        return MatchValue(*pair(arguments.match, "--match", "X=VALUE"))
    if name == "through-order":
        return ThroughOrder()
    if name is None or name in RULES:
        return None if name is None else RULES[name](at=arguments.control_at)
    taus = [to_expr(text, "--control") for text in name.split(",")]
    if not all(tau.is_number or (tau.is_Symbol and len(name) < 6 * len(taus)) for tau in taus):
        raise InputError(
            f"--control takes a value of tau or one of {', '.join(RULES)}, not {excerpt(name)!r}"
        )
    return taus if len(taus) > 1 else taus[0]


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, by the names that the methods use."""
    options = {
        "head": arguments.head,
        "control": control_of(arguments),
        "inner": arguments.inner and FAMILIES[arguments.inner].function,
        **{name: getattr(arguments, name) for family in FAMILIES.values() for name in family.flags},
        "large_order": read_large_order(arguments)[0],
        "s": MaximalStability() if arguments.s == "maximal-stability" else arguments.s,
    }
    return {name: value for name, value in options.items() if value is not None}


def call_method(series: Series, limit: Any, arguments: argparse.Namespace) -> Approximant:
    """Run the chosen method. An option that it would ignore is refused."""
    method, options = FAMILIES[arguments.method].function, _options(arguments)
    accepted = dict(list(inspect.signature(method).parameters.items())[1:])
    options |= {} if limit is None else {"far" if "far" in accepted else "limit": limit}
    for name in (*options, *accepted):
        flag = "--limit" if name == "far" else "--" + name.replace("_", "-")
        if name not in accepted:
            raise InputError(f"{flag} does not apply to --method {arguments.method}")
        if name not in options and accepted[name].default is inspect.Parameter.empty:
            raise InputError(f"--method {arguments.method} needs {flag}")
    return method(series, order=arguments.order, **options)
