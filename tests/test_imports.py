"""No file of the package imports itself, however indirectly, even for types alone."""

import ast
from graphlib import TopologicalSorter

from tests.conftest import ROOT

SOURCE = ROOT / "python"


def module_name(path):
    return ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from ((node.module, f"{node.module}.{alias.name}") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((alias.name, alias.name) for alias in node.names)


def test_there_is_no_circle_of_imports():
    files = {module_name(path): path for path in (SOURCE / "ecgcore").rglob("*.py")}
    # The package's own file is an index of all the others, which it loads lazily.
    del files["ecgcore"]
    needs = {
        name: {inner if inner in files else outer for outer, inner in imported(path)} & set(files)
        for name, path in files.items()
    }
    assert "ecgcore.measure.recording" in needs["ecgcore.analysis.pipeline"]
    assert len(list(TopologicalSorter(needs).static_order())) == len(files)
