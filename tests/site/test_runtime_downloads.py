"""The cache, and what a build says when a program or the network is missing."""

import os
import socket
import sys
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from gplab.site import BuildError, downloads, programs
from gplab.site.cache import cached
from gplab.site.downloads import npm_package
from gplab.site.programs import run_node
from gplab.site.runtime import runtime_files


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GPLAB_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def only(tmp_path, monkeypatch):
    """Leaves on the PATH only the given shell scripts."""

    def install(**scripts):
        (tmp_path / "bin").mkdir()
        monkeypatch.setenv("PATH", str(tmp_path / "bin"))
        for name, script in scripts.items():
            (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / "bin" / name).chmod(0o755)

    return install


@pytest.fixture
def registry(tmp_path, monkeypatch):
    """The only registry that npm and pip know. It refuses connections until told to listen."""
    for name in list(os.environ):
        if name.lower().startswith(("pip_", "npm_config_")) or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{port.getsockname()[1]}/"
        monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
        monkeypatch.setenv("PIP_INDEX_URL", address)
        monkeypatch.setenv("npm_config_registry", address)
        for name in ("cache", "userconfig", "globalconfig"):
            monkeypatch.setenv(f"npm_config_{name}", str(tmp_path / f"npm-{name}"))
        yield port


def message(action, *arguments):
    with pytest.raises(BuildError) as caught:
        action(*arguments)
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("scripts", "expected"),
    [
        ({}, "Node is missing"),
        ({"node": "echo v16.20.0", "npm": ""}, "Node v16.20.0 is too old"),
        ({"node": "echo 'no libuv' >&2; exit 127"}, "Node does not start: no libuv"),
        ({"node": "echo v22.1.0"}, "npm is missing"),
    ],
)
def test_a_missing_program_is_named_before_anything_is_done(only, cache, scripts, expected):
    only(**scripts)
    steps = []
    assert expected in message(runtime_files, steps.append)
    assert steps == []
    assert list(cache.iterdir()) == []


def test_a_missing_pip_is_named(only, monkeypatch):
    only()
    monkeypatch.setitem(sys.modules, "pip", None)
    assert "pip is missing" in message(downloads.wheel, "param", print)


def test_a_python_without_pip_uses_the_one_on_the_path(only, monkeypatch, tmp_path):
    only(pip3="")
    monkeypatch.setitem(sys.modules, "pip", None)
    assert programs.pip() == [str(tmp_path / "bin" / "pip3")]


@pytest.mark.slow
@pytest.mark.parametrize("silent", [False, True])
@pytest.mark.parametrize(("fetch", "name"), [(npm_package, "katex"), (downloads.wheel, "param")])
def test_no_network_is_said_in_a_line(registry, cache, monkeypatch, fetch, name, silent):
    if silent:
        registry.listen()
        monkeypatch.setattr(downloads, "_PATIENCE", 1)
    said = message(fetch, name, print)
    assert said.startswith(f"Cannot download {name} ")
    assert "needs the network" in said
    assert list(cache.iterdir()) == []


@pytest.mark.slow
def test_node_gets_its_input_and_its_error_is_reported():
    echo = "process.stdout.write(require('fs').readFileSync(0))"
    assert run_node(["-e", echo], input="σ²") == "σ²"
    assert message(run_node, ["-e", "throw new RangeError('far')"]).endswith("RangeError: far")


def writing(text, before=lambda: None):
    def make(folder):
        (folder / "made").mkdir()
        (folder / "made" / "file").write_text(text)
        before()
        return folder / "made"

    return make


def test_an_entry_is_made_once():
    cached("entry", writing("first"))
    assert (cached("entry", writing("second")) / "file").read_text() == "first"


def test_an_interrupted_entry_leaves_nothing(cache):
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached("entry", writing("half", interrupt))
    assert list(cache.iterdir()) == []


def test_two_builds_may_make_one_entry_at_once(cache):
    both = threading.Barrier(2, timeout=30)
    with ThreadPoolExecutor(2) as pool:
        entries = list(pool.map(cached, ["entry"] * 2, [writing("whole", both.wait)] * 2))
    assert [(entry / "file").read_text() for entry in entries] == ["whole"] * 2
    assert [path.name for path in cache.iterdir()] == ["entry"]


def test_a_cache_that_cannot_be_written_names_the_setting(cache):
    cache.write_text("a file")
    assert "GPLAB_CACHE" in message(cached, "entry", writing(""))


def test_a_damaged_wheel_names_the_cache(cache, tmp_path):
    path = tmp_path / "some.whl"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("a.py", "a = 1")
    assert downloads.unzipped(path, bool) == {"a.py": b"a = 1"}
    path.write_bytes(path.read_bytes()[:40])
    assert str(cache) in message(downloads.unzipped, path, bool)
