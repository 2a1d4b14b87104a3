"""Evaluation of formulas. Each peer's values are checked against the kernel's."""

import math
import time
import tracemalloc
from functools import partial

import numpy as np
import scipy.integrate
import sympy

import selfsim as ss
from tests.benchmarks.peers import peers, plain, with_numba
from tests.benchmarks.timing import race, row
from tests.oracles import OSCILLATOR, partition_function

Z = partition_function(9)
SIZES = (100, 1_000, 30_000, 2_000_000)
A = sympy.Symbol("a")
FORMULAS = {
    "Tower": lambda: ss.exponential(Z),
    "Crossover": lambda: ss.crossover(OSCILLATOR[:5], ss.PowerLaw(0.667986, "1/3")),
    "Tower with Lambert W": lambda: ss.exponential(Z, control=ss.MinimalDifference()),
    "Tower on a grid": lambda: ss.exponential(
        [c * sympy.rf(A, n) / math.factorial(n) for n, c in enumerate(Z)]
    ),
    "Factor": lambda: ss.factor(Z),
    "Padé": lambda: ss.pade(Z),
    "Levin": lambda: ss.levin(Z),
    "Iterated root": lambda: ss.iterated_root(OSCILLATOR[:3], limit=ss.PowerLaw(None, "1/3")),
}


def points(f, size):
    if not f.parameters:
        return [np.linspace(0, 2, size)]
    rows = max(n for n in range(1, math.isqrt(size) + 1) if size % n == 0)
    return [np.linspace(0, 2, size // rows), np.linspace(1, 2, rows)[:, None]]


def timed(calls, size):
    """A peer's threads may spin for a while after its call, so each turn starts with a pause."""
    repeats, best = max(30_000 // size, 1), dict.fromkeys(calls, math.inf)
    for _ in range(4):
        for name, call in calls.items():
            time.sleep(0.02)
            (seconds,) = race(call, rounds=3 if size > 100_000 else 15, calls=repeats)
            best[name] = min(best[name], seconds)
    return best


def sizes():
    for work, make in FORMULAS.items():
        others = peers(f := make())
        for size in SIZES:
            arguments = points(f, size)
            calls = {name: bind(*arguments) for name, bind in others.items()}
            calls |= {name: partial(f.lambdify(name), *arguments) for name in ("numpy", "compiled")}
            expected = f(*arguments)
            for call in calls.values():
                np.testing.assert_allclose(call().reshape(expected.shape), expected, rtol=1e-11)
            times = timed(calls, size)
            fastest, usual = min(others, key=times.get), next(iter(others))
            yield row(f"{work}, {size:,}, compiled", fastest, times["compiled"], times[fastest])
            yield row(f"{work}, {size:,}, default", usual, times["numpy"], times[usual])


def against_prange():
    """The median of several races, as a ratio of polynomials leaves little between the two."""
    for work in ("Padé", "Levin"):
        f = FORMULAS[work]()
        kernel, peer = f.lambdify("compiled"), with_numba(*plain(f), True)
        for size in SIZES[2:]:
            (x,) = points(f, size)
            np.testing.assert_allclose(kernel(x), peer(x), rtol=1e-11)
            calls = {"own": partial(kernel, x), "peer": partial(peer, x)}
            races = sorted(
                (timed(calls, size) for _ in range(9)), key=lambda t: t["peer"] / t["own"]
            )
            yield row(f"{work}, {size:,}, compiled", "prange", *races[4].values())


def first_calls():
    """From the formula to its first values. LLVM is already loaded."""
    x = np.linspace(0, 2, 1_000)
    symbols, expr = plain(ss.exponential(Z))
    for backend, peer, other in [
        ("compiled", "numba", lambda: with_numba(symbols, expr, False)(x)),
        ("numpy", "lambdify", lambda: sympy.lambdify(symbols, expr, "numpy")(x)),
    ]:
        fresh = [ss.exponential(Z) for _ in range(5)]
        times = race(lambda: fresh.pop().lambdify(backend)(x), other, rounds=5)  # noqa: B023
        yield row(f"Tower, first call, {backend}", peer, *times)


def one_float():
    f = ss.exponential(Z)
    peer = sympy.lambdify(*plain(f), "math")
    np.testing.assert_allclose(f(0.7), peer(0.7), rtol=1e-13)
    for backend in ("compiled", "numpy"):
        times = race(partial(f.lambdify(backend), 0.7), partial(peer, 0.7), rounds=100, calls=200)
        yield row(f"Tower, one float, {backend}", "lambdify on math", *times)


def borel():
    f, x = ss.borel(Z, ss.pade), np.linspace(0.001, 2, 10_000)
    (integral,) = f.expr.atoms(sympy.Integral)
    assert integral == f.expr
    integrand = sympy.lambdify([*integral.variables, f.variable], integral.function, "math")

    def quad():
        return [
            scipy.integrate.quad(integrand, 0, np.inf, (p,), 0, 0, 1e-10)[0] for p in x.tolist()
        ]

    np.testing.assert_allclose(f(x), quad(), rtol=1e-10)
    times = *race(partial(f, x)), *race(quad, rounds=3)
    yield row("Borel-Padé, 10,000 points", "`quad` at each", *times)


def memory():
    kernel, x = ss.exponential(Z).lambdify(), np.linspace(0, 2, 10_000_000)
    tracemalloc.start()
    size = kernel(x).nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    work = "Peak memory, ten million points"
    yield row(work, "the output", peak, size, lambda size: f"{size / 1e6:.0f} MB")


GROUPS = (sizes, against_prange, first_calls, one_float, borel, memory)
