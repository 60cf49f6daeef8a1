"""Imports go one way: lectures → gplab → gpcore → NumPy and SciPy, and down the layers of each."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import gpcore
from gplab.ui.shell.site import ROUTES

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
LAYERS = [
    *("datasets", "tables", "flow", "averaging"),
    *("ui.state", "ui.web", "ui.runtime", "ui.widgets", "ui.plots", "ui.shell"),
    *("pages", "server", "site", "cli"),
]


def nodes(folder):
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    for path in paths:
        yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def imported(folder):
    for node in nodes(folder):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def loaded_by(code):
    """The packages that a new Python has imported after running this."""
    code += "\nimport sys; print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    return {name.partition(".")[0] for name in printed.split()}


def test_the_engine_needs_numpy_and_scipy_alone():
    packages = {name.partition(".")[0] for name in imported("gpcore")}
    assert packages - sys.stdlib_module_names == {"numpy", "scipy"}


def test_every_package_that_is_imported_is_declared():
    def names(requirements):
        return {re.match(r"[\w-]+", line)[0].lower().replace("_", "-") for line in requirements}

    declared, homes = names(PROJECT["dependencies"]) | {"gplab"}, packages_distributions()
    for folders, extra in (
        ("gpcore apps", PROJECT["optional-dependencies"]["sklearn"]),
        ("tests tools", PROJECT["optional-dependencies"]["test"]),
    ):
        packages = {name.partition(".")[0] for f in folders.split() for name in imported(f)}
        needed = names(home for package in packages for home in homes.get(package, ()))
        assert "numpy" in needed
        assert needed - declared - names(extra) == set()


def test_the_range_leaves_out_the_bokeh_that_takes_a_dash_pattern_for_a_column():
    (bokeh,) = [line for line in PROJECT["dependencies"] if line.startswith("bokeh")]
    lowest = re.search(r">=([\d.]+)", bokeh)[1]
    assert tuple(map(int, lowest.split("."))) > (3, 9, 0)


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_no_layer_of_gplab_imports_one_above_it(layer):
    above = tuple(f"gplab.{name}." for name in [*LAYERS[LAYERS.index(layer) + 1 :], "frame"])
    names = imported(f"apps/gplab/{layer.replace('.', '/')}")
    assert [name for name in names if f"{name}.".startswith(above)] == []


def test_gplab_imports_only_the_public_names_of_the_engine():
    used = {name for name in imported("apps") if name.startswith("gpcore.")}
    for node in nodes("apps"):
        match node:
            case ast.Attribute(ast.Name("gp" | "gpcore"), name) if name != "__all__":
                used.add(f"gpcore.{name}")
    assert "gpcore.GP" in used
    assert used - {f"gpcore.{name}" for name in gpcore.__all__} == set()


def test_gplab_neither_uses_nor_overrides_a_private_attribute_of_the_engine():
    def private(folder, *, with_self):
        names = set()
        for node in nodes(folder):
            match node:
                case ast.Attribute(ast.Name("self" | "cls")) if not with_self:
                    pass
                case ast.Attribute(attr=name) | ast.Call(
                    ast.Name("getattr"), [_, ast.Constant(name), *_]
                ):
                    names.add(name)
        return {name for name in names if name.startswith("_") and not name.endswith("__")}

    def defined(classes):
        found = set()
        for node in (inner for outer in classes for inner in ast.walk(outer)):
            match node:
                case ast.FunctionDef(name) | ast.Attribute(attr=name, ctx=ast.Store()):
                    found.add(name)
                case ast.Name(name, ast.Store()):
                    found.add(name)
        return found

    engine = private("gpcore", with_self=True) - {"_replace"}  # which every named tuple has
    classes = [node for node in nodes("apps") if isinstance(node, ast.ClassDef)]
    assert private("apps", with_self=False) & engine - defined(classes) == set()

    subclasses = [c for c in classes if any(ast.unparse(b).startswith("gp.") for b in c.bases)]
    touched = {n.attr for c in subclasses for n in ast.walk(c) if isinstance(n, ast.Attribute)}
    assert subclasses
    assert (touched | defined(subclasses)) & engine == set()


def test_a_state_imports_neither_bokeh_nor_panel():
    code = f"ROUTES = {list(ROUTES)}"
    code += """
from importlib import import_module
for route in ROUTES:
    state = getattr(import_module(f"gplab.pages.{route}.state"), f"{route.title()}State")()
    state.script(), state.table()
import gplab.ui.state.link
"""
    assert {"param", "bokeh", "panel"} & loaded_by(code) == {"param"}


@pytest.mark.slow
def test_a_page_is_made_drawn_and_changed_without_panel():
    code = """
from gplab.server.app import ROUTES, Host, page_type
for route in ROUTES:
    page = page_type(route)()
    page._show(Host())
    page.preset = page.param.preset.objects[1]
"""
    assert {"bokeh", "panel", "holoviews"} & loaded_by(code) == {"bokeh"}
