"""The compiled backend, against mpmath on the same formula and on three kinds of processor."""

import ctypes
import gc
import math
import pickle
import sys
import warnings
from functools import cache

import mpmath
import numba
import numpy as np
import pytest
import scipy.integrate
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import LambertW, atan, exp, log, sqrt
from sympy import Rational as R

import selfsim as ss
from selfsim._formula.formula import Builder
from selfsim._kernels.compiled import processor
from selfsim._kernels.evaluator import Evaluator
from selfsim._kernels.kernel import make_kernel
from selfsim._series.point import ExpansionPoint
from tests.oracles import partition_function

x, a = sympy.symbols("x a")
Z = partition_function(9)
EPS = np.finfo(float).eps
RANDOM = np.random.default_rng(5).random(150)
WIDE, SIGNS = 10 ** (40 * RANDOM - 20), (-1) ** np.arange(150)
SIZES = [
    0,
    5e-324,
    1e-300,
    1e-160,
    1e-30,
    1e-9,
    0.5,
    1,
    2,
    37,
    709,
    746,
    1e20,
    1e160,
    1e308,
    math.inf,
]
EDGES = np.array([*SIZES, *np.negative(SIZES[1:]), math.nan])


@pytest.fixture(params=["", "avx512", "avx2 avx512"], ids=["host", "no AVX-512", "no AVX2"])
def any_processor(request, monkeypatch):
    host = processor.host()
    if request.param and not host.is_x86:
        pytest.skip("these are features of x86")
    # Later extensions would switch the earlier ones on again.
    kept = {"sse2", "avx", "fma", "avx2"} - {*request.param.split()}
    lesser = host._replace(name="x86-64", features=host.features & kept)
    monkeypatch.setattr(processor, "host", lambda: lesser if request.param else host)


def formula_of(expr):
    return Builder(ExpansionPoint(x, x)).finish(expr)


def compiled(expr):
    kernel = make_kernel(formula_of(expr), "compiled")
    assert kernel.is_inlined
    return kernel


def truth_of(expr, *arguments):
    function = sympy.lambdify([x, a][: len(arguments)], expr, "mpmath")
    with mpmath.workdps(60):
        points = np.broadcast(*arguments)
        return np.array([float(function(*map(mpmath.mpf, point)).real) for point in points])


@pytest.mark.parametrize(
    ("expr", "points", "units"),
    [
        (exp(x), np.r_[800 * RANDOM - 400, WIDE[WIDE < 1] * -1, 0], 1.01),
        (log(x), np.r_[WIDE, 0.5 + RANDOM, 1 + 1e-9 * RANDOM, 1], 1.01),
        (log(1 + x), np.r_[WIDE, -RANDOM, -WIDE[WIDE < 1], 0], 1.51),
        (x ** R(3, 8), np.r_[WIDE, RANDOM, 0], 1.51),
        (x ** R(-21, 8), np.r_[WIDE, RANDOM], 3),
        (sqrt(x), np.r_[WIDE, 0], 0),
        (atan(x), np.r_[WIDE * SIGNS, 6 * RANDOM - 3, 0], 1.51),
        (LambertW(x), np.r_[WIDE, RANDOM - 0.29, 0], 4),
        (exp(-LambertW(x)), np.r_[WIDE, RANDOM - 0.29, 0], 4),
        # The exponent reaches 3, and so much of its own rounding shows.
        (exp(-x * exp(-2 * x * exp(-3 * x))), np.r_[3 * RANDOM, WIDE[WIDE < 1]], 4),
        (exp(-x * exp(-3 * x)), WIDE, 2),
        (sympy.expand((x - 1) ** 7), np.r_[1.1 + RANDOM / 9, -RANDOM], 4),
        (sympy.expand((x + 1) ** 7), np.r_[-1.1 - RANDOM / 9, RANDOM], 4),
    ],
    ids=lambda value: str(value)[:20] if isinstance(value, sympy.Expr) else "",
)
def test_the_loop_alone_is_right_to_rounding(any_processor, monkeypatch, expr, points, units):
    kernel = compiled(expr)
    monkeypatch.delattr(Evaluator, "doubles")
    np.testing.assert_allclose(kernel(points), truth_of(expr, points), rtol=units * EPS, atol=0)


def test_a_huge_exponent_keeps_its_digits(any_processor):
    expr, points = (1 + x) ** a, 1e-12 * RANDOM
    found = compiled(expr)(points, 1e12)
    np.testing.assert_allclose(found, truth_of(expr, points, 1e12), rtol=3 * EPS)


def agrees_with_numpy(expr, *arguments, rtol):
    """The numpy backend has its own tests of these values against mpmath and their limits."""
    found = []
    for backend in ("compiled", "numpy"):
        kernel = make_kernel(formula_of(expr), backend)
        with warnings.catch_warnings(record=True, action="always") as caught:
            found.append((kernel(*arguments), len(caught)))
    np.testing.assert_allclose(found[0][0], found[1][0], rtol=rtol, atol=1e-322)
    assert found[0][1] == found[1][1]


@pytest.mark.parametrize(
    "expr",
    [
        10**250 * exp(-x),
        x**40 * exp(-x),
        exp(-(10**200) * x**5 * exp(-x)),
        exp(-exp(x) * exp(-x - 1 / x)),
        x ** R(1, 3) / (x - 1),
        x**-0.3 + log(x),
        (x**3 + 2 * x**4 + x**5 + x**7) / x**6,
        (1 - 3 * x + 3 * x**2 - x**3) / (2 + x + x**2 + x**3),
        LambertW(-x / 2) + atan(1 / x),
    ],
    ids=str,
)
def test_edge_values(any_processor, expr):
    agrees_with_numpy(expr, EDGES, rtol=1e-12)


def test_overflow_and_underflow_within_a_formula(any_processor):
    for expr, point in [
        (10**250 * exp(-x), 800.0),
        (x**40 * exp(-x), 900.0),
        (x**64 * 10**280, 1e-6),
        (exp(-(10**290) * x * exp(-x)), 675.0),
    ]:
        found = compiled(expr)(np.array([point]))
        np.testing.assert_allclose(found, truth_of(expr, [point]), rtol=1e-12)


def test_zero_over_zero_in_a_parameter(any_processor):
    kernel = compiled((1 + a * x) ** (1 / a))
    with warnings.catch_warnings(action="ignore"):
        values = kernel(np.array([1.0, 2.0]), np.array([[0.0], [1.0]]))
    np.testing.assert_allclose(values, [[math.e, math.e**2], [2, 3]], rtol=1e-15)


POSITIVE = st.recursive(
    st.sampled_from([x, a, x, R(3, 7), R(10**90), R(1, 10**90)]),
    lambda inner: st.one_of(
        st.builds(lambda u, v: u + v, inner, inner),
        st.builds(lambda u, v: u * v, inner, inner),
        st.builds(lambda u, v: u / v, inner, inner),
        st.builds(lambda u, v: exp(-x * u * exp(-a * v)), inner, inner),
        st.builds(pow, inner, st.sampled_from([R(1, 2), R(-2, 3), 5, 12])),
        st.builds(lambda u: log(1 + x * u), inner),
    ),
    max_leaves=5,
)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(POSITIVE)
def test_any_formula_over_many_sizes(expr):
    points = np.array([1e-200, 1e-24, 1e-20, 1e-7, 0.3, 5, 1e3, 1e20, 1e24, 1e200])
    agrees_with_numpy(x * expr + a * x * expr, points, points[:, None], rtol=1e-9)


@cache
def tower():
    return ss.exponential([1, "-a", "a*b"]).lambdify("compiled")


def test_every_length_and_layout_gives_the_same_bits():
    kernel, grid = tower(), np.random.default_rng(2).random((3, 120, 110))
    whole = kernel(*grid)
    np.testing.assert_allclose(
        whole, np.exp(-grid[1] * grid[0] * np.exp(-grid[2] * grid[0])), rtol=4 * EPS
    )
    for index in (np.s_[:, 0], np.s_[::-1, ::3], np.s_[:, :5], np.s_[4, 5], np.s_[:0]):
        np.testing.assert_array_equal(kernel(*(values[index] for values in grid)), whole[index])
    np.testing.assert_array_equal(kernel(*(values.T for values in grid)), whole.T)
    line, column = grid[0, 0], grid[1, :, :1]
    for count in range(1, 110):
        arguments = line[:count], column[: count % 7 + 1], 0.5
        spread = [np.array(own) for own in np.broadcast_arrays(*arguments)]
        np.testing.assert_array_equal(kernel(*arguments), kernel(*spread))
    np.testing.assert_array_equal(kernel(column, line, 2), kernel(column.T, line[:, None], 2.0).T)


@pytest.mark.parametrize(
    "points",
    [
        np.arange(5), np.arange(5, dtype="f4"), np.arange(5, dtype=">f8"), [0, 1, 2, 3, 4],
        np.frombuffer(b" " + np.arange(5.0).tobytes(), offset=1), np.arange(5.0)[None, None],
        np.arange(5) + 0j, np.arange(5.0).view(np.recarray),
        np.broadcast_to(np.arange(5.0), (2, 5)),
        pickle.loads(pickle.dumps(np.arange(5.0))),
        np.arange(5.0).astype(np.dtype(float, metadata={})),
    ],
)  # fmt: skip
def test_kinds_of_array(points):
    values = tower()(points, 1.0, 0.0)
    assert values.shape == np.shape(points)
    np.testing.assert_allclose(values, np.broadcast_to(np.exp(-np.arange(5)), values.shape))


def test_wrong_arguments_are_named():
    assert type(tower()(1.0, 1.0, 1.0)) is type(tower()(1, b=1, a=1)) is np.float64
    with pytest.raises(ss.InputError, match="no value for b"):
        tower()(1.0, 1.0)
    with pytest.raises(ss.InputError, match="4 values"):
        tower()(1.0, 1.0, 1.0, 1.0)
    with pytest.raises(ss.InputError, match="broadcast"):
        tower()(np.ones((2, 50)), np.ones((3, 1)), 1.0)


def test_no_reference_is_leaked():
    kernel, plain, edge = tower(), np.ones(5000), np.array([1e-200])
    before = sys.getrefcount(plain), sys.getrefcount(edge)
    for _ in range(200):
        kernel(edge, 1.0, 1.0)
        assert sys.getrefcount(kernel(plain, 1.0, 1.0)) == sys.getrefcount(np.empty(1))
    gc.collect()
    assert (sys.getrefcount(plain), sys.getrefcount(edge)) == before


@pytest.mark.parametrize(
    "make",
    [
        lambda: ss.borel(Z[:5], ss.pade),
        lambda: ss.exponential([1, "I"]),
        lambda: ss.exponential([1, -1]) * sympy.sin(x),
    ],
)
def test_what_cannot_be_inlined_is_left_to_numpy(make):
    kernel = (f := make()).lambdify("compiled")
    assert not kernel.is_inlined
    np.testing.assert_allclose(
        kernel([0.1, 2]), [complex(f.evalf(v)) for v in (0.1, 2)], rtol=1e-12
    )


def test_a_crossover_holds_only_for_some_signs_of_its_parameters():
    f = ss.crossover([1, a, "b"], ss.PowerLaw("K", "1/3"))
    signs = np.meshgrid(*[[-0.5, 0.7]] * 3)
    with pytest.warns(ss.SelfsimWarning, match="nan at"):
        found, expected = f.lambdify("compiled")(0.1, *signs), f(0.1, *signs)
    assert f.lambdify("compiled").is_inlined
    assert not np.isnan(found).all()
    np.testing.assert_allclose(found, expected, rtol=1e-14)


@pytest.mark.parametrize("factor", [1, sympy.cos(a)])
def test_c_functions_outlive_their_kernel(factor):
    kernel = make_kernel(formula_of(factor * exp(-a * x)), "compiled")
    plain, packed, size = kernel.ctypes, kernel.ctypes_packed, float(sympy.S(factor).subs(a, 2))
    del kernel
    gc.collect()
    area = scipy.integrate.quad(scipy.LowLevelCallable(packed), 0, np.inf, args=(2.0,))[0]
    assert area == pytest.approx(size / 2, rel=1e-12, abs=0)
    inside = numba.njit(lambda point: plain(point, 2.0))
    assert inside(0.5) == pytest.approx(size / math.e, rel=1e-15, abs=0)
    assert inside(350.0) == pytest.approx(size * math.exp(-700), rel=1e-15, abs=0)
    with pytest.warns(ss.SelfsimWarning, match="no value for a"):
        assert math.isnan(packed(1, ctypes.pointer(ctypes.c_double(1))))


def test_a_c_function_warns_where_there_is_no_value():
    root = compiled(sqrt(x)).ctypes
    area = scipy.integrate.quad(scipy.LowLevelCallable(root), 0, 9)[0]
    assert area == pytest.approx(18, rel=1e-12, abs=0)
    with pytest.warns(ss.SelfsimWarning, match="no real value at x = -1"):
        assert math.isnan(root(-1))
    assert math.isnan(root(-1))  # here the warning is an exception


def test_a_complex_formula_has_no_c_function():
    with pytest.raises(ss.InputError, match="is complex"):
        _ = ss.exponential([1, "I"]).lambdify("compiled").ctypes


@pytest.mark.parametrize("expr", [R(3), x, a])
def test_a_formula_with_no_operation(expr):
    arguments = (RANDOM, RANDOM[:2, None])[: 1 + expr.has(a)]
    np.testing.assert_array_equal(compiled(expr)(*arguments).ravel(), truth_of(expr, *arguments))


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "llvmlite", None)
    with pytest.raises(ss.InputError, match=r"pip install 'selfsim\[fast\]'"):
        ss.exponential([1, 1]).lambdify("compiled")


def test_a_masked_feature_is_not_used_though_the_name_implies_it(monkeypatch):
    if not (host := processor.host()).is_x86:
        pytest.skip("these are features of x86")
    llvm = pytest.importorskip("llvmlite.binding")
    told = {
        name: name in host.features and "512" not in name for name in llvm.get_host_cpu_features()
    }
    monkeypatch.setattr(llvm, "get_host_cpu_features", lambda: told)
    monkeypatch.setattr(llvm, "get_host_cpu_name", lambda: "skylake-avx512")
    source = "define V @twice(V %a) {%b = fadd V %a, %a  ret V %b}".replace("V", "<8 x double>")
    machine = processor.target_machine(processor.host.__wrapped__())
    assembly = machine.emit_assembly(llvm.parse_assembly(source))
    assert "addpd" in assembly and "zmm" not in assembly


def test_numpy_does_the_work_where_executable_memory_is_forbidden(monkeypatch):
    def forbidden():
        raise OSError(13, "cannot allocate executable memory")

    monkeypatch.setattr("llvmlite.binding.check_jit_execution", forbidden)
    kernel = ss.pade([1, -1]).lambdify("compiled")
    assert not kernel.is_inlined and kernel([1.0, 3.0]).tolist() == [0.5, 0.25]
