import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ["app", "calibration", "hw_sim", "drivers", "analysis"]


def imports(layer):
    """Each file of a layer, with the full name of each module that it imports."""
    for path in (ROOT / layer).rglob("*.py"):
        package = ["fiberpull", *path.relative_to(ROOT).parts[:-1]]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split("."), False) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) - node.level + 1] if node.level else []
                module = base + (node.module.split(".") if node.module else [])
                yield from ((path, [*module, alias.name], node.level > 0) for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_are_relative_and_point_down(layer):
    for path, name, relative in imports(layer):
        if name[0] == "fiberpull":
            assert relative and name[1] in LAYERS[LAYERS.index(layer) :], path


def test_analysis_has_no_files_screens_or_hardware():
    used = {name[0] for _, name, _ in imports("analysis")}
    assert not used & {"pathlib", "os", "io", "sqlite3", "matplotlib", "PySide6", "serial", "pint"}


def test_only_the_window_knows_qt_and_nothing_else_knows_the_window():
    for path, name, _ in imports("app"):
        if "gui" not in path.relative_to(ROOT).parts and path.name != "gui.py":
            assert name[0] != "pyqtgraph" and name[:3] != ["fiberpull", "app", "gui"], path
