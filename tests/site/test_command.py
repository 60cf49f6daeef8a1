"""What `gplab site` says. The browser tests run it with the real build."""

import sys
from types import SimpleNamespace

import pytest

from gplab.cli import main
from gplab.site import BuildError


@pytest.fixture
def build(monkeypatch, tmp_path):
    """Stands in for the slow build, and raises `build.error` if there is one."""

    def site_files(progress):
        progress("Building")
        if stand_in.error:
            raise stand_in.error
        return {"index.html": b"gallery"}

    stand_in = SimpleNamespace(site_files=site_files, error=None)
    monkeypatch.setitem(sys.modules, "gplab.site.build", stand_in)
    monkeypatch.chdir(tmp_path)
    return stand_in


def test_it_shows_progress_and_then_how_to_look_at_the_site(build, tmp_path, capsys):
    assert main(["site", "my site"]) == 0
    assert (tmp_path / "my site" / "index.html").read_bytes() == b"gallery"
    said = capsys.readouterr().out
    assert said.startswith("Building\nThe site is in my site")
    assert f"-m http.server --bind 127.0.0.1 --directory '{tmp_path / 'my site'}'\n" in said


@pytest.mark.parametrize(
    ("folder", "message"),
    [("", "DIR is empty"), ("index.html", "is not a folder"), (".", "not written by gplab")],
)
def test_a_bad_folder_is_refused_before_the_build(build, tmp_path, capsys, folder, message):
    (tmp_path / "index.html").write_text("mine")
    assert main(["site", folder]) == 1
    said, complaint = capsys.readouterr()
    assert said == "" and message in complaint and complaint.count("\n") == 1


def test_a_build_that_fails_ends_in_one_line_and_writes_nothing(build, tmp_path, capsys):
    build.error = BuildError("Node is missing")
    assert main(["site", "site"]) == 1
    assert capsys.readouterr().err == "gplab site: Node is missing\n"
    assert list(tmp_path.iterdir()) == []
