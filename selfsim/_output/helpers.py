"""The special functions of a formula, as helpers in its exported code."""

import math
from collections.abc import Sequence
from functools import partial

import sympy
from sympy import Expr, S, Symbol
from sympy.codegen.cfunctions import log1p

from selfsim._formula.fold import with_names
from selfsim._formula.special_function import Call
from selfsim._numbers.decimals import exact
from selfsim._numbers.ways import NUDGE
from selfsim._output.complex_code import ON_REALS, REAL_PART, WHOLE_POWER
from selfsim._output.languages import TYPES, Helper
from selfsim._output.source_file import SourceFile
from selfsim._special.boundary import Boundary
from selfsim._special.chebyshev_code import CUT, ON_AXIS, HalfTable, table_code
from selfsim._special.continued import Continued
from selfsim._special.free_hypergeometric import FreeHypergeometric
from selfsim._special.hypergeometric import Hypergeometric
from selfsim._special.implicit import Root
from selfsim._special.lambert_code import LAMBERT, LAMBERT_RATIO
from selfsim._special.laplace import PATH, Laplace
from selfsim._special.laplace_code import LAPLACE, MEAN, TURN
from selfsim._special.pieces import PIECES, Pieces
from selfsim._special.root_code import ROOT, TRUTH
from selfsim._special.through_complex import ThroughComplex

_REAL_OF = {"c": "creal", "fortran": "dble"}
_ROUNDING, _ANY_SHARE = 1e-9, 1e100  # of an imaginary part that is dropped


def _arguments(export: SourceFile, count: int, is_complex: bool) -> dict[str, str]:
    """The further arguments of a helper, as its templates want them."""
    rest, kind = [f"p{n}" for n in range(1, count + 1)], _type(export, is_complex)
    declared = {"c": f", {kind} {{}}", "mathematica": ", {}_?NumericQ"}.get(export.language, "")
    return {
        "rest": "".join(f", {p}" for p in rest),
        "declared": "".join(map(declared.format, rest)),
        "promoted": "".join(f", {p}*one" for p in rest),
    }


def _type(export: SourceFile, is_complex: bool) -> str:
    return TYPES.get(export.language, ("", ""))[is_complex]


def _laplace(export: SourceFile, integral: Laplace, count: int, is_complex: bool) -> Symbol:
    language, turns = export.language, any(integral.angles)
    arguments = (*integral.arguments, *[PATH] * integral.holds_path)
    body = export.inner("transform", integral.body, arguments, is_complex or turns)
    low = -math.log(min(140 / float(1 + integral.shift), 600))
    numbers = {"low": S(round(4 * low)) / 4, "weight": 1 + integral.shift, "power": integral.power}
    show = (
        export.printer._print if language == "mathematica" else lambda v: export.literal(float(v))
    )
    turning = (*map(export.literal, integral.angles), export.literal(float(integral.power)))
    fields = {key: show(value) for key, value in numbers.items()} | {
        "turn": TURN[language].format(*turning) if turns else "1",
        "mean": MEAN[language] * turns,
        "kept": _REAL_OF.get(language, "") * (turns and not is_complex),
        "path": ", s" * integral.holds_path,
        "inner": _type(export, is_complex or turns),
        "outer": _type(export, is_complex),
    }
    write = partial(
        LAPLACE[language].format, body=body, **fields, **_arguments(export, count, is_complex)
    )
    return export.helper((integral, is_complex), "borel", lambda name: write(name=name))


def _root(export: SourceFile, root: Root, arguments: Sequence[Expr]) -> Expr:
    search = root.search
    if search.slow:
        raise export.refuse(
            f"{root.name}, which doubles cannot find,", "fix it at one point with at=..."
        )
    body = export.inner("equation", root.body, (root.unknown, *root.arguments), False)
    lower, upper = (export.literal(min(max(end, -1e300), 1e300)) for end in search.bounds)
    falling = TRUTH.get(export.language, TRUTH["python"])[not search.rising]
    write = partial(
        ROOT[export.language].format,
        body=body,
        lower=lower,
        upper=upper,
        falling=falling,
        **_arguments(export, len(arguments), False),
    )
    near = root.bound(*arguments).get(search.near) or sympy.Float(search.near)
    return Helper(export.helper(root, "root", lambda name: write(name=name)), near, *arguments)


def _table(export: SourceFile, function: Continued, is_complex: bool) -> Symbol:
    def table(key: object, title: str, *halves: HalfTable) -> Symbol:
        def write(name: str) -> str:
            kind = _type(export, is_complex)
            return table_code(export.language, name, title, *halves, kind, export.literal)  # type: ignore[arg-type, call-arg]

        job = "hyper" if isinstance(function, Hypergeometric) else "solution"
        return export.helper((function, is_complex, key), job, write)

    helper, argument = table(0, function.title, *function.table), ON_AXIS[export.language]
    # Each cut gets a helper round the last one. The innermost takes i0 off the argument.
    for cut in function.cut_tables if export.has_sides else ():
        if not (cut.below.rows or cut.above.rows):
            raise export.refuse(f"this {function.title} on its cut", "try methods=['borel']")
        upper = table(cut.sign, "function of the logarithm of the distance", cut.below, cut.above)
        edge, unit = export.literal(cut.edge), export.literal(cut.unit)
        write = partial(
            CUT[export.language].format, sign=f"({cut.sign})", edge=edge, unit=unit,
            table=upper, other=helper, argument=argument,
        )  # fmt: skip
        helper = export.helper((cut.sign, function), "cut", lambda name, w=write: w(name=name))  # type: ignore[misc]
        argument = "t"
    return helper


def _real_part(export: SourceFile, value: Expr, share: float, arguments: Sequence[Expr]) -> Expr:
    language = export.language
    helper = export.helper("real", "real", lambda name: REAL_PART[language].format(name=name))
    return Helper(helper, value, sympy.Float(share), *(() if language in TYPES else arguments))


def _boundary(export: SourceFile, function: Boundary, x: Expr, is_complex: bool) -> Expr:
    export.has_sides = True
    body = export.inner("side", function.body, function.arguments, True)
    nudge = Symbol(export.literal(complex(0, (function.side or 1) * NUDGE)))
    if export.language == "mathematica":
        nudge = sympy.I * sympy.Float((function.side or 1) * NUDGE)
    is_real_only = is_complex and not function.side and export.language in TYPES
    start = _real_part(export, x, 0.0, []) if is_real_only else x  # nan off the axis
    value = Helper(body, start + nudge * sympy.Abs(x, evaluate=False))
    if function.side:
        return value
    return _real_part(export, value, _ANY_SHARE, [x])


def _through_complex(
    export: SourceFile, function: ThroughComplex, arguments: Sequence[Expr], is_complex: bool
) -> Expr:
    body = export.inner("factors", function.body, function.arguments, True)
    one = Symbol("(1d0, 0d0)") if export.language == "fortran" else 1
    value = Helper(body, *(one * argument for argument in arguments))
    return value if is_complex else _real_part(export, value, _ROUNDING, arguments)


def _special(export: SourceFile, call: Expr, is_complex: bool) -> Expr:
    function, language = call.special, export.language
    arguments = [sympy.Float(a) if a.is_Integer and language == "fortran" else a for a in call.args]
    if isinstance(function, Hypergeometric | FreeHypergeometric) and language == "mathematica":
        value = function.in_sympy(call, {})
        return value if is_complex else _real_part(export, value, _ROUNDING, call.args)
    if isinstance(function, Continued):
        return Helper(_table(export, function, is_complex), *arguments)
    if isinstance(function, Laplace):
        return Helper(_laplace(export, function, len(arguments) - 1, is_complex), *arguments)
    if isinstance(function, Boundary):
        return _boundary(export, function, arguments[0], is_complex)
    if isinstance(function, ThroughComplex):
        return _through_complex(export, function, arguments, is_complex)
    if isinstance(function, Pieces):
        write = partial(PIECES[language].format, kind=_type(export, is_complex))
        return Helper(
            export.helper((Pieces, is_complex), "pieces", lambda n: write(name=n)), *arguments
        )
    if isinstance(function, Root) and not is_complex:
        return _root(export, function, arguments)
    raise export.refuse(f"{function.name} with free or complex parameters", "give them real values")


def _with_log1p(value: Expr, lacks_it: bool) -> Expr:
    """log(1 + z) would lose a small z."""

    def accurate(z: Expr) -> Expr:
        if lacks_it:
            return 2.0 * sympy.asinh(0.5 * z / sympy.sqrt(1.0 + z), evaluate=False)
        return log1p(z)

    sums = (log.args[0] for log in value.atoms(sympy.log) if log.args[0].is_Add)
    ones = (
        (total, one) for total in sums for one in total.args if one.is_Number and exact(one) == 1
    )
    return value.xreplace({sympy.log(total): accurate(total - one) for total, one in ones})


def _with_whole_powers(export: SourceFile, value: Expr) -> Expr:
    """C's pow goes by a logarithm, which would lose the side of a negative number."""
    powers = [p for p in value.atoms(sympy.Pow) if p.exp.is_Integer and abs(p.exp) > 1]
    if not powers:
        return value
    helper = export.helper("power", "power", lambda name: WHOLE_POWER.format(name=name))
    return with_names(value, {p: Helper(helper, *p.args) for p in powers})


def _with_math(export: SourceFile, value: Expr) -> Expr:
    """numpy lacks these functions."""

    calls = {}
    for call in value.atoms(sympy.gamma, sympy.factorial, sympy.erf, sympy.erfc):
        helper = export.helper("math", "each", lambda name: ON_REALS.format(name=name))
        name, shift = ("gamma", 1) if call.func is sympy.factorial else (call.func.__name__, 0)
        calls[call] = Helper(
            helper, Symbol(f"math.{name}"), _with_math(export, call.args[0]) + shift
        )
    return with_names(value, calls) if calls else value


def with_helpers(export: SourceFile, value: Expr, is_complex: bool) -> Expr:
    """With a call of a helper for each function that the language lacks."""
    language = export.language
    if language == "c" and export.has_sides and is_complex:
        value = _with_whole_powers(export, value)
    if isinstance(value, Call):
        return _special(export, value, is_complex)
    if language == "python":
        value = _with_math(export, value)
    if language != "mathematica":
        value = _with_log1p(value, language == "fortran" or is_complex)
    if language == "mathematica" or not value.has(sympy.LambertW):
        return value
    if is_complex:
        raise export.refuse("a complex Lambert W", "use mathematica")
    lambert = export.helper("W", "lambert", lambda name: LAMBERT[language].format(name=name))
    if isinstance(value, sympy.exp) and isinstance(w := -value.args[0], sympy.LambertW):
        write = partial(LAMBERT_RATIO[language].format, lambert=lambert)
        ratio = export.helper("W/z", "tau", lambda name: write(name=name))
        return Helper(ratio, with_helpers(export, w.args[0], is_complex))
    return value.xreplace({w: Helper(lambert, w.args[0]) for w in value.atoms(sympy.LambertW)})
