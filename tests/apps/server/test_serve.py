"""`gplab serve`, as a command and over its websocket."""

import asyncio
import gzip
import socket
import urllib.request
from pathlib import Path

import pytest
from bokeh.client import pull_session
from bokeh.util.token import generate_jwt_token, generate_session_id
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from gplab.cli import main
from gplab.server import origins
from gplab.server.jupyter import launcher_tile
from gplab.server.origins import Origins
from tests.browser.driving import Lab

pytestmark = pytest.mark.slow

direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@pytest.fixture(scope="module")
def lab():
    with Lab() as running:
        yield running


def first_words(lab, *origin_of_each):
    """What the server first says on each of several websockets to one session."""

    async def connect():
        token, sockets, words = generate_jwt_token(generate_session_id()), [], []
        for origin in origin_of_each:
            request = HTTPRequest(
                f"ws://127.0.0.1:{lab.port}/sparse/ws", headers={"Origin": origin}
            )
            sockets.append(await websocket_connect(request, subprotocols=["bokeh", token]))
            words.append(await sockets[-1].read_message())
        for opened in sockets:
            opened.close()
        return words

    return asyncio.run(connect())


def test_the_default_is_loopback_and_says_so(lab):
    assert lab.url.startswith("http://127.0.0.1:")
    assert "Only this machine" in lab.output()


def test_other_origins_are_refused(lab):
    assert "ACK" in first_words(lab, f"http://localhost:{lab.port}")[0]
    for origin in (f"http://elsewhere.example:{lab.port}", "http://localhost:1", "null"):
        with pytest.raises(HTTPClientError, match="403"):
            first_words(lab, origin)


def test_a_session_takes_one_tab_only(lab):
    first, second = first_words(lab, lab.url, lab.url)
    assert "ACK" in first
    assert second is None


def test_named_models_are_in_the_first_document(lab):
    with pull_session(url=f"{lab.url}sparse") as session:
        named = session.document.get_model_by_name
        assert set(named("band").data) == {"x", "mean", "lower", "upper"}
        assert len(named("band").data["mean"]) > 100
        assert len(named("observations").data["y"]) == 133
        assert set(named("pseudo_inputs").data) == {"x", "y"}
        assert named("main").renderers
        assert named("lengthscale").start < named("lengthscale").value


def test_scripts_are_sent_compressed_to_those_who_ask(lab):
    url = f"{lab.url}static/js/bokeh.min.js"
    plain = direct.open(url).read()
    packed = direct.open(urllib.request.Request(url, headers={"Accept-Encoding": "gzip"})).read()
    assert gzip.decompress(packed) == plain
    assert len(packed) < len(plain) / 3


def test_a_port_in_use_gets_one_clear_line(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["serve", "--no-browser", "--port", str(port)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f"port {port} is in use" in line
    assert f"--port {port + 1}" in line


@pytest.mark.parametrize(
    "words", [["--port", "70000"], ["--prefix", "a b"], ["--max-visitors", "0"]]
)
def test_bad_options_get_one_clear_line(words, capsys):
    assert main(["serve", "--no-browser", *words]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert words[0].strip("-") in line


def test_a_room_s_address_is_printed_first_and_admitted(monkeypatch):
    monkeypatch.setattr(origins, "_network_addresses", lambda: ["192.0.2.7"])
    assert origins.hosts_for("0.0.0.0") == ["192.0.2.7", "localhost"]
    room = Origins("0.0.0.0", 5006)
    assert room.admit("http://192.0.2.7:5006", "192.0.2.7:5006")
    assert not room.admit("http://192.0.2.8:5006", "192.0.2.7:5006")
    assert not room.admit("http://elsewhere.example:5006", "elsewhere.example:5006")
    assert not Origins("127.0.0.1", 5006).admit("http://192.0.2.7:5006", "192.0.2.7:5006")


def test_named_origins_and_a_trusted_host_header():
    named = Origins("127.0.0.1", 5006, ["Lab.example.org"])
    assert named.admit("https://lab.example.org", "127.0.0.1:5006")
    assert not named.admit("https://lab.example.org:8443", "127.0.0.1:5006")
    proxied = Origins("127.0.0.1", 5006, ["same-host"])
    assert proxied.admit("https://hub.example.org", "hub.example.org")
    assert not proxied.admit("https://elsewhere.example", "hub.example.org")


def test_under_a_prefix_the_bare_addresses_lead_to_the_gallery_and_pages_stay_put():
    with Lab("--prefix", "lab") as lab:
        for path in ("/", "/lab"):
            assert direct.open(f"http://127.0.0.1:{lab.port}{path}").url == lab.url
        for path in ("sparse", "sparse/"):
            assert direct.open(lab.url + path).url == f"{lab.url}sparse"


def test_the_launcher_tile_has_its_icon():
    assert Path(launcher_tile()["launcher_entry"]["icon_path"]).read_text().startswith("<svg")
