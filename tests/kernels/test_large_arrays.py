"""Kernels on arrays that are large enough for blocks, threads and other processes."""

import multiprocessing
import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
import sympy

import selfsim as ss
from tests.oracles import OSCILLATOR, partition_function

Z = partition_function(9)
SIZE = 500_000
X = np.linspace(0, 2, SIZE)
RANDOM = np.random.default_rng(0).random(SIZE)
FORMULAS = {
    "tower": lambda: ss.exponential(Z),
    "Lambert": lambda: ss.exponential(Z, control=ss.MinimalDifference()),
    "crossover": lambda: ss.crossover(OSCILLATOR[:5], ss.PowerLaw(0.667986, "1/3")),
    "factor": lambda: ss.factor(Z),
    "Pade": lambda: ss.pade(Z),
}
POINTS = {
    "even": X,
    "random, strided": np.repeat(3 * RANDOM, 2)[::2],
    "many octaves": 1e-3 * 1e3**RANDOM,
    "single precision": X.astype(np.float32).reshape(500, -1).T,
}


@pytest.fixture(params=["numpy", "compiled"])
def backend(request):
    return request.param


@pytest.mark.parametrize("name", FORMULAS)
def test_a_value_does_not_depend_on_the_size_of_its_array(name, backend):
    kernel = FORMULAS[name]().lambdify(backend)
    for points in POINTS.values():
        pieces = [kernel(piece) for piece in np.array_split(points.ravel(), 23)]
        # Old numpy itself rounds differently where two arrays happen to be adjacent in memory.
        is_exact = backend == "compiled" or np.lib.NumpyVersion(np.__version__) >= "2.0.2"
        tolerance = 0 if is_exact else 2e-15
        np.testing.assert_allclose(kernel(points).ravel(), np.concatenate(pieces), rtol=tolerance)


def test_values_against_mpmath(backend):
    values = ss.exponential([1, -1, 2, -6]).lambdify(backend)(X)
    with mpmath.workdps(30):
        for point, value in zip(map(mpmath.mpf, X[::997]), values[::997], strict=True):
            truth = mpmath.exp(-point * mpmath.exp(-2 * point * mpmath.exp(-3 * point)))
            assert abs(value / truth - 1) < 1e-15


def test_special_points_keep_their_care(backend):
    f, points = FORMULAS["Lambert"](), X.copy()
    points[[7, 300_000, 400_000, 400_001]] = np.inf, -1, np.nan, 1e300
    with pytest.warns(ss.SelfsimWarning, match="nan at 2 of"):
        values = f.lambdify(backend)(points)
    assert np.flatnonzero(np.isnan(values)).tolist() == [300_000, 400_000]
    assert values[[7, 400_001]].tolist() == pytest.approx([f(np.inf), f(1e300)], rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("cores", "setting", "size", "helpers"),
    [
        (3, None, SIZE, 2),
        (3, "2", SIZE, 1),
        (3, "1,4", SIZE, 0),
        (3, "many", SIZE, 2),
        (1, "8", SIZE, 0),
        (3, None, 150_000, 0),
    ],
)
def test_threads_respect_the_machine(monkeypatch, cores, setting, size, helpers):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda t: (started.append(t), start(t)))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(cores)), raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    if setting:
        monkeypatch.setenv("OMP_NUM_THREADS", setting)
    kernel = ss.exponential([1, -1]).lambdify()
    np.testing.assert_allclose(kernel(X[:size]), np.exp(-X[:size]), rtol=1e-15)
    assert len(started) == helpers


COUNT_HELPERS = """
import os, time, numpy, selfsim
def helpers(): return len(os.listdir("/proc/self/task")) - before
os.sched_getaffinity, before = lambda _: range(3), len(os.listdir("/proc/self/task"))
kernel, counts = selfsim.pade([1, -1]).lambdify("compiled"), []
for setting, size in (("1", 500_000), ("2", 50_000), ("2", 500_000), ("8", 500_000)):
    os.environ["OMP_NUM_THREADS"] = setting
    selfsim.pade([1, -1]).lambdify("compiled")(numpy.ones(size))
    counts.append(helpers())
while helpers():
    time.sleep(0.05)
print(counts, kernel(numpy.ones(500_000)).sum())  # its helpers are awake as the process ends
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
def test_compiled_helpers_respect_the_machine_and_then_end():
    found = subprocess.check_output([sys.executable, "-c", COUNT_HELPERS], text=True)
    assert found == "[0, 0, 1, 2] 250000.0\n"


@pytest.mark.parametrize(
    "shapes", [((30_011,), ()), ((9_000,), (3, 1)), ((700,), (45, 1)), ((), (50_001,))]
)
def test_many_calls_in_a_row_among_more_helpers_than_cores(monkeypatch, shapes):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(5), raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    kernel = ss.pade("1 - a x + O(x^2)").lambdify("compiled")
    random = np.random.default_rng(0)
    for _ in range(60):
        x, a = map(random.random, shapes)
        np.testing.assert_allclose(kernel(x, a), 1 / (1 + a * x), rtol=1e-15)


@pytest.mark.skipif(np.lib.NumpyVersion(np.__version__) < "2.0.0", reason="it has only 32 axes")
def test_more_axes_than_numpy_broadcasts(backend):
    x, a = np.reshape([1.0, 3.0], (2,) + (1,) * 32), np.array([1.0, 2.0, 5.0])
    values = ss.pade("1 - a x + O(x^2)").lambdify(backend)(x, a)
    np.testing.assert_allclose(values, 1 / (1 + a * x), rtol=1e-15)
    assert values.shape == (2,) + (1,) * 31 + (3,)
    assert ss.pade([1, -1]).lambdify(backend)(np.ones((1,) * 33)).shape == (1,) * 33


def test_several_threads_call_one_kernel(backend):
    kernel = FORMULAS["Lambert"]().lambdify(backend)
    arrays = [X, 50 * X, X[:100], X[:70_000], 0.5] * 3
    with ThreadPoolExecutor(5) as pool:
        results = list(pool.map(kernel, arrays))
    for points, values in zip(arrays, results, strict=True):
        np.testing.assert_array_equal(values, kernel(points))


@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_a_kernel_in_a_pool_after_it_used_threads(method, backend):
    kernel = FORMULAS["Lambert"]().lambdify(backend)
    expected = kernel(X)
    # Python warns of any fork once the test runner has threads of its own.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        pool = multiprocessing.get_context(method).Pool(1)
    with pool:
        np.testing.assert_array_equal(pool.apply_async(kernel, [X]).get(60), expected)


@pytest.mark.parametrize(
    ("x_shape", "a_shape"),
    [((300,), (400, 1)), ((70_000,), (3, 1)), ((50_000, 1), (2,)), ((3, 1, 300), (250, 1))],
)
def test_grids_of_any_shape_with_a_point_that_needs_care(x_shape, a_shape, backend):
    points = np.linspace(0, 2, np.prod(x_shape)).reshape(x_shape)
    a = np.arange(1, np.prod(a_shape) + 1).reshape(a_shape)
    expected = 1 / (1 + a * points**2)
    points.flat[-2] = np.inf
    expected[np.broadcast_to(np.isinf(points), expected.shape)] = 0
    kernel = ss.pade("1 - a x^2 + O(x^3)").lambdify(backend)
    np.testing.assert_allclose(kernel(points, a=a), expected, rtol=1e-15)


def test_a_period_of_a_few_points():
    f, x = ss.exponential([1, -1, 2, -6]), np.linspace(1, 2, 500_000, endpoint=False)
    u = 2 + np.cos(131072 * np.pi * x)
    expected = np.exp(-u * np.exp(-2 * u * np.exp(-3 * u)))
    inner = 2 + sympy.cos(131072 * sympy.pi * sympy.Symbol("y"))
    np.testing.assert_allclose(f.change_variable(inner)(x), expected, rtol=1e-8)
