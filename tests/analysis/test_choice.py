"""Which methods resum may choose, and one formula for several points."""

import json
import math
import pickle
from functools import partial

import numpy as np
import pytest
import sympy

import selfsim as ss
from selfsim._cli import main
from selfsim._families.registry import FAMILIES
from tests.oracles import OSCILLATOR

quietly = pytest.mark.filterwarnings("ignore::selfsim.SelfsimWarning")
SERIES, TRUTH = OSCILLATOR[:6], 0.559146327183519  # at 0.1


@pytest.mark.parametrize("methods", [["pade"], "Pade", [ss.pade]])
def test_methods_restricts_the_choice(methods):
    estimate = ss.resum(SERIES, 0.1, methods=methods)
    assert [candidate.method for candidate in estimate.candidates] == ["pade"]
    assert estimate.value == ss.pade(SERIES)(0.1)
    assert 1 < estimate.error / abs(estimate.value - TRUTH) < 10


@quietly
@pytest.mark.parametrize("name", FAMILIES)
def test_any_family_can_be_asked_for_and_its_error_is_honest(name):
    terms = 3 if name == "iterated-root" else 5  # it has no real form at higher orders
    estimate = ss.resum(SERIES[:terms], 0.1, "0.667986 x^(1/3)", methods=[name])
    assert {c.method for c in estimate.candidates} <= {m.name for m in FAMILIES[name].methods}
    miss = abs(estimate.value - TRUTH)
    assert miss <= estimate.error
    assert estimate.error < max(15 * miss, 2e-4)  # so that a huge error does not pass


def test_a_function_of_the_user_joins_the_usual_methods():
    def two_by_two(series):
        return ss.pade(series, degrees=(2, 2))

    alone, among = (ss.resum(SERIES, 0.1, methods=m) for m in ([two_by_two], ["all", two_by_two]))
    assert alone.value == among.candidates[-1].value == two_by_two(SERIES)(0.1)
    assert (len(alone.candidates), among.candidates[-1].method) == (1, "two_by_two")
    assert len(among.candidates) == len(ss.resum(SERIES, 0.1).candidates) + 1
    assert pickle.loads(pickle.dumps(alone)).error == alone.error > abs(alone.value - TRUTH)


def test_a_function_of_the_user_gets_the_limit():
    law, method = ss.PowerLaw(0.668, "1/3"), partial(ss.borel, inner=ss.iterated_root)
    assert ss.resum(SERIES, 5, law, methods=[method]).value == method(SERIES, limit=law)(5)


@pytest.mark.parametrize(
    ("methods", "error", "message"),
    [
        (["pad"], ss.InputError, "no method 'pad'.*pade"),
        ([3], ss.InputError, "no method 3"),
        ([], ss.InputError, "empty"),
        (["crossover"], ss.InputError, "needs a limit"),
        ([lambda series: 0.5], ss.InputError, "must return an approximant"),
        (["all", lambda series: 0.5], ss.InputError, "must return an approximant"),
        (
            [partial(ss.factor)],
            ss.NoSolutionError,
            "no method has a real value at x = -1; factor: ",
        ),
    ],
)
def test_bad_methods(methods, error, message):
    with pytest.raises(error, match=message):
        ss.resum(SERIES, -1, methods=methods)


@pytest.mark.parametrize("words", [["pade", "levin"], ["pade,levin"]])
def test_methods_on_the_command_line(capsys, words):
    series = ", ".join(map(str, SERIES))
    assert main(["sum", series, "--at", "0.1", "--format", "json", "--methods", *words]) == 0
    document = json.loads(capsys.readouterr().out)
    assert [c["method"] for c in document["candidates"]] == ["pade", "levin-t", "levin-u"]
    assert "would shrink it" in document["explanation"]


@quietly
def test_the_constructions_of_the_paper_enter_for_few_terms_and_on_no_grid():
    def entered(series, limit=None):
        return {c.method for c in ss.resum(series, 0.1, limit).candidates if np.isfinite(c.value)}

    papers = {"tower", "tower, minimal difference", "crossover, with the limit"}
    uneven = ss.Series([1, -1, 1, -1, 1, -1], [0, 1, "sqrt(2)", 2, "1 + sqrt(2)", 3])
    assert papers <= entered(OSCILLATOR[:3], "0.668 x^(1/3)")
    assert papers <= entered(uneven, "2 x^(1/2)")
    assert not papers & entered(OSCILLATOR, "0.668 x^(1/3)")


def test_a_pole_of_the_reciprocal_form_is_found():
    secant = (1 / sympy.cos(sympy.Symbol("x"))).series(n=12)
    assert ss.resum(secant, 1.5).value == pytest.approx(1 / math.cos(1.5), rel=1e-12, abs=0)
    with pytest.warns(ss.SelfsimWarning, match="on the way, at x = 1.571"):
        assert ss.resum(secant, 2).value == pytest.approx(1 / math.cos(2), rel=1e-12, abs=0)


@pytest.fixture(scope="module")
def in_pieces():
    """Each of two methods has a pole on one side, which the other has not."""

    def left(series):
        return ss.pade([1, "1/2"]) * 0 + "sqrt(1 + x^2)/2 + sqrt(1 - x)/2"

    def right(series):
        return ss.pade([1, "1/2"]) * 0 + "sqrt(1 + x^2)/2 + sqrt(1 + x)/2"

    with pytest.warns(ss.SelfsimWarning) as caught:
        estimate = ss.resum(SERIES, [3, -3], methods=[left, right])
    assert any("no one formula serves" in str(warning.message) for warning in caught)
    return estimate


def test_where_no_formula_serves_all_points_the_result_is_in_pieces(in_pieces):
    f, expected = in_pieces.approximant, math.sqrt(10) / 2 + 1
    assert [
        *in_pieces.value,
        f(3),
        float(f.evalf(-3)),
        float(f.expr.subs("x", 3)),
    ] == pytest.approx([expected] * 5)
    slope = 1.5 / math.sqrt(10) + 1 / 8
    assert f.diff()([-3, 3]) == pytest.approx([-slope, slope])
    assert pickle.loads(pickle.dumps(f))(-3) == f(-3)
    assert "cases" in f.latex()
    assert "x <= 0" in str(f)
    assert sum(candidate.chosen for candidate in in_pieces.candidates) == 2


def test_pieces_export(in_pieces):
    names = {}
    exec(in_pieces.approximant.code("python"), names)
    with np.errstate(invalid="ignore"):
        assert names["f"]([3, -3]) == pytest.approx(in_pieces.value)


@quietly
@pytest.mark.parametrize("terms", [5, 6, 7])
def test_each_point_of_a_range_is_served_nearly_as_well_as_alone(terms):
    x = sympy.Symbol("x")
    series = (sympy.atan(x + sympy.Rational(1, 2)) + sympy.sqrt(1 + x * x / 2)).series(x, 0, terms)
    points = np.array([-8, -2, -0.5, 0.5, 2, 8])
    together = ss.resum(series, points)
    np.testing.assert_array_equal(together.value, together.approximant(points))
    for point, error in zip(points, together.error, strict=True):
        alone = ss.resum(series, point)
        assert error <= max(10.1 * alone.error, 0.02 * abs(alone.value))
