"""The engine where SciPy is missing, as in a browser."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from gpcore._internal import backend

HERE = Path(__file__).parent
FIT = """
import gpcore as gp
print(gp.fit(gp.GP(gp.Matern(nu=1.2)), [0, 1, 2, 3, 4], [1, 2, 2.5, 2, 0]).log_likelihood)
"""


def python(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=HERE.parents[1], capture_output=True, text=True)


def test_scipy_is_used_where_it_is_installed():
    assert backend.minimise.__module__ == "gpcore._internal.scipy_calls"


def test_a_fit_is_the_same_when_nothing_can_import_scipy(capsys):
    exec(FIT, {})
    result = python("-c", "import sys; sys.modules['scipy'] = None" + FIT)
    assert not result.stderr
    assert float(result.stdout) == pytest.approx(float(capsys.readouterr().out), abs=1e-8)


@pytest.mark.parametrize("source", ["import a_lost_part", "raise ImportError('a_lost_part')"])
def test_a_broken_scipy_is_not_taken_for_a_missing_one(tmp_path, source):
    (tmp_path / "scipy.py").write_text(source)
    result = python("-c", f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import gpcore")
    assert result.returncode
    assert "a_lost_part" in result.stderr


def test_scipy_can_be_hidden_from_the_engine_alone():
    code = "import tests.without_scipy, scipy.linalg, gpcore._internal.linalg as m;"
    result = python(
        "-c", code + "print(m.factorise.__module__); import gpcore._internal.scipy_calls"
    )
    assert "numpy_calls" in result.stdout
    assert "No module named 'scipy'" in result.stderr


@pytest.mark.slow
def test_the_tests_of_the_engine_pass_without_scipy(data_dir):
    files = set(HERE.glob("test_*.py")) - {Path(__file__), HERE / "test_numpy_calls.py"}
    result = python("-m", "pytest", "-p", "tests.without_scipy", "-q", *sorted(files))
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.match(r"\d+ passed in ", result.stdout.splitlines()[-1]), result.stdout
