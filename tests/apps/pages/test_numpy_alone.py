"""Every page in a Python that has only what a browser's has, against the same page here."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gplab
from gplab.flow import PAIRS
from gplab.pages.flow import footage, glyphs
from gplab.ui.shell.site import ROUTES
from tests.apps.pages.touring import tour

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
LINKS = [line.split("\t") for line in (HERE / "links_v1.tsv").read_text("utf-8").splitlines()]
ABSENT = ("scipy", "PIL", "matplotlib", "pandas", "panel", "tornado")
# Pseudo-inputs run together in these fits. With SciPy too, the last digit of ℓ decides their end.
CHAOTIC = {("sparse", name) for name in ("enough", "clumping", "overconfident")}
NUMBER = re.compile(r"\d+\.?\d*(?:e[-+]?\d+)?")


@pytest.fixture(scope="module")
def run_bare(tmp_path_factory):
    """Runs code without those packages, on a copy of gplab that holds the measured pairs."""
    folder = tmp_path_factory.mktemp("bare")
    shutil.copytree(gplab.__path__[0], folder / "gplab")
    for name, contents in footage.measured_pairs().items():
        (folder / "gplab" / name).parent.mkdir(exist_ok=True)
        (folder / "gplab" / name).write_bytes(contents)
    paths = os.pathsep.join([str(folder), str(HERE.parents[2])])

    def run(code, *arguments):
        code = f"import sys; sys.modules.update(dict.fromkeys({ABSENT}))\n{code}"
        command = [sys.executable, "-X", "utf8", "-c", code, *arguments]
        environment = os.environ | {"PYTHONPATH": paths}
        return subprocess.check_output(command, cwd=folder, env=environment, encoding="utf-8")

    return run


@pytest.mark.parametrize("route", ROUTES)
def test_links_presets_exports_and_fits_agree(run_bare, route):
    links = [row[-1] for row in LINKS if row[0] == route]
    code = "import runpy; runpy.run_module('tests.apps.pages.touring', run_name='__main__')"
    bare, native = json.loads(run_bare(code, route, *links)), tour(route, links)
    assert len(native["tables"]) > len(links) + 3
    for scene, columns in native["tables"].items():
        for got, column in zip(bare["tables"][scene], columns, strict=True):
            assert_allclose(got, column, 0, 1e-6 * np.abs(column).max(), False, err_msg=scene)
    for scene, script in native["scripts"].items():
        got = bare["scripts"][scene]
        assert NUMBER.split(got) == NUMBER.split(script)
        assert_allclose(*(np.array(NUMBER.findall(s), float) for s in (got, script)), rtol=1e-6)
    for scene, (start, end) in native["fits"].items():
        if (route, scene) in CHAOTIC:
            assert bare["fits"][scene][1] > start + 0.5 * (end - start)
        else:
            assert bare["fits"][scene] == pytest.approx([start, end], abs=0.01), scene


def test_a_workbook_and_an_old_encoding_are_read(run_bare, tmp_path):
    book = openpyxl.Workbook()
    for row in [("x", "température"), (1, 2.5), (2, 4.5)]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    (tmp_path / "b.csv").write_bytes("x;température\n1;2,5\n2;4,5\n".encode("cp1252"))
    code = """
import base64, pathlib, gplab
from gplab.ui.runtime.hosts import Host
for path in sys.argv[1:]:
    page = gplab.RegressionPage()
    chooser = page._show(Host()).select_one({"name": "upload"})
    chooser.set_from_json("value", base64.b64encode(pathlib.Path(path).read_bytes()).decode())
    print(page._state.dataset().y_label, page._state.dataset().y)
"""
    printed = run_bare(code, *map(str, tmp_path.iterdir()))
    assert printed.splitlines() == ["température [2.5 4.5]"] * 2


def test_own_frames_say_what_they_need(run_bare):
    code = """
import numpy as np, gplab
from gplab.ui.runtime.hosts import Host
from gplab.ui.state import link
page = gplab.FlowPage()
root = page._show(Host())
assert root.select_one({"name": "upload_first"}) is None
print(root.select_one({"name": "frames_note"}).text)
link.open_link(page._state, {"data": "own", "v": "1"})
print(page._state.notice.text)
try:
    gplab.flow.estimate_flow(np.eye(20), np.eye(20))
except ValueError as error:
    print(error)
"""
    drawer, notice, error = run_bare(code).splitlines()
    assert "gplab serve" in drawer
    assert "In the served lab" in notice
    assert "needs SciPy" in error


@pytest.mark.parametrize("name", PAIRS)
def test_a_stored_pair_is_drawn_as_the_measured_one(name):
    measured = footage.generated(name)
    stored = footage._unpacked(footage._packed(measured))
    pictures = (glyphs.picture_columns(list(f.brightness))["image"] for f in (stored, measured))
    assert_array_equal(*pictures)
    np.testing.assert_equal(vars(stored.local), vars(measured.local))
    for field in ("motion", "likely", "code", "credit"):
        np.testing.assert_equal(getattr(stored, field), getattr(measured, field))
