"""The import contract bars `gsalab.execution` from the server. This bars the way round it."""

import ast

from tests.helpers import ROOT


def reaches_run(node):
    if isinstance(node, ast.ImportFrom) and node.module == "gsalab":
        return any(alias.name in ("run", "execution", "*") for alias in node.names)
    if isinstance(node, ast.Import):
        return any(alias.name == "gsalab" and alias.asname for alias in node.names)
    named = isinstance(node, ast.Attribute) and node.attr in ("run", "execution")
    return named and isinstance(node.value, ast.Name) and node.value.id == "gsalab"


def test_only_the_command_can_run_a_model():
    for source in ("from gsalab import run", "gsalab.run(design, model)", "import gsalab as g"):
        assert any(map(reaches_run, ast.walk(ast.parse(source))))
    served = [path for path in (ROOT / "app").rglob("*.py") if path.parent.name != "cli"]
    assert len(served) > 20
    assert [p for p in served if any(map(reaches_run, ast.walk(ast.parse(p.read_bytes()))))] == []
