import re
import shlex
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest
from matplotlib.figure import Figure

import selfsim as ss
from selfsim._cli import main
from tests.oracles import OSCILLATOR, partition_function


def curves(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def new_axes():
    return Figure().add_subplot()


def test_the_axes_follow_the_formula_where_the_series_explodes():
    f = ss.factor(partition_function(9))
    axes = f.plot((0, 5), ax=new_axes(), reference=([1], [0.772]), limit="1.0228 x^(-1/4)")
    drawn = curves(axes)
    assert set(drawn) == {
        "truncated series",
        "order 2",
        "order 4",
        "order 6",
        "factor, order 8",
        "known limit",
        "reference",
    }
    np.testing.assert_allclose(drawn["factor, order 8"][:, 1], f(drawn["factor, order 8"][:, 0]))
    assert 0.3 < axes.get_ylim()[0] < f(5) < 1 < axes.get_ylim()[1] < 1.3


def test_a_pole_does_not_stretch_the_axes():
    assert max(map(abs, ss.pade([1, 1, 1]).plot((0, 2), ax=new_axes()).get_ylim())) < 200


def test_parameters_orders_and_falling_powers():
    f = ss.exponential(ss.Series([1, "-a", 1, -1], [0, -1, -2, -3]))
    axes = f.plot(ax=new_axes(), orders=[1], a=2)
    assert axes.get_xscale() == "log"
    x, y = curves(axes)["order 1"].T
    np.testing.assert_allclose(y, np.exp(-2 / x))
    with pytest.raises(ss.InputError, match="values for a"):
        f.plot(ax=new_axes())


def test_the_band_of_an_estimate_holds_the_truth():
    axes = ss.resum(OSCILLATOR[:6], 2).plot(ax=new_axes())
    assert axes.collections[0].get_paths()[0].contains_point((1, 0.803771))


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
@pytest.mark.parametrize("command", ["derive", "sum"])
def test_files(tmp_path, command, suffix, start):
    (tmp_path / "data.csv").write_text("g;E\n0,1;0,559\n1;0,804\n")
    words = [command, ", ".join(map(str, OSCILLATOR[:4])), "--at", "1", "--variable", "$\\g"]
    words += ["--reference", str(tmp_path / "data.csv"), "--plot"]
    assert main([*words, str(tmp_path / f"a.{suffix}")]) == 0
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)
    assert main([*words, str(tmp_path / "a.bmp")]) == 2


def test_the_notebook_runs_and_typesets(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[2] / "docs" / "tutorial.ipynb", as_version=4)
    nbclient.NotebookClient(
        notebook, timeout=120, resources={"metadata": {"path": tmp_path}}
    ).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = {kind for output in outputs for kind in output.get("data", {})}
    assert {"text/latex", "text/html", "image/png"} <= kinds


@pytest.mark.parametrize("words", [[], ["derive"], ["sum"]])
def test_the_examples_in_the_help_work(capsys, words):
    with pytest.raises(SystemExit):
        main([*words, "--help"])
    examples = re.findall(r"^  selfsim (.*)", capsys.readouterr().out, re.MULTILINE)
    assert examples
    assert [main(shlex.split(example)) for example in examples] == [0] * len(examples)
