"""One object of every kind that a user can pickle, and the numbers that show it is whole.

python -m tests.storage.samples FILE writes a store. A released store is never written again.
"""

import gzip
import pickle
import sys
import warnings
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import numpy as np

import selfsim as ss

Z = [1, "-3/4", "105/32", "-3465/128", "675675/2048"]
E = ["1/2", "3/4", "-21/8", "333/16", "-30885/128", "916731/256", "-65518401/1024"]
FREE = [1, "-a", "3/2", "-2 - a", 5]
LAW, EXPONENT = ss.PowerLaw(0.667986, "1/3"), ss.PowerLaw(None, "1/3")
STRONG = "0.667986 x^(1/3) + 0.143669 x^(-1/3)"
LOGARITHMIC = "1 + x log(x) + x^2 log(x)^2/2 + x^3 log(x)^3/6 + O(x^4)"
SHIFTED = "1 - 0.5 (x - 1/4) + 0.30(2) (x - 1/4)^2 - 0.2 (x - 1/4)^3 + O((x - 1/4)^4)"
FALLING = "1 - 1/(8 x) + 9/(128 x^2) - 75/(1024 x^3)"
UNEVEN = partial(ss.Series, [1, -1, 1, -1, 1], [0, 1, "sqrt(2)", 2, "1 + sqrt(2)"])
WAVY = partial(ss.Series, [1, "1/4", "1/4", "-1/8"], [0, "1 + I", "1 - I", 2])


def raised(function):
    try:
        function()
    except ss.SelfsimError as error:
        return error
    raise AssertionError("no error was raised")


def defined_left(series):
    return ss.pade([1, "1/2"]) * 0 + "sqrt(1 + x^2)/2 + sqrt(1 - x)/2"


def defined_right(series):
    return ss.pade([1, "1/2"]) * 0 + "sqrt(1 + x^2)/2 + sqrt(1 + x)/2"


APPROXIMANTS = {
    "tower": lambda: ss.exponential("2 - 0.3 x + 0.12 x^(3/2)", head=1),
    "tower, free": lambda: ss.exponential(FREE),
    "tower, substituted": lambda: ss.exponential(FREE).subs(a="1/3"),
    "tower, shifted": lambda: ss.exponential(SHIFTED),
    "tower, falling": lambda: ss.exponential(FALLING),
    "tower, single": lambda: ss.exponential(Z, nested=False),
    "tower, taus": lambda: ss.exponential(Z[:3], control=[1, "1/2"]),
    "tower, rooted": lambda: ss.exponential(Z[:3], s=ss.MaximalStability(at=0.1)),
    "tower, log-periodic": lambda: ss.exponential(WAVY()),
    "Lambert": lambda: ss.exponential(Z, control=ss.MinimalDifference()),
    "root or minimum": lambda: ss.exponential([1, -1, "a"], control=ss.MinimalDifference(at=1)),
    "against": lambda: ss.exponential(Z, control=ss.MinimalDifference(at=1, against=2, near=1)),
    "implicit": lambda: ss.exponential([1, -1, 2, -1, 3], control=ss.MinimalSensitivity()),
    "matched": lambda: ss.exponential(Z, control=ss.MatchValue(1, 0.8)),
    "through order": lambda: ss.exponential(Z, control=ss.ThroughOrder()),
    "root": lambda: ss.root(Z[:2], s=1),
    "root, nested": lambda: ss.root(Z[:3], s=[1, 2]),
    "root, stable": lambda: ss.root(Z[:2], s=ss.MaximalStability()),
    "crossover": lambda: ss.crossover([1, 1], "2/x"),
    "crossover, free": lambda: ss.crossover([1, "a"], "2/x"),
    "crossover, finite": lambda: ss.crossover([1, "-1/8"], ss.PowerLaw(None, "1/2", at=2)),
    "cascade": lambda: ss.Cascade([1, -1, "1/2"], s=1, initial=2, branch=(0, 0.5)).evolve(2, 0.1),
    "factor": lambda: ss.factor(Z),
    "factor, free": lambda: ss.factor(FREE),
    "factor, pair": lambda: ss.factor([1, 1, 2, -1, 3]),
    "factor, repeated": lambda: ss.factor([1, 1, "-1/2", "1/6", "1/24"]),
    "factor, exponential": lambda: ss.factor(Z[:4], exponential=True),
    "factor, limit": lambda: ss.factor(E, 5, LAW),
    "iterated root": lambda: ss.iterated_root(E, LAW, 2),
    "pade": lambda: ss.pade(Z),
    "pade, even": lambda: ss.pade([0, 1, 0, "-1/3", 0, "1/5"]),
    "pade, falling": lambda: ss.pade(FALLING),
    "pade, decimals": lambda: ss.pade(SHIFTED),
    "pade, free": lambda: ss.pade(FREE),
    "pade, substituted": lambda: ss.pade(FREE).subs(a=2),
    "pade, limit": lambda: ss.pade(E, 4, limit=LAW),
    "levin": lambda: ss.levin(Z),
    "levin, any powers": lambda: ss.levin(UNEVEN()),
    "weniger": lambda: ss.levin(E, variant="delta"),
    "algebraic": lambda: ss.algebraic([1, -1, 2, -5, 14, -42]),
    "hypergeometric": lambda: ss.hypergeometric(Z),
    "hypergeometric, head": lambda: ss.hypergeometric(E, growth=1, head=1),
    "hypergeometric, limit": lambda: ss.hypergeometric(E[:5], growth=1, limit=EXPONENT),
    "borel": lambda: ss.borel(Z, ss.pade),
    "borel, partial": lambda: ss.borel(Z[:4], partial(ss.factor, exponential=True), shift="1/2"),
    "borel, free": lambda: ss.borel(FREE, ss.pade, order=2),
    "borel, principal": lambda: ss.borel([1, 1, 2, 6], ss.pade),
    "borel, limit": lambda: ss.borel(E, ss.iterated_root, order=3, limit=LAW),
    "hypergeometric, free": lambda: ss.hypergeometric(FREE, 3),
    "borel, free shift": lambda: ss.borel(Z, ss.pade, order=2, shift="a"),
    "two-point": lambda: ss.two_point(E[:3], STRONG),
    "root, both ends": lambda: ss.iterated_root(E[:3], STRONG),
    "corrected": lambda: ss.corrected(E[:3], ss.iterated_root(E, LAW, 1)),
    "tower, logarithms": lambda: ss.exponential(LOGARITHMIC),
    "pade, logarithms": lambda: ss.pade(LOGARITHMIC),
    "composed": lambda: np.arctan(1 / ss.pade(Z)).diff(),
    "new variable": lambda: ss.factor(Z).change_variable("y^2"),
    "fixed": lambda: ss.exponential([1, -1, "c"]).fix("c", ss.MatchValue(1, "1/2")),
    "zero": lambda: (ss.exponential([2, "-a"]) - 1).first_zero(),
    "multiplier": lambda: ss.multiplier(Z),
}
OTHERS = {
    "series": lambda: ss.Series(FREE),
    "series, shifted": lambda: ss.Series(SHIFTED),
    "series, falling": lambda: ss.Series(FALLING),
    "series, stated": lambda: ss.Series("1 - 0.501(20) x + 0.2500 x^2 - 0.125 x^3 + 0.0625 x^4"),
    "law": lambda: ss.PowerLaw(None, "1/8", at=0.25),
    "rules": lambda: [ss.MinimalDifference(1), ss.MatchValue(1, 0.8), ss.ThroughOrder()],
    "control": lambda: APPROXIMANTS["Lambert"]().controls[0],
    "Cascade": lambda: ss.Cascade(Z, s=1),
    "estimate": lambda: ss.resum(E, 1),
    "estimate, points": lambda: ss.resum(E, [0.1, 50], LAW),
    "estimate, uneven": lambda: ss.resum(UNEVEN(), 0.01),
    "estimate, pieces": lambda: (
        ss.resum(E, [-3, 3], methods=[defined_left, defined_right]).approximant
    ),
    "differential": lambda: ss.differential([1, -1, 2, -5, 14, -42, 132]),
    "conformal": lambda: ss.conformal_borel(E),
    "finite point": lambda: ss.pade([1, 2, 5], limit=ss.PowerLaw(2, -0.5, at=1, errors=(1, 0, 0))),
    "after a constant": lambda: ss.resum([10**6, *E[1:]], 1, methods="pade").approximant,
    "series, uncertain": lambda: 1 / ss.Series("1 + 1.00(4)/2 x + 3 x^2"),
    "series, logarithms": lambda: ss.Series(LOGARITHMIC),
    "estimate, both ends": lambda: ss.resum(E[:3], 1, STRONG),
    "estimate, logarithms": lambda: ss.resum(LOGARITHMIC, 0.1),
    "singularity": lambda: ss.singularity(ss.Series.from_function("tan(x)", 10)),
    "resummation": lambda: ss.resum(E, limit=LAW, methods=["all", defined_left]),
    "short formula": lambda: ss.shorten(E, (0, "oo"), limit=LAW),
    "result": lambda: 1 / ss.Result(["1.41(2)", "2.0(1)"]),
    "extremum": lambda: ss.resum(ss.Series.from_function("x*cos(x)", 6)).maximum((0, 1.5)),
    "term check": lambda: ss.resum(E).check_last_term(),
    "large order": lambda: ss.LargeOrder([3, -1], "-1/2"),
    "large order estimate": lambda: ss.large_order(E),
    "estimate, on a cut": lambda: ss.resum(E, -0.1, side="above", large_order=3),
    "estimate, principal": lambda: ss.resum(E, -0.1),
    "estimate, exponential law": lambda: ss.resum([1, -1, "3/2", "-5/3"], 3, "?*x^p*exp(-c*x)"),
    "scan": lambda: ss.scan(FREE, 0.1, {"a": [1, 1.5, 2]}),
    "far end": lambda: ss.far_end(E),
    "stability": lambda: ss.stability(Z, 0.1),
    "kernel": lambda: APPROXIMANTS["borel"]().lambdify(),
    "kernel, mpmath": lambda: APPROXIMANTS["Lambert"]().lambdify("mpmath"),
    "bound method": lambda: APPROXIMANTS["pade"]().evalf,
    "public names": lambda: {name: getattr(ss, name) for name in ss.__all__},
    "errors": lambda: [
        raised(lambda: ss.pade(UNEVEN())),
        raised(lambda: ss.Series([])),
        raised(lambda: 1 / ss.Series([0, 0])),
    ],
}
SAMPLES = APPROXIMANTS | OTHERS


@cache
def sample(name):
    """Made once, for all the tests that compare something with it."""
    return SAMPLES[name]()


def numbers(thing):
    """What the object holds, by its public members alone."""
    if isinstance(thing, ss.Approximant):
        values = {symbol.name: 0.7 for symbol in thing.parameters}
        found = [thing(0.3, **values), thing.subs(values).diff()(0.3), thing.order]
        if hasattr(thing, "poles") and not values and thing.expr.is_rational_function():
            found += [*thing.poles(), *thing.zeros(), *thing.degrees]
        return [*found, len(thing.controls)]
    if hasattr(thing, "reasons"):
        return [*thing.value, *thing.error, *thing.axes["a"], round(thing[0].value, 2)]
    if hasattr(thing, "k"):
        law = getattr(thing, "law", thing)
        return [law.a, law.k, *law.others, *(numbers(thing.b) if law is not thing else [law.b])]
    if isinstance(thing, ss.Result):
        more = numbers(thing.location) if hasattr(thing, "location") else []
        return [*np.ravel([thing.value, thing.error, (thing - thing).error]), *more]
    if hasattr(thing, "is_surprise"):
        return [*numbers(thing.given), *numbers(thing.predicted), thing.predicted.power]
    if isinstance(thing, ss.Series):
        return [thing.expr.subs({"x": 0.3, "a": 0.7}), *thing.powers, thing.remainder or 0]
    if isinstance(thing, ss.PowerLaw):
        return [thing.exponent, thing.at]
    if isinstance(thing, ss.Cascade):
        return numbers(thing.evolve(1))
    if isinstance(thing, ss.Estimate):
        spreads = [candidate.spread for candidate in thing.candidates]
        return [*np.ravel([thing.value, thing.error]), *spreads, *numbers(thing.approximant)]
    if hasattr(thing, "series") and callable(thing):  # its errors follow the weights of the day
        return [*numbers(thing.series), round(thing(0.01).value, 9)]
    if isinstance(thing, list):
        rules = [item for item in thing if not isinstance(item, Exception)]
        return [len(thing), *(ss.exponential(Z, control=rule)(0.3) for rule in rules)]
    if hasattr(thing, "rows"):
        return [*(row.value for row in thing.rows), *numbers(thing.approximant)]
    if hasattr(thing, "others"):
        return [
            thing.location,
            thing.amplitude,
            thing.law.exponent,
            *(value for other in thing.others[:1] for value in other),
            *thing.members,
        ]
    if hasattr(thing, "amplitude_error"):
        return [thing.exponent, thing.exponent_error, thing.amplitude, thing.amplitude_error]
    if hasattr(thing, "how"):
        return [thing.value.subs("x", 0.3), thing.equation.rhs.subs({"x": 0.3, "tau": 1})]
    return [thing(0.3)] if callable(thing) else [len(thing)]


def write(path, *names):
    """{name: (pickles at the oldest and the usual protocol, numbers)}, of these or of all."""
    store = {}
    for name in names or SAMPLES:
        thing = SAMPLES[name]()
        found = [complex(number) for number in numbers(thing)]  # this also fills its caches
        store[name] = [pickle.dumps(thing, protocol) for protocol in (2, 4)], found
    Path(path).write_bytes(gzip.compress(pickle.dumps(store, 4), mtime=0))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ss.SelfsimWarning)
    import_module("tests.storage.samples").write(*sys.argv[1:])  # so that no pickle names __main__
