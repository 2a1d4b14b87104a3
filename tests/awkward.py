"""Random public calls on awkward input of the documented types, and random texts and tables.

The tests make a few hundred. `python -m tests.awkward calls|texts SECONDS [SEED]` goes on for as
long, and prints each distinct failure once.
"""

import inspect
import io
import pickle
import random
import signal
import sys
import time
import traceback
import warnings
from decimal import Decimal
from fractions import Fraction
from functools import partial

import mpmath
import numpy as np
import sympy

import selfsim as ss
from tests.reading.samples import SAME_SERIES

x, a = sympy.symbols("x a")
NUMBERS = [
    0,
    1,
    -1,
    2,
    0.5,
    -0.3,
    1e-300,
    1e300,
    1e-20,
    -1e20,
    10**400,
    1j,
    1 + 1j,
    -0.0,
    np.inf,
    np.nan,
    Fraction(1, 3),
    Decimal("0.25"),
    np.float32(0.1),
    np.int8(100),
    mpmath.mpf(2),
    "1/3",
    "pi",
    "a",
    "oo",
    "1.2(3)",
    "(-1)^(1/3)",
    sympy.sqrt(2),
    sympy.log(4) - 2 * sympy.log(2),
    a,
    x,
    "",
]
USUAL = [1, -1, 2, 0.5, 0.1, "1/3", 3]
TERMS = [
    [1, -1, 2, -6, 24, -120, 720],
    [1, 1, 1, 1, 1, 1],
    [1, 1, 2, 5, 14, 42, 132, 429],
    [1, 0, 0, 0, 1],
    [0.5, 0.75, -2.625, 20.8125, -241.289],
    [1, 1, 2, 6, 24],
    [1, "-1/2", "1/3", "-1/4", "1/5", "-1/6"],
    [1e200, -1e200, 3e200, -5e200],
    [1, 1e-100, 1e-200, 1e-300],
    [1, 1e100, 1e200, 1e300],
    [0, 0, 1],
]
TEXTS = [
    "1 + x log(x) + x^2",
    "x + 1/x + ...",
    "1 - a x + a^2 x^2",
    "1 + x^(1/2) + x^sqrt(2)",
    "exp(-x)",
    "1/x - 1/x^2 + 2/x^3 + O(1/x^4)",
    "1 + 2 (x - 1) + 3 (x - 1)^2 + O((x - 1)^3)",
    "1 + x^a + x^(2 a)",
    "1 + x^(1 + I) + x^(1 - I)",
    "O(x^2)",
    "1",
    "log(x)",
    sympy.tan(x),
    sympy.Poly(1 - x + x**3),
]
WHOLE = [0, 1, 2, 3, 5, -1, 10**9]


def _number(pick):
    return pick(pick([USUAL, NUMBERS]))


def _series(pick):
    terms = list(pick(TERMS))[: pick([1, 2, 3, 4, 6, 8, 8])]
    if pick([0, 1]):
        terms[pick(range(len(terms)))] = pick(NUMBERS)
    first, step = pick([(0, 1), (0, 1), (1, 2), (-1, -1), (Fraction(1, 3), Fraction(1, 2))])
    powers = [first + step * n for n in range(len(terms))]
    return pick([lambda: terms, lambda: ss.Series(terms, powers), lambda: pick(TEXTS)])()


def _limit(pick):
    return pick(
        [
            lambda: ss.PowerLaw(
                pick([None, _number(pick)]), _number(pick), at=pick([None, None, _number(pick)])
            ),
            lambda: pick(
                ["2 x^(1/3)", "(1 - x)^(-1/4)", "1/x - 1/x^2 + 3/x^3", "x exp(-2 x)", "log(x)", 0]
            ),
        ]
    )()


def _control(pick):
    rule = pick(
        [
            ss.MinimalDifference,
            ss.MinimalSensitivity,
            ss.MatchValue,
            ss.MaximalStability,
            ss.ThroughOrder,
        ]
    )
    return pick([partial(_called, rule, pick), partial(_number, pick)])()


def _points(pick):
    return pick([lambda: _number(pick), lambda: [_number(pick) for _ in range(pick([0, 1, 3]))]])()


def _pair(pick):
    return pick([(0, 1), (0, 1), (0, np.inf), (_number(pick), _number(pick))])


def _of(*values):
    return lambda pick: pick(values)


_whole, _truth = _of(*WHOLE), _of(True, False)
ARGUMENTS = {
    **dict.fromkeys(("series", "source"), _series),
    **dict.fromkeys(("limit", "far"), _limit),
    **dict.fromkeys(
        ("order", "head", "derivatives", "growth", "keep", "n", "count", "terms", "k"), _whole
    ),
    **dict.fromkeys(("pade", "nested", "exponential", "explicit"), _truth),
    "digits": _of(0, 1, 5, 20, -1),
    "width": _of(0, 30, 100),
    "control": _control,
    "at": _points,
    "x": _points,
    "over": _pair,
    "degrees": lambda pick: (_whole(pick), _whole(pick)),
    "side": _of("above", "below"),
    "inner": _of(ss.pade, ss.factor, ss.exponential),
    "variant": _of("u", "t", "d", "delta"),
    "by": _of("1/sqrt(1 + x)", "x", "exp(-x)", 0, "log(x)"),
    "methods": _of("pade", ["borel", "all"], ss.levin, []),
    "large_order": lambda pick: ss.LargeOrder(
        _number(pick), pick([None, _number(pick)]), pick([0, 1, 2])
    ),
    "tolerance": _of(1e-2, 0.1, 0, 1e300),
    "forms": _of("tower", "rational"),
    "lhs": _of("Z", "Z(g)", x, "("),
    "language": _of("python", "c", "fortran", "mathematica"),
    "backend": _of("numpy", "compiled", "mpmath"),
    "weight": _of("exp(-x)", abs, "1/x"),
    "function": _of(lambda f: f(0.1), "exp(x)", "1/log(x)"),
}
LEFT_OUT = {
    "executor",
    "ax",
    "file",
    "kind",
    "names",
    "name",
    "powers",
    "against",
    "values",
    "variable",
}
FUNCTIONS = [value for value in map(vars(ss).get, ss.__all__) if inspect.isfunction(value)]
FUNCTIONS += [ss.resum] * 3 + [ss.Series.from_function, lambda series: ss.Series(series)]


def _called(function, pick):
    given, named = [], {}
    for name, parameter in inspect.signature(function).parameters.items():
        is_needed = parameter.default is parameter.empty
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD) or name in LEFT_OUT:
            continue
        if is_needed or pick([0, 0, 0, 1]) or (name == "at" and pick([0, 1, 1])):
            value = ARGUMENTS.get(name, _number)(pick)
            if name == "over" and function is ss.scan:
                value = {"a": [_number(pick), 1]}
            if name == "near" and function is ss.two_point:
                value = _series(pick)
            (
                given.append
                if is_needed and parameter.kind != parameter.KEYWORD_ONLY
                else partial(named.__setitem__, name)
            )(value)
    MADE.append((getattr(function, "__qualname__", function), given, named))
    return function(*given, **named)


MADE = []  # the calls of the last trial, for the report
METHODS = """
    latex code lambdify evalf series diff zeros singularities poles text derivative integral solve
    maximum next_terms measure truncate log exp revert integrate
"""


def random_call(pick):
    """A function, and then something that is done with its result."""
    MADE.clear()
    result = _called(pick(FUNCTIONS), pick)
    uses = [repr, lambda r: pickle.loads(pickle.dumps(r))]
    uses += [lambda r: r(_points(pick))] * 3 * callable(result)
    uses += [
        lambda r, n=n: _called(getattr(r, n), pick)
        for n in METHODS.split()
        if inspect.ismethod(getattr(result, n, None))
    ]
    repr(pick(uses)(result))


WORDS = r"""
    1.5 1e3 x^2 ** ... *^ -> sqrt( exp( log( Gamma[ zeta( O( O[ o( SeriesData[ series( Infinity
    I \frac \sqrt \left \right \\ \over \zeta \ln \to \pm \mathrm{e} power coefficient error
    denominator imag Float( Power[ Subscript[ Around[ +/- (+3)(-2) (1.2) (3) 0x1.8p-3
    ^{+0.1}_{-0.2} nan 1e400 1/0 0.0 "coefficients": "powers": null true sep= %S A000108 mpf('
    Fraction(
"""
PIECES = [
    *"0123456789+-*/^()[]{},;.=!\n\t \"'`$&_#%\\xeEOn²⁻π√…|±fbpj:\r\0",
    *WORDS.split(),
    "1.0e+03 *\n",
    "Columns 1 through 2\n",
    "[+/- 1e-3]",
    " (+- 0.1)",
]
TABLES = [
    "power,coefficient,error\n0,1,0.1\n1,-0.75,0.01\n2,3.28,0.5\n",
    "n;c\n0;1\n1;-0,75\n2;1.234,5\n",
    "| power | coefficient |\n|---|---|\n| 0 | 1 |\n| 1/2 | -3/4 |\n",
    "# n c\n0 1.0D+00\n1 -7.5D-01\n",
    "power\tcoefficient\tdenominator\timag\n0\t1\t2\t0\n1\t3\t4\t1\n",
    "1\n-0.75(2)\n3.28125\n",
    '{"coefficients": [1, "-3/4", 2.5], "powers": [0, 1, 2], "variable": "g"}',
    "[[0, 1], [1, -2]]",
    '[{"power": 0, "coefficient": 1}, {"power": 1, "coefficient": 0.5}]',
    "0 1 2\n1 -2 12\n",
    "c =\n 1.0e+03 *\n Columns 1 through 2\n 0.0010 -0.0020\n Column 3\n 0.0120\n",
    "%I A000108\n%S A000108 1,1,2,5,14\n%O A000108 0,3\n",
    "[1.0 +/- 1e-3] + [+/- 3e-17]*x + O(x^2)",
]
OPTIONS = [{}] * 6 + [
    {"decimal": ","},
    {"columns": [1, 2]},
    {"columns": ["all"]},
    {"select": 1},
    {"about": "oo"},
    {"variable": "x"},
]


def random_text(pick):
    """A real input with a few pieces changed, or mere pieces; as text or as a file."""
    text = pick(pick([SAME_SERIES, TABLES, [""]]))
    for _ in range(pick([1, 1, 2, 3]) if text else pick(range(14))):
        start = pick(range(len(text) + 1))
        text = text[:start] + pick(PIECES) + text[start + pick([0, 0, 1, 3]) :]
    options = pick(OPTIONS)
    MADE[:] = [(text, options)]
    source = pick([text, io.BytesIO(text.encode(pick(["utf-8", "utf-16"])))])
    series = (ss.Series.parse if source is text else ss.Series.read)(source, **options)
    assert len(series.coefficients) == len(series.powers) and str(series) and series.latex()


def attempt(trial, pick):
    """Only selfsim's own errors and warnings may come out."""
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", ss.SelfsimWarning)
        try:
            trial(pick)
        except ss.SelfsimError as error:
            assert "\n" not in str(error)


class TooSlow(BaseException):
    pass


def _stop(*_):
    raise TooSlow


def main(kind, seconds, seed=0):
    signal.signal(signal.SIGALRM, _stop)
    pick, end, seen, count = random.Random(int(seed)).choice, time.time() + float(seconds), set(), 0
    while time.time() < end:
        count += 1
        signal.alarm(15)
        try:
            attempt({"calls": random_call, "texts": random_text}[kind], pick)
        except (Exception, TooSlow) as error:
            frames = [
                f for f in traceback.extract_tb(error.__traceback__) if "selfsim" in f.filename
            ]
            place = [f"{f.filename.rpartition('selfsim')[2]}:{f.lineno}" for f in frames[:-3:-1]]
            if (key := (type(error), *place[:1])) not in seen:
                seen.add(key)
                print(f"{error!r:.80}", *place, f"{MADE!r:.300}", flush=True)
    signal.alarm(0)
    print(f"{count} trials, {len(seen)} distinct failures")


if __name__ == "__main__":
    main(*sys.argv[1:])
