"""`gplab serve`, as a command and over its websocket."""

import asyncio
import gzip
import socket
import stat
import subprocess
import sys
import tempfile
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from bokeh.client import pull_session
from bokeh.util.token import generate_jwt_token, generate_session_id
from tornado.ioloop import IOLoop
from websocket import ABNF, WebSocketBadStatusException, create_connection

from gplab.cli import main
from gplab.server import origins
from gplab.server.jupyter import launcher_tile
from gplab.server.origins import Origins
from tests.browser.driving import PATIENCE, Lab

pytestmark = pytest.mark.slow

direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@pytest.fixture(scope="module")
def lab():
    with Lab() as running:
        yield running


@pytest.fixture
def io_loop():
    """For Bokeh's client, which closes neither its socket nor its event loop."""
    asyncio.set_event_loop(asyncio.new_event_loop())
    loop = IOLoop.current()
    yield loop
    loop.close(all_fds=True)
    asyncio.set_event_loop(None)


@contextmanager
def websocket(lab, token, **options):
    address = f"ws://127.0.0.1:{lab.port}/sparse/ws"
    opened = create_connection(
        address, PATIENCE, subprotocols=["bokeh", token], http_no_proxy=["*"], **options
    )
    try:
        yield opened
    finally:
        opened.shutdown()


def new_token():
    return generate_jwt_token(generate_session_id())


def first_words(lab, origin, **options):
    with websocket(lab, new_token(), origin=origin, **options) as opened:
        return opened.recv()


def test_the_default_is_loopback_and_says_so(lab):
    assert lab.url.startswith("http://127.0.0.1:")
    assert "Only this machine" in lab.output()


def test_other_origins_are_refused(lab):
    assert "ACK" in first_words(lab, f"http://localhost:{lab.port}")
    for origin in (f"http://elsewhere.example:{lab.port}", "http://localhost:1", "null"):
        with pytest.raises(WebSocketBadStatusException, match=r"^Handshake status 403 "):
            first_words(lab, origin)


@pytest.mark.parametrize("extra", [{}, {"Sec-Fetch-Site": "same-origin"}])
def test_a_foreign_host_is_refused_although_host_and_origin_agree(lab, extra):
    host = f"elsewhere.example:{lab.port}"
    with pytest.raises(WebSocketBadStatusException, match=r"^Handshake status 403 "):
        first_words(lab, f"http://{host}", host=host, header=extra)


def test_frames_are_compressed_unless_jupyter_s_proxy_relays_the_offer(lab):
    def agreed(encodings):
        headers = {"User-Agent": "Mozilla/5.0", "Accept-Encoding": encodings}
        offer = [f"{name}: {value}" for name, value in headers.items()]
        offer.append("Sec-WebSocket-Extensions: permessage-deflate")
        with websocket(lab, new_token(), header=offer) as opened:
            return opened.getheaders().get("sec-websocket-extensions")

    assert agreed("gzip, deflate, br") == "permessage-deflate"
    assert agreed("gzip") is None


def test_a_session_takes_one_tab_only(lab):
    token = new_token()
    with websocket(lab, token) as first:
        assert "ACK" in first.recv()
        with websocket(lab, token) as second:
            assert second.recv_frame().opcode == ABNF.OPCODE_CLOSE


def test_named_models_are_in_the_first_document(lab, io_loop):
    with pull_session(url=f"{lab.url}sparse", io_loop=io_loop) as session:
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
    monkeypatch.setattr(origins, "_own_addresses", lambda: ["127.0.0.1", "192.0.2.7", "fe80::1"])
    assert origins.hosts_for("0.0.0.0") == ["192.0.2.7", "localhost"]
    room = Origins("0.0.0.0", 5006)
    assert room.admit("http://192.0.2.7:5006", "192.0.2.7:5006")
    assert not room.admit("http://192.0.2.8:5006", "192.0.2.7:5006")
    assert not room.admit("http://elsewhere.example:5006", "elsewhere.example:5006")
    assert not Origins("127.0.0.1", 5006).admit("http://192.0.2.7:5006", "192.0.2.7:5006")


def test_the_machine_s_addresses_may_change_while_the_lab_runs(monkeypatch):
    addresses = ["192.0.2.7"]
    monkeypatch.setattr(origins, "_own_addresses", lambda: addresses)
    room = Origins("::", 5006)
    assert room.admit("http://192.0.2.7:5006", "192.0.2.7:5006")
    addresses[:] = ["198.51.100.4", "2001:db8::4"]
    for host in ("198.51.100.4:5006", "[2001:db8::4]:5006"):
        assert room.admit(f"http://{host}", host)
    assert not room.admit("http://192.0.2.7:5006", "192.0.2.7:5006")


def test_the_tile_s_lab_listens_on_a_private_socket_and_on_no_port(capsys):
    tile = launcher_tile()
    assert tile["unix_socket"] is True
    with tempfile.TemporaryDirectory() as folder:  # a socket's path has to be short
        path = Path(folder) / "socket"
        command = [word.format(unix_socket=path) for word in tile["command"]]
        assert command[0] == sys.executable
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                assert str(path) in process.stdout.readline()
                assert stat.S_IMODE(path.stat().st_mode) == 0o600
                assert psutil.Process(process.pid).net_connections("inet") == []
                assert main(["serve", "--unix-socket", str(path)]) == 1
                assert "in use" in capsys.readouterr().err
                with socket.socket(socket.AF_UNIX) as client:
                    client.settimeout(PATIENCE)
                    client.connect(str(path))
                    client.sendall(b"GET /sparse HTTP/1.1\r\nHost: hub.example.org\r\n\r\n")
                    assert client.recv(100).startswith(b"HTTP/1.1 200")
            finally:
                process.terminate()


@pytest.mark.parametrize("name", ["notes.txt", "missing/socket", "long" * 50])
def test_a_path_that_cannot_be_a_socket_gets_one_clear_line(name, tmp_path, capsys):
    (tmp_path / "notes.txt").write_text("mine")
    assert main(["serve", "--unix-socket", str(tmp_path / name)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "cannot listen on the socket" in line
    assert (tmp_path / "notes.txt").read_text() == "mine"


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
