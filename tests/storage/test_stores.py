"""What a released version pickled still opens, and means the same."""

import copyreg
import gzip
import pickle
import pickletools
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import selfsim as ss
from tests.storage.samples import APPROXIMANTS, SAMPLES, numbers, sample

pytestmark = pytest.mark.filterwarnings("ignore::selfsim.SelfsimWarning")
DATA = Path(__file__).parent.parent / "data"


@cache
def store(file):
    return pickle.loads(gzip.decompress((DATA / file).read_bytes()))


ENTRIES = [(path.name, name) for path in sorted(DATA.glob("*.gz")) for name in store(path.name)]


def assert_holds(thing, expected):
    np.testing.assert_allclose(list(map(complex, numbers(thing))), expected, rtol=1e-12, atol=0)


def assert_same_formula(f, fresh):
    assert type(f) is type(fresh) or hasattr(fresh, "poles")
    assert (f.latex(), f.method, f.order) == (fresh.latex(), fresh.method, fresh.order)
    assert repr(f.controls) == repr(fresh.controls)


@pytest.mark.parametrize(("file", "name"), ENTRIES)
def test_it_opens_whole_and_can_be_stored_again(file, name):
    pickles, expected = store(file)[name]
    for stored in pickles:
        thing = pickle.loads(stored)
        assert_holds(thing, expected)
    assert_holds(pickle.loads(pickle.dumps(thing)), expected)
    if name in APPROXIMANTS:
        assert_same_formula(thing, sample(name))
    elif isinstance(thing, ss.Series | ss.PowerLaw):
        assert thing == sample(name)


@pytest.mark.parametrize("file", [file for file, name in ENTRIES if name == "public names"])
def test_what_was_stored_can_be_worked_on(file):
    def opened(name):
        return pickle.loads(store(file)[name][0][-1])

    def lines(thing):
        from matplotlib.figure import Figure

        return [line.get_label() for line in thing.plot(ax=Figure().add_subplot()).lines]

    for name in ("tower, substituted", "factor, limit", "pade, limit", "borel, partial"):
        assert lines(opened(name)) == lines(sample(name))  # the lower orders are made again
    assert "known limit" in lines(opened("estimate, points"))
    assert opened("pade, free").subs(a=2).poles() == pytest.approx(
        opened("pade, substituted").poles()
    )
    assert ss.resum(opened("series, stated"), 0.1).error == pytest.approx(0.002, rel=0.3, abs=0)
    assert all(value is getattr(ss, name) for name, value in opened("public names").items())
    kinds = (ss.NoSolutionError, ss.InputError, ss.InputError)
    assert all(map(isinstance, opened("errors"), kinds))


def test_the_first_store():
    stored = pickle.loads((DATA / "pickles-1.bin").read_bytes())
    assert stored.pop("series") == ss.Series.parse("1 - n (x - 2) + 0.30 (x - 2)^2 + O((x - 2)^4)")
    assert stored.pop("law") == ss.PowerLaw(2, "1/3")
    estimate = stored.pop("estimate")
    assert estimate.value == pytest.approx(0.596347362323194)  # Gompertz's constant
    assert estimate.approximant(1) == pytest.approx(estimate.value)
    assert "chosen" in estimate.table()
    assert stored.pop("stability").rows[0].value == pytest.approx(np.exp(-0.0075))
    assert stored.pop("far end").exponent == pytest.approx(0.5)
    law = ss.PowerLaw(None, "1/2")
    makers = APPROXIMANTS | {"iterated root": lambda: ss.iterated_root([1, 1, "-1/4"], law)}
    assert len(stored) == 15
    for name, (f, kernel) in stored.items():
        fresh = makers[name]()
        assert [f(0.5), kernel(0.5)] == pytest.approx([fresh(0.5)] * 2, rel=1e-13, abs=0)
        assert_same_formula(f, fresh)


@pytest.mark.parametrize("name", [name for name in SAMPLES if name != "public names"])
def test_a_new_pickle_names_one_function_and_public_names_only(name):
    stored = pickle.dumps(sample(name), 2)
    named = {text for code, text, _ in pickletools.genops(stored) if code.name == "GLOBAL"}
    allowed = {"selfsim._storage restore", *(f"selfsim {name}" for name in ss.__all__)}
    assert named
    assert {name for name in named if name.startswith("selfsim")} <= allowed


def test_a_later_format_is_refused():
    restore, (version, *state) = copyreg.dispatch_table[ss.Series](ss.Series([1, 2]))
    assert restore(version, *state) == ss.Series([1, 2])
    with pytest.raises(ss.InputError, match="later selfsim"):
        restore(version + 1, *state)


def test_stored_results_can_be_worked_on():
    short = pickle.loads(store("pickles-3-results.gz")["short formula"][0][-1])
    assert short.with_constants(short.order + 1).deviation < short.deviation
    assert short.latex().endswith(r"x \ge 0")
    old = pickle.loads(store("pickles-3.gz")["estimate, points"][0][-1])
    assert ((old - old).error == 0).all()
    assert (2 * old).error == pytest.approx(2 * old.error)
