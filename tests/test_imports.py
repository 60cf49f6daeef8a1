"""Imports go one way: lectures → gplab → gpcore → NumPy and SciPy."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def imported(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_engine_needs_numpy_and_scipy_alone():
    packages = {name.partition(".")[0] for name in imported("gpcore")}
    assert packages - sys.stdlib_module_names == {"numpy", "scipy"}


LAYERS = ["datasets", "tables", "flow", "ui", "pages", "server", "cli"]


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_no_layer_of_gplab_imports_one_above_it(layer):
    used = {n.split(".")[1] for n in imported(f"apps/gplab/{layer}") if n.startswith("gplab.")}
    assert not used & set(LAYERS[LAYERS.index(layer) + 1 :])
