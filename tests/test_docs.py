"""The README and the manual run: `pycon` blocks as doctests, `console` blocks as commands."""

import doctest
import re
import shlex
import warnings
from pathlib import Path

import pytest

from selfsim import SelfsimWarning
from selfsim._cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def print_warning(message, category, *_):
    """Make a warning part of the output, so that a page must show each one that a user gets."""
    print(f"{category.__name__}: {message}")


@pages_with("pycon")
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    with warnings.catch_warnings():
        warnings.simplefilter("always", SelfsimWarning)
        warnings.showwarning = print_warning
        result = doctest.DocTestRunner(optionflags=FLAGS).run(test)
    assert result.attempted
    assert not result.failed


@pages_with("console")
def test_commands(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "console"):
        command, _, expected = block.replace(" \\\n", " ").partition("\n")
        assert main(shlex.split(command.removeprefix("$ selfsim"))) == 0
        captured = capsys.readouterr()
        printed = captured.out + captured.err
        assert doctest.OutputChecker().check_output(expected, printed, FLAGS), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([\w./-]+\.\w+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
