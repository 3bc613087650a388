"""The package's imports form no circle, counting those inside functions and those only for type checking."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.with_name("qiskit_odqc")


def import_graph(package):
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in package.rglob("*.py")
    }
    return {name: set(imports_of(name, path, paths)) & paths.keys() for name, path in paths.items()}


def imports_of(name, path, modules):
    folder = name if path.stem == "__init__" else name.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), folder)
            members = (f"{source}.{alias.name}" for alias in node.names)
            yield from (member if member in modules else source for member in members)


def test_imports_form_no_circle():
    graph = import_graph(PACKAGE)
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("qiskit_odqc.network") < order.index("qiskit_odqc.api")


def test_a_circle_through_a_lazy_import_would_be_found(tmp_path):
    (tmp_path / "first.py").write_text("from . import second")
    (tmp_path / "second.py").write_text("def later():\n    from .first import name")
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(tmp_path)).prepare()


def test_emission_reads_none_of_the_searchs_internals():
    graph = import_graph(PACKAGE)
    read = {other for name, others in graph.items() if ".emission" in name for other in others}
    assert {name.rpartition(".")[2] for name in read if ".planning" in name} <= {
        "outcome",
        "problem",
        "topology",
    }
