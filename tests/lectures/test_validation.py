"""nbval, run as a student would run it on a copy of the course, passes and can fail."""

import re
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from nbval.plugin import get_sanitize_patterns

from gplab.cli import main
from tests.lectures import course
from tools import refresh_lectures

pytestmark = pytest.mark.slow

FIRST = course.NOTEBOOKS[0].name


@pytest.fixture
def copy(tmp_path):
    assert main(["lectures", str(tmp_path), "--no-browser"]) == 0
    return tmp_path


def nbval(folder, name):
    options = ["--nbval", "--nbval-current-env", "--nbval-sanitize-with", "sanitize.cfg"]
    command = [sys.executable, "-m", "pytest", "-x", "--color=no", *options, name]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")


def test_a_copy_passes_on_its_own(copy):
    result = nbval(copy, FIRST)
    assert result.returncode == 0, result.stdout
    assert f"{len(course.code_cells(course.read(copy / FIRST)))} passed" in result.stdout


def test_an_altered_number_fails(copy):
    text = (copy / FIRST).read_text(encoding="utf-8")
    assert text.count("mean 49.8") == 1
    (copy / FIRST).write_text(text.replace("mean 49.8", "mean 49.9"), encoding="utf-8")
    result = nbval(copy, FIRST)
    assert result.returncode == 1
    assert "Cell outputs differ" in result.stdout
    assert "49.9" in result.stdout


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("it took 0.25 s", "it took 130 ms", True),
        ("that is 3.5 times as long", "that is   12 times as long", True),
        ("it took 25 steps", "it took 26 steps", False),
        ("the peak is at 21.2 ms", "the peak is at 21.3 ms", False),
        ("2.0 times as wide", "3.0 times as wide", False),
    ],
)
def test_the_sanitiser_masks_only_the_clock(one, other, same):
    patterns = get_sanitize_patterns((course.LECTURES / "sanitize.cfg").read_text(encoding="ascii"))
    for regex, replacement in patterns:
        one, other = re.sub(regex, replacement, one), re.sub(regex, replacement, other)
    assert (one == other) == same


def refreshed(path, *sources):
    nbformat.write(new_notebook(cells=[new_code_cell(source) for source in sources]), path)
    refresh_lectures.refresh(path)
    return course.read(path).cells


def test_kernels_in_the_tests_have_no_network_and_no_test_packages(tmp_path):
    attempt = "try:\n    {}\nexcept Exception as error:\n    print(repr(error))".format
    # The event alone is raised: no socket is opened.
    event = "import sys; sys.audit('socket.connect', None, ('elsewhere.invalid', 80))"
    network, package = refreshed(tmp_path / "a.ipynb", attempt(event), attempt("import sklearn"))
    assert "must run with no network" in network.outputs[0].text
    assert "ModuleNotFoundError" in package.outputs[0].text


def test_refreshing_swaps_a_live_page_for_its_still(tmp_path, monkeypatch):
    monkeypatch.setattr(refresh_lectures, "STILLS", tmp_path)
    (tmp_path / "sparse.png").write_bytes(b"picture")
    _, pictured, plain, other = refreshed(
        tmp_path / "a.ipynb",
        "import types\nfrom IPython.display import HTML\n"
        "live = lambda: HTML('<script>bundle</script>')\n"
        "gplab = types.SimpleNamespace(SparsePage=live, FlowPage=live)",
        "page = gplab.SparsePage()\npage",
        "page = gplab.FlowPage()\npage",
        "print(6 * 7)",
    )
    assert pictured.outputs[1].data["image/png"] == "cGljdHVyZQ=="
    assert [output.output_type for output in plain.outputs] == ["stream"]
    assert "<script>" not in str(pictured.outputs + plain.outputs)
    assert pictured.metadata == plain.metadata == {"tags": [refresh_lectures.EXEMPT]}
    assert (other.metadata, other.execution_count, other.outputs[0].text) == ({}, 4, "42\n")


def test_refreshing_leaves_a_failing_notebook_as_it_was(tmp_path):
    path = tmp_path / "a.ipynb"
    with pytest.raises(refresh_lectures.CellExecutionError):
        refreshed(path, "print(1)", "1 / 0")
    assert course.read(path).cells[0].outputs == []
