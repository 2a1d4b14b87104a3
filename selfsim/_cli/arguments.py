"""The options of each command."""

import argparse
import re
from collections.abc import Sequence
from typing import NoReturn

from selfsim._base import VERSION, InputError
from selfsim._cli import derive, large_order, methods, scan, singularity
from selfsim._cli import sum as sum_command
from selfsim._families.conformal.family import LARGE_ORDER_FLAG
from selfsim._families.registry import FAMILIES
from selfsim._output.identifiers import LANGUAGES

_FORMATS = ("text", "latex", "json", *LANGUAGES)
_LIMIT = (
    "the far end: a law K*x^p (?*x^p if K is unknown), or a series as text or a file; "
    "or (x0 - x)^p at a finite point; sum also takes a law such as A*x^p*exp(-c*x)"
)
_DERIVE_EXAMPLE = 'selfsim derive "1 - 3/4 g + 105/32 g^2" --control minimal-difference --at 1'

_SUM_EXAMPLE = 'selfsim sum "1/2 + 3/4 g - 21/8 g^2 + 333/16 g^3 - 30885/128 g^4" --at 0.1 1'
_SCAN_EXAMPLE = 'selfsim scan "1 - N g + N (N + 2) g^2 - N (N + 3)^2 g^3" --at 0.1 --over N=1:4:7'
_SINGULARITY_EXAMPLE = 'selfsim singularity "1, 4, 12, 36, 100, 284, 780, 2172, 5916, 16268"'
_LARGE_ORDER_EXAMPLE = 'selfsim large-order "1, 1, 3, 13, 71, 461, 3447, 29093, 273343, 2829325"'


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def _add_series(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "series", metavar="SERIES", help="the series as text, a file, or - for standard input"
    )
    command.add_argument(
        "--set", action="extend", nargs="+", default=[], metavar="n=1", help="a parameter's value"
    )
    command.add_argument("--plot", metavar="FILE", help="draw a picture: png, svg or pdf")
    add = command.add_argument_group("where the input is ambiguous").add_argument
    add("--variable", metavar="x", help="the variable")
    add("--about", choices=("0", "oo"), help="the point of expansion")
    add(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: a point or a comma"
    )
    add(
        "--columns",
        nargs="+",
        metavar="C",
        help="of the powers and coefficients: names or numbers; or all, for one list",
    )
    add("--select", metavar="NAME", help="one of several named series")
    add("--parameters", nargs="+", default=(), metavar="NAME", help="names that are plain symbols")
    add("--encoding", metavar="NAME", help="of the file, such as cp1253")
    add("--sheet", metavar="NAME", help="of the workbook")


def _add_formula(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--at", action="extend", nargs="+", default=[], metavar="X",
        help="points at which to give the value",
    )  # fmt: skip
    command.add_argument("--format", choices=_FORMATS, default="text", help="what to print")
    command.add_argument("--name", default="f", help="of an exported function")
    command.add_argument(
        "--latex-name", action="append", nargs=2, metavar=("NAME", "LATEX"),
        help="your own LaTeX for the variable, a parameter, or the function f; repeat it for more",
    )  # fmt: skip
    command.add_argument("--lhs", metavar="NAME", help="a left-hand side for the LaTeX")
    command.add_argument("--width", type=int, metavar="N", help="of the LaTeX's lines, in digits")
    command.add_argument(
        "--reference", metavar="FILE", help="a table of x and f(x) for the picture"
    )


def _add_knowledge(command: argparse.ArgumentParser) -> None:
    command.add_argument("--limit", metavar="FAR", help=_LIMIT)
    command.add_argument("--large-order", **LARGE_ORDER_FLAG)
    command.add_argument("--side", choices=("above", "below"), help="of a cut on the real axis")


def _parser() -> _Parser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = _Parser(
        prog="selfsim",
        description="Closed formulas from a few terms of a divergent series.",
        epilog=f"examples:\n  {_DERIVE_EXAMPLE}\n  {_SUM_EXAMPLE}",
        formatter_class=layout,
    )
    parser.add_argument("--version", action="version", version=f"selfsim {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add_command(name: str, run: object, purpose: str, example: str) -> argparse.ArgumentParser:
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            epilog=f"example:\n  {example}",
            formatter_class=layout,
            allow_abbrev=False,
        )
        command.set_defaults(run=run)
        _add_series(command)
        return command

    command = add_command(
        "derive", derive.run, "turn a series into a closed formula", _DERIVE_EXAMPLE
    )
    _add_formula(command)
    add = command.add_argument
    add("--method", choices=FAMILIES, default="exponential", help="the family of formulas")
    add("--order", type=int, metavar="K", help="the order; by default all terms are used")
    add("--head", type=int, metavar="N", help="how many leading terms stay outside")
    add(
        "--control",
        metavar="RULE",
        help=f"a value of tau, or one of: {', '.join(methods.RULES)}, through-order",
    )
    add("--control-at", metavar="X", help="fix the rule's tau at this point, for all x")
    add("--match", metavar="X=VALUE", help="fix tau so that the formula takes this value")
    add("--limit", metavar="FAR", help=_LIMIT)
    add("--s", metavar="S", help="the s of a root: a value, or maximal-stability")
    add("--digits", type=int, metavar="D", help="digits of the printed numbers")
    add("--inner", choices=methods.inner_methods(), help="the inner method of borel or corrected")
    for family in FAMILIES.values():
        for name, flag in family.flags.items():
            add(
                "--" + name.replace("_", "-"),
                **{**flag, "help": f"of {family.name}: {flag['help']}"},
            )

    command = add_command(
        "sum",
        sum_command.run,
        "give the value with an error, and a short formula",
        _SUM_EXAMPLE,
    )
    _add_formula(command)
    _add_knowledge(command)
    command.add_argument("--digits", type=int, metavar="D", help="how many digits are wanted")
    command.add_argument(
        "--methods", action="extend", nargs="+", metavar="NAME",
        help=f"choose only among these: {', '.join(FAMILIES)}",
    )  # fmt: skip
    add = command.add_argument_group("in place of the value and its formulas").add_argument
    add("--derivative", nargs="?", const=1, type=int, metavar="N", help="that at the points X")
    add("--integral", nargs=2, metavar=("A", "B"), help="that from A to B")
    add("--solve", metavar="VALUE", help="the point within --over at which the sum has this value")
    add("--next", nargs="?", const=1, type=int, metavar="COUNT", help="the coming coefficients")
    add = command.add_argument_group(
        "the short formula", "With any of these, the LaTeX and code formats give the short formula."
    ).add_argument
    add("--over", nargs=2, metavar=("A", "B"), help="its range; by default from the origin to X")
    add("--tolerance", metavar="T", help="its relative deviation; by default the sum's error")
    add("--short", action="store_true", help="export it, and let --plot draw its deviation")

    command = add_command("scan", scan.run, "sum many series, and write a table", _SCAN_EXAMPLE)
    add = command.add_argument
    add(
        "--at", action="extend", nargs="+", required=True, metavar="X",
        help="the point, or several; or the couplings, as in u=0.3 v=0:1:11",
    )  # fmt: skip
    add(
        "--over", action="extend", nargs="+", default=[], metavar="N=VALUES",
        help="a parameter's values: 1,2,3 or FIRST:LAST:COUNT; several make a grid",
    )  # fmt: skip
    add("--rows", action="store_true", help="SERIES is a table with one series in each row")
    add("--powers", nargs="+", metavar="P", help="those of the table's columns")
    _add_knowledge(command)
    add("--format", choices=("csv", "json"), default="csv", help="what to print")

    command = add_command(
        "singularity",
        singularity.run,
        "find the critical point x_c, p and A in f ~ A (1 - x/x_c)^p",
        _SINGULARITY_EXAMPLE,
    )
    add = command.add_argument
    add("--near", metavar="X", help="take the singular point that is closest to this one")
    add("--location", metavar="X", help="x_c, if it is known")
    add("--exponent", metavar="P", help="p, if it is known; negative where f diverges")
    add("--format", choices=("text", "json"), default="text", help="what to print")

    command = add_command(
        "large-order",
        large_order.run,
        "find k, a, b and C in c[n] ~ C (k n)! (-a)^n n^b",
        _LARGE_ORDER_EXAMPLE,
    )
    command.add_argument("--format", choices=("text", "json"), default="text", help="what to print")
    return parser


def _shielded(word: str) -> str:
    """A leading space keeps argparse from taking a value such as -x+x^2 for an option."""
    is_option = re.fullmatch(r"-h?|--([A-Za-z][-\w]*(=.*)?)?", word, re.DOTALL)
    return f" {word}" if word.startswith("-") and not is_option else word


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    """Read the command line. A mistake raises InputError."""
    shielded = [_shielded(word) for word in words]
    arguments = _parser().parse_args(shielded)
    if arguments.series not in words:
        arguments.series = arguments.series.removeprefix(" ")
    return arguments
