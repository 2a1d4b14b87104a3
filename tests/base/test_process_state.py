"""selfsim leaves no trace in the process, and the process's settings leave none in its results."""

import decimal
import inspect
import io
import multiprocessing
import sys
import threading
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import openpyxl
import pytest
import sympy

import selfsim as ss
from selfsim._base.entry import sympy_turn
from tests.oracles import OSCILLATOR
from tests.storage.samples import SAMPLES, numbers, sample


@pytest.fixture
def in_threads():
    """Maps a function over four threads that interrupt one another very often."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(4) as pool:
        yield lambda function, items: list(pool.map(function, items))
    sys.setswitchinterval(interval)


def test_each_thread_warns_once_and_leaves_the_filters_alone(in_threads):
    def work(point):
        ss.stability(OSCILLATOR[:3], 0.001)
        return ss.resum([1, 3, -2, -7, 1, 40], point).doubts

    with warnings.catch_warnings(record=True, action="always") as caught:
        filters = list(warnings.filters)
        doubts = in_threads(work, range(20, 32))
        assert warnings.filters == filters
        warnings.warn("later", stacklevel=1)
    assert all(any(f"x = {n}" in d for d in own) for n, own in enumerate(doubts, 20))
    expected = ["later", *(doubt for own in doubts for doubt in own)]
    assert sorted(str(warning.message) for warning in caught) == sorted(expected)


def test_threads_leave_the_precision_of_mpmath_alone(in_threads):
    def work(n):
        f = ss.exponential([1, f"-gamma(1/{n})", f"zeta({2 * n + 1})"])
        return f.evalf(1, digits=20 + n), f.latex(digits=20 + n), f(0.5), ss.pade(f.series(3))(1)

    found = in_threads(work, range(3, 60))
    assert mpmath.mp.prec == 53
    with mpmath.workdps(100):
        for n, (value, *_) in enumerate(found, 3):
            g, z = mpmath.gamma(mpmath.mpf(1) / n), mpmath.zeta(2 * n + 1)
            assert abs(value / mpmath.exp(-g * mpmath.exp(-z / g)) - 1) < 10.0 ** -(20 + n)


@pytest.mark.filterwarnings("ignore::selfsim.SelfsimWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_the_decimal_context_does_not_matter(name):
    def outcome(thing):
        return str(numbers(thing)), thing.latex() if hasattr(thing, "latex") else None

    expected = outcome(sample(name))
    sympy.core.cache.clear_cache()
    hostile = decimal.Context(1, decimal.ROUND_UP, -1, 1, 0, 1, traps=list(decimal.Context().traps))
    with decimal.localcontext(hostile) as context:
        found = outcome(SAMPLES[name]())
    assert found == expected
    assert not any(context.flags.values())


def test_a_kernel_warns_once_for_all_its_blocks_and_threads():
    f = ss.borel([1, -1, 2, -6], ss.pade) + 0
    with pytest.warns(ss.SelfsimWarning, match="ambiguous") as caught:
        f(np.r_[-0.5, np.full(200_000, np.nan), -0.5])
    assert [warning.filename for warning in caught] == [__file__]


def test_a_function_of_the_user_may_wait_for_other_threads(in_threads):
    f = ss.borel([1, -1, 2, -6], lambda series: in_threads(ss.pade, [series])[0])
    assert f(1) == pytest.approx(0.596347362323194)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_fork_does_not_inherit_the_turn_of_another_thread():
    held, done = threading.Event(), threading.Event()
    holder = threading.Thread(target=sympy_turn()(lambda: (held.set(), done.wait())))
    holder.start()
    held.wait()
    child = multiprocessing.get_context("fork").Process(target=ss.pade, args=[[1, 2]], daemon=True)
    child.start()
    done.set()
    child.join(60)
    assert child.exitcode == 0


def test_a_workbook_without_styles_is_read_in_silence():
    book, saved, bare = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append([1, 2, 3])
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(bare, "w") as target:
        for name in source.namelist():
            target.writestr(name, "<styleSheet/>" if "styles" in name else source.read(name))
    with pytest.warns(UserWarning, match="no stylesheet"):
        openpyxl.load_workbook(bare)
    filters = list(warnings.filters)
    assert ss.Series.read(io.BytesIO(bare.getvalue())).coefficients == (1, 2, 3)
    assert warnings.filters == filters


def test_every_public_function_takes_its_turn():
    functions = [value for value in vars(ss).values() if inspect.isfunction(value)]
    assert {function.__module__ for function in functions} == {"selfsim"}
