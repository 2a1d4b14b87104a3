"""The public names, their documentation, and the direction of imports."""

import ast
import inspect
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import selfsim as ss

ROOT = Path(__file__).parent.parent
PUBLIC = {name: getattr(ss, name) for name in ss.__all__}
WITHOUT_MATHEMATICS = (Exception, ss.Estimate, ss.Resummation, ss.Scan)


def layers():
    """Each top-level module's row in the table of the architecture page."""
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    rows = re.findall(r"^\| [a-z ]+ \| (`_.*?) \|", page, re.M)
    return {name: rank for rank, row in enumerate(rows) for name in re.findall(r"`([\w.]+)`", row)}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_follow_the_layers():
    ranks, upward = layers(), []

    def rank(name):
        return ranks[max((key for key in ranks if f"{name}.".startswith(f"{key}.")), key=len)]

    for path in (ROOT / "selfsim").rglob("*.py"):
        own = ".".join(path.relative_to(ROOT / "selfsim").with_suffix("").parts)
        if own != "__init__":
            used = [name.partition(".")[2] for name in imports(path) if name.startswith("selfsim")]
            upward += [(path.name, name) for name in used if rank(name) > rank(own)]
    assert upward == []


def import_graph():
    """The modules that each one imports, also within functions and for types alone."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "selfsim").rglob("*.py")
    }
    return {
        module: {name if name in paths else name.rpartition(".")[0] for name in imports(path)}
        & paths.keys()
        for module, path in paths.items()
    }


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_no_modules_import_one_another_in_a_circle():
    assert set(circle({"a": {"b"}, "b": {"c"}, "c": {"a"}, "d": {"a"}})) == {"a", "b", "c"}
    graph = import_graph()
    assert "selfsim._output.code" in graph["selfsim._approximant.output"]  # within a function
    assert circle(graph) is None


def test_no_subpackages_import_one_another():
    def package(module):
        return ".".join(module.split(".")[:2])

    graph = {}
    for module, used in import_graph().items():
        graph.setdefault(package(module), set()).update(set(map(package, used)) - {package(module)})
    assert "selfsim._kernels" in graph["selfsim._special"]
    assert circle(graph) is None


def test_nothing_else_is_public():
    assert {name for name in vars(ss) if not name.startswith("_")} == set(PUBLIC)


def public_callables(name):
    """The function or class, and the methods that the API reference shows."""
    yield PUBLIC[name]
    if inspect.isclass(PUBLIC[name]):
        for member, method in inspect.getmembers(PUBLIC[name], inspect.isroutine):
            is_own = (getattr(method, "__module__", "") or "").startswith("selfsim")
            shown = is_own and callable(method) and not member.startswith("_")
            if shown and ":meta private:" not in method.__doc__:
                yield method


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_documented(name):
    value = PUBLIC[name]
    if not (inspect.isclass(value) and issubclass(value, WITHOUT_MATHEMATICS)):
        assert "math:" in value.__doc__
    assert re.search(rf":: {name}\b", (ROOT / "docs/api.rst").read_text("utf-8"))
    for thing in public_callables(name):
        assert ">>>" in thing.__doc__, thing
        assert not re.search(r"[0-9]\.\.\.", thing.__doc__), "an example hides its digits"


@pytest.mark.parametrize("name", ["Series", "Approximant"])
def test_the_reference_lists_each_member_of_a_class_in_parts(name):
    page = (ROOT / "docs/api.rst").read_text("utf-8")
    entry = re.search(rf"autoclass:: {name}\b.*\n\n((?: .*\n)+)", page)[1]
    members = {
        member
        for member, value in inspect.getmembers(PUBLIC[name])
        if (member == "__call__" or not member.startswith("_"))
        and (inspect.isroutine(value) or isinstance(value, property))
        and ":meta private:" not in value.__doc__
    }
    assert set(re.findall(r":: (\w+)", entry)) == members


@pytest.mark.parametrize("name", PUBLIC)
def test_signatures_and_sections_say_what_is_passed(name):
    for thing in public_callables(name):
        if inspect.isclass(thing) and issubclass(thing, (*WITHOUT_MATHEMATICS, ss.Approximant)):
            continue  # users do not construct these
        signature, text = inspect.signature(thing), inspect.getdoc(thing)
        assert not re.search(r"(?:: |-> )'?(?:typing\.)?Any\b", str(signature)), thing
        listed = re.search(r"^Parameters\n-+\n(.*?)\n\n", text, re.S | re.M)
        described = re.findall(r"\w+", re.sub(r"(?m)^ .*", "", listed[1])) if listed else []
        assert set(described) == set(signature.parameters) - {"self"}, thing
        assert inspect.isclass(thing) or "\nReturns\n---" in text, thing


def test_the_worked_examples_use_only_public_names():
    used = {name for path in (ROOT / "worked_examples").glob("*.py") for name in imports(path)}
    assert "selfsim" in used
    assert [name for name in used if name.startswith("selfsim._")] == []


# Underscored names that belong to the interfaces of Python, sympy and mpmath.
FOREIGN = {
    "_replace", "_asdict", "_getframe", "_mpf_", "_mpi_", "_mpc_", "_prec", "_to_mpmath",
    "_from_mpmath", "_print", "_settings", "_default_settings",
}  # fmt: skip


def private_uses(node, own=frozenset()):
    """Uses of another object's private attribute. A class may use those of its own kind."""
    if isinstance(node, ast.ClassDef):
        own = {item.name for item in node.body if isinstance(item, ast.FunctionDef)}
        own |= {item.target.id for item in node.body if isinstance(item, ast.AnnAssign)}
    name, owner = None, None
    if isinstance(node, ast.Attribute):
        name, owner = node.attr, ast.unparse(node.value)
    elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr"):
        name, owner = getattr(node.args[1], "value", None), ast.unparse(node.args[0])
    is_private = isinstance(name, str) and re.fullmatch(r"_[^_].*", name)
    if is_private and name not in {*FOREIGN, *own} and not re.match(r"(self|cls)$|super\(", owner):
        yield f"{owner}.{name}"
    for child in ast.iter_child_nodes(node):
        yield from private_uses(child, own)


def test_nothing_reaches_into_another_object_or_module():
    assert list(private_uses(ast.parse("f._a; self._b; hasattr(f, '_c')"))) == ["f._a", "f._c"]
    found = []
    for path in (ROOT / "selfsim").rglob("*.py"):
        found += private_uses(ast.parse(path.read_text("utf-8")))
        found += [name for name in imports(path) if re.fullmatch(r"selfsim\..*\._\w+", name)]
    assert found == []


def test_only_series_and_the_command_line_import_the_readers():
    users = {
        path.relative_to(ROOT / "selfsim").parts[0]
        for path in (ROOT / "selfsim").rglob("*.py")
        if any(name.startswith("selfsim._reading") for name in imports(path))
    }
    assert users == {"_reading", "_series", "_cli"}


def test_tests_mirror_the_package_and_do_not_import_one_another():
    for path in (ROOT / "tests").rglob("test_*.py"):
        assert [name for name in imports(path) if ".test_" in name] == []
        folder = path.relative_to(ROOT / "tests").parts[0]
        assert folder == path.name or (ROOT / "selfsim" / f"_{folder}").is_dir()


def test_a_relative_tolerance_is_not_undone_by_the_default_absolute_one():
    for path in (ROOT / "tests").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "pytest.approx":
                given = {keyword.arg for keyword in node.keywords}
                assert "abs" in given or "rel" not in given, f"{path.name}:{node.lineno}"
