"""resum with no point: one fit, read anywhere."""

import pickle
import re

import numpy as np
import pytest

import selfsim as ss
from selfsim._analysis.fitting import QuickMember
from tests.oracles import OSCILLATOR

ENERGY = {0.1: 0.559146327183519, 1: 0.803770651234274}
LAW = "0.667986259 x^(1/3)"
STRONG = "0.667986259156 x^(1/3) + 0.143668783381 x^(-1/3)"
LOGARITHM = "1 - log(x) + x (2 - 3 log(x))/4 + x^2 (1 + log(x))/8 - x^3 (1 + 2 log(x))/20 + O(x^4)"


@pytest.fixture(scope="module")
def total():
    return ss.resum(OSCILLATOR[:7])


def test_a_call_is_resum_at_that_point(total):
    for point, truth in ENERGY.items():
        called, direct = total(point), ss.resum(OSCILLATOR[:7], point)
        assert (called.value, called.error) == (direct.value, direct.error)
        assert called.table() == direct.table()
        assert abs(called.value - truth) <= called.error < 0.01
        assert called.value == called.approximant(point)


@pytest.mark.filterwarnings("ignore::selfsim.SelfsimWarning")
@pytest.mark.parametrize(
    ("series", "limit"),
    [
        (OSCILLATOR[:6], LAW),
        (OSCILLATOR[:4], STRONG),
        ([1, 2, 5, 13, 36, 101], "(1 - 3 x)^(-1/2)"),
        (LOGARITHM, None),
    ],
)
def test_no_point_refits_anything(monkeypatch, series, limit):
    fits, fit = [], QuickMember._fitted
    monkeypatch.setattr(QuickMember, "_fitted", lambda *given: fits.append(1) or fit(*given))
    total = ss.resum(series, limit=limit)
    total(0.1)  # it may fit the chosen method to the uncertain digits of the limit
    count = len(fits)
    total(0.11), total([0.12, 0.125])
    assert len(fits) == count > 20


def test_a_function_of_the_user_is_called_once_for_each_order():
    orders = []

    def counted(series):
        orders.append(len(series))
        return ss.pade(series)

    total = ss.resum(OSCILLATOR[:6], methods=[counted])
    total(0.1), total(0.2).plot()
    assert orders == [6, 5, 4]


def test_it_pickles_with_its_options():
    total = ss.resum(OSCILLATOR[:5], limit=LAW, methods=iter(["factor"]))
    copy = pickle.loads(pickle.dumps(total))
    assert (copy(2).value, copy(2).error) == (total(2).value, total(2).error)
    assert copy(2).approximant.method == "factor"
    assert copy.series == total.series


def test_its_summary_shows_values_with_errors(total):
    heading, _, *rows = repr(total).splitlines()
    assert heading.startswith("Resummation of 7 terms in x")
    assert len(rows) == 4
    for row in rows:
        point, value, _, error, *_ = row.split()
        assert float(value) == pytest.approx(total(float(point)).value, abs=float(error))


def test_its_summary_ends_before_a_singular_point():
    rows = repr(ss.resum([1, 2, 6, 20, 70, 252])).splitlines()[2:]
    assert rows
    assert all(float(row.split()[0]) < 0.25 for row in rows)


def test_a_complex_value_prints_no_noise_digits(total):
    value = repr(total(0.003 + 0.001j)).split()[2]
    assert max(map(len, re.findall(r"\d+", value))) < 17
    assert complex(value) == pytest.approx(total(0.003 + 0.001j).value, rel=1e-9, abs=0)


def test_its_band_is_smooth_and_holds_the_truth(total):
    axes = total.plot((0.02, 2))
    x, curve = next(line for line in axes.lines if line.get_linewidth() > 2).get_data()
    corners = axes.collections[0].get_paths()[0].vertices
    width = np.array([np.ptp(corners[corners[:, 0] == point, 1]) for point in x]) / 2
    assert (np.diff(width) > 0).all()
    assert abs(np.diff(np.log(width[20:]), 2)).max() < 0.05
    assert abs(np.interp(1, x, curve) - ENERGY[1]) < np.interp(1, x, width) < 0.01


def test_its_picture_ends_at_a_singular_point():
    lower, upper = ss.resum([1, 2, 6, 20, 70, 252]).plot().lines[0].get_xdata()[[0, -1]]
    assert lower == 0
    assert 0.2 < upper < 0.25


def test_bad_input_is_refused_before_any_point():
    with pytest.raises(ss.InputError, match="values for a"):
        ss.resum([1, "a"])
    with pytest.raises(ss.InputError, match="no method 'pad'"):
        ss.resum([1, 2], methods="pad")
