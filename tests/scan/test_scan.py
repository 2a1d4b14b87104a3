"""Many series at once. The truths are closed forms, integrals and eigenvalues."""

import multiprocessing
import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy
import xarray

import selfsim as ss
from selfsim._analysis.ensemble import Ensemble
from selfsim._analysis.problem import posed
from selfsim._analysis.roster import Request
from selfsim._scan import run
from selfsim._scan.members import RowEnsemble, RowProblem
from tests.families_of_series import FAMILIES, digits, free_energy, two_cuts

quiet = pytest.mark.filterwarnings("ignore::selfsim.SelfsimWarning")
A, P, X = sympy.symbols("a p x")
FUNCTION = (1 + A * X) ** P + sympy.log(1 + X)
SERIES = ss.Series(
    [
        sympy.ff(P, n) * A**n / sympy.factorial(n) - (n and sympy.Rational((-1) ** n, n))
        for n in range(8)
    ]
)
TRUTH = sympy.lambdify((X, A, P), FUNCTION)


@cache
def scanned(name):
    c, truth = FAMILIES[name](160, 8)
    with warnings.catch_warnings(action="ignore"):
        return c, truth, ss.scan(c, 1)


@quiet
@pytest.mark.parametrize("name", FAMILIES)
def test_it_is_about_as_good_as_resum_and_as_honest(name):
    c, truth, table = scanned(name)
    assert (abs(table.value - truth) <= table.error).mean() >= 0.88
    loop = np.array([ss.resum(row, 1).value for row in c[::16]])
    assert digits(table.value, truth)[::16].mean() > digits(loop, truth[::16]).mean() - 0.4


@pytest.mark.parametrize("name", ["two_cuts", "free_energy", "band"])
def test_along_a_parameter_it_is_smooth_well_within_its_error(name):
    _, truth, table = scanned(name)
    kinks = abs(np.diff(table.value - truth, 2)) / table.error[1:-1]
    assert np.quantile(kinks, 0.99) < 0.2
    assert kinks.max() < 0.6  # where a member gains a pole


@pytest.mark.parametrize(
    ("options", "x"),
    [({}, 1.0), ({}, 0.5 + 0.5j), ({"limit": "2*x^(1/3)"}, 1.0), ({"large_order": 0.4}, 1.0)],
    ids=["real", "complex", "limit", "large order"],
)
def test_each_member_gives_a_row_what_it_gives_that_series_alone(options, x):
    table, at = free_energy(40, 7)[0][[5, 9]], np.full(2, x)
    pilot, alone = (Ensemble(posed(ss.Series(row), **options), Request()) for row in table)
    problem = RowProblem.like(pilot.problem, table, np.full(2, 2.0))
    with np.errstate(all="ignore"):
        rows, expected = RowEnsemble(pilot, problem, None).values(at), alone.values(at)
    compared = 0
    for member, found, own in zip(rows.members, rows.values[1], expected.values[1], strict=True):
        # The pilot chooses the shape of an equation, and the controls of a map.
        if np.isfinite(found + own) and not member.name.startswith(("differential", "conformal")):
            assert found == pytest.approx(own, abs=1e-8), member.name
            compared += 1
    assert compared > 0.6 * len(rows.members)


def test_a_grid_of_parameters_and_points():
    over = {"a": [2, 3, 4.5], P: np.linspace(-0.8, -0.2, 4)}
    table = ss.scan(SERIES, [0.1, 0.5], over)
    truth = TRUTH(np.array([0.1, 0.5]), np.reshape(over["a"], (3, 1, 1)), over[P][:, None])
    assert list(table.axes) == ["a", "p", "x"]
    assert (abs(table.value - truth) <= table.error).all()
    assert table.error.max() < 0.01
    entry = table[2, -1, 1]
    assert abs(entry.value - truth[2, -1, 1]) <= entry.error
    assert entry.approximant(0.5) == entry.value
    assert (
        table.to_xarray()["value"].sel(a=3, x=0.1).values.tolist() == table.value[1, :, 0].tolist()
    )
    assert table.to_pandas().loc[(4.5, -0.8, 0.5), "error"] == table.error[2, 0, 1]
    assert pickle.loads(pickle.dumps(table))[0, 0, 0].value == table[0, 0, 0].value


def test_laws_and_the_point_may_hold_the_parameter():
    a, series = np.linspace(2, 4, 9), SERIES.subs(p="1/2")
    law = ss.LargeOrder("a", "-3/2", 0)
    table = ss.scan(series, "30/a", {"a": a}, limit="sqrt(a)*x^(1/2)", large_order=law)
    assert (abs(table.value - TRUTH(30 / a, a, 0.5)) <= table.error).all()
    assert (table.error < ss.scan(series, "30/a", {"a": a}).error).all()


def test_complex_rows_with_powers():
    z, n = np.array([[1 + 1j, 2 - 1j], [0.5j + 1, 3]]), np.arange(7)
    table = ss.scan((-z[..., None]) ** n / (n + 1), 0.8, powers=2 * n + 1)
    assert table.value == pytest.approx(np.log(1 + 0.64 * z) / (0.8 * z), abs=1e-9)


@quiet
def test_a_side_and_a_principal_value():
    p, n = np.linspace(0.5, 2, 7), np.arange(7)
    rows = np.array([[float(mpmath.rf(own, k) * (1 + 0.3**k)) for k in n] for own in p])
    truth = [
        sum(
            complex((-1 / z) ** own * mpmath.hyperu(own, own, -1 / z))
            for z in (0.2 + 1e-20j, 0.06 + 1e-20j)
        )
        for own in p
    ]
    above, mean = ss.scan(rows, 0.2, side="above"), ss.scan(rows, 0.2)
    assert (abs(above.value - truth) <= above.error).all()
    assert (abs(above.value.imag - np.imag(truth)) <= above.imag_error).all()
    assert above.error.max() < 0.1
    assert mean.ambiguity == pytest.approx(np.imag(truth), abs=0.05)
    assert (abs(mean.value - np.real(truth)) <= mean.error).all()


def test_bad_and_special_rows_stop_nothing_and_warn_once():
    c, truth = two_cuts(12, 8)
    c[1, 3], c[4], c[6, 2], c[9] = np.nan, 0, np.inf, (-0.5) ** np.arange(8)
    c[10], truth[9:11] = [1, 0, -0.5, 0, 0.25, 0, -0.125, 0], 2 / 3
    with pytest.warns(ss.SelfsimWarning, match="3 of 12 series") as caught:
        table = ss.scan(c, 1)
    assert len(caught) == 1
    assert list(table.reasons) == [(1,), (4,), (6,)]
    assert "no nonzero term" in table.reasons[4,]
    assert np.flatnonzero(~table.reliable).tolist() == [1, 4, 6]
    assert (abs(table.value - truth) <= table.error)[table.reliable].all()
    assert table.value[9:11] == pytest.approx(2 / 3, abs=1e-12)


def test_a_pole_of_a_coefficient_is_one_bad_entry():
    with pytest.warns(ss.SelfsimWarning, match="1 of 3"):
        table = ss.scan("1 - x/n + x^2/n^2 - x^3/n^3", 1, {"n": [0, 1, 2]})
    assert table.value[1:] == pytest.approx([1 / 2, 2 / 3])
    assert np.isnan(table.value[0])


def test_uncertain_coefficients_count():
    exact, rough = (
        "1 - a x + 2.10000000 a^2 x^2 - a^3 x^3 + a^4 x^4".replace("2.10000000", c)
        for c in ("21/10", "2.1(3)")
    )
    plain, wide = (ss.scan(series, 0.05, {"a": [1, 1.5, 2]}) for series in (exact, rough))
    assert wide.error == pytest.approx(0.3 * (0.05 * np.array([1, 1.5, 2])) ** 2, abs=2e-4)
    assert (plain.error < wide.error / 5).all()


def test_what_no_pilot_serves_is_summed_one_by_one():
    table = ss.scan("1 - x^p + x^(2 p) - x^(3 p)", 0.5, {"p": [1, 1.5]})
    assert table.value == pytest.approx(1 / (1 + 0.5 ** np.array([1, 1.5])))


def dask_executor():
    from distributed import Client

    return Client(n_workers=1, processes=False, protocol="inproc://", dashboard_address=None)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "pool",
    [
        lambda: ThreadPoolExecutor(2),
        lambda: ProcessPoolExecutor(1, multiprocessing.get_context("spawn")),
        dask_executor,
    ],
    ids=["threads", "processes", "dask"],
)
def test_the_executor_does_not_change_the_result(monkeypatch, pool):
    monkeypatch.setattr(run, "BLOCK", 8)
    c = two_cuts(20, 5)[0]
    c[3, 1] = 0
    with pool() as opened:
        shared = ss.scan(c, 1, executor=getattr(opened, "get_executor", lambda: opened)())
    alone = ss.scan(c, 1)
    assert (shared.value.tolist(), shared.error.tolist()) == (
        alone.value.tolist(),
        alone.error.tolist(),
    )


def test_an_interrupt_cancels_what_is_waiting(monkeypatch):
    monkeypatch.setattr(run, "BLOCK", 4)
    futures = []

    class Waiting:
        def submit(self, *_):
            futures.append(self)
            return self

        def result(self):
            raise KeyboardInterrupt

        def cancel(self):
            futures.pop()

    with pytest.raises(KeyboardInterrupt):
        ss.scan(two_cuts(40, 4)[0], 1, executor=Waiting())
    assert len(futures) == 1  # the one that was awaited


def test_a_short_formula_in_the_parameter():
    table = ss.scan(SERIES.subs(p="-1/2"), 0.5, {"a": [1, 2, 3, 4]})
    f, a = ss.shorten(table, tolerance=1e-3), np.linspace(1, 4, 50)
    assert (f.variable, f.over) == (A, (1, 4))
    assert f.order <= 4
    assert f(a) == pytest.approx(TRUTH(0.5, a, -0.5), abs=1.5e-3)


def test_pictures_and_the_axes_of_labelled_arrays(tmp_path):
    assert scanned("band")[2].plot(file=tmp_path / "band.png").get_xlabel() == "row"
    c = xarray.DataArray(
        two_cuts(6, 5)[0].reshape(2, 3, 5), {"kx": [0, 1], "ky": [4, 5, 6]}, ["kx", "ky", "n"]
    )
    assert ss.scan(c, 0.2).plot(file=tmp_path / "map.png").get_ylabel() == "ky"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.scan(SERIES, 1, {"a": [1]}), "values for p"),
        (lambda: ss.scan(SERIES, 1, {"a": [1], "p": [1], "q": [1]}), "no parameter q"),
        (lambda: ss.scan(SERIES, 1, [1, 2]), "over must map"),
        (lambda: ss.scan(SERIES, 1, {"a": [], "p": [1]}), "list of values"),
        (lambda: ss.scan([[1, 2], [1]], 1), "one length"),
        (lambda: ss.scan(np.ones((2, 3)), 1, powers=[0, 1]), "powers"),
        (lambda: ss.scan(np.ones((2, 3)), 1, executor=4), "submit"),
        (lambda: scanned("band")[2][1:3], "whole numbers"),
        (lambda: ss.shorten(scanned("band")[2]), "one parameter"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ss.InputError, match=message):
        call()


TWO = "1 - u - 2v + 2u^2 + 6uv + 8v^2 - 6u^3 - 24u^2 v - 48uv^2 - 48v^3"


@quiet
def test_several_couplings_are_summed_by_total_degree():
    estimate = ss.resum(TWO, {"u": 0.3, "v": 0.3})
    assert estimate.value == ss.resum([1, "-9/10", "144/100", "-3402/1000"], 1).value
    assert abs(estimate.value - 0.6) < 0.05
    assert "total degree" in estimate.explanation
    u, v = sympy.symbols("u v")
    series = sum((-u - 2 * v) ** n for n in range(5)).expand()
    table = ss.scan(series, {u: [0.5, 1, 2], "v": [0.25, 3]})
    assert table.value == pytest.approx(1 / (1 + np.c_[[0.5, 1, 2]] + [0.5, 6]))
    assert table[2, 1].value == pytest.approx(1 / 9)


def test_a_coupling_that_is_set_as_a_parameter_warns():
    with pytest.warns(ss.SelfsimWarning, match="expanded in v too"):
        ss.Series.parse(TWO, "u").subs(v=0.3)
    assert len(ss.Series.parse("1 - N^2 x + (N^3 + 1) x^2 - N^4 x^3").subs(N=2)) == 4  # no warning


def test_terms_of_an_incomplete_degree_are_left_out():
    u, v = sympy.symbols("u v")
    box = sympy.expand(sum((-u) ** n for n in range(5)) * sum((-v) ** n for n in range(5)))
    with pytest.warns(ss.SelfsimWarning, match="above 4 seem incomplete"):
        assert ss.resum(box, {u: 1, v: 0.5}).value == pytest.approx(1 / 3)
