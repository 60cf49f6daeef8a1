"""Putting the pages and the handlers together into one listening server."""

import asyncio
import errno
import re
import socket
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado import netutil
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.web import RedirectHandler, StaticFileHandler

from gplab.server.handlers import Gallery, PageHandler, Room, Script
from gplab.server.origins import Origins
from gplab.server.tuning import tune_process
from gplab.server.websocket import SocketHandler
from gplab.ui.runtime.hosts import Host
from gplab.ui.shell.site import ROUTES, page_type, visitors_page


def listen(address: str, port: int) -> list[Any]:
    """Bind the port, or say why not."""
    if not 0 <= port <= 65535:
        raise ValueError(f"the port must lie between 0 and 65535, not {port}")
    try:
        return netutil.bind_sockets(port, address, backlog=512)
    except OSError as error:
        if error.errno in (errno.EADDRINUSE, getattr(errno, "WSAEADDRINUSE", None)):
            raise OSError(
                f"port {port} is in use, perhaps by a lab that is still running; "
                f"stop that, or choose another with --port {port + 1}"
            ) from None
        raise OSError(
            f"cannot listen on {address} at port {port} ({error.strerror}); "
            "--address takes one of this machine's own addresses, or 0.0.0.0 for all of them"
        ) from None


def listen_at_path(path: str) -> list[Any]:
    """Bind a Unix socket that only this user can open, or say why not."""
    if not hasattr(netutil, "bind_unix_socket"):
        raise ValueError("this system has no Unix sockets; use --port in place of --unix-socket")
    with socket.socket(socket.AF_UNIX) as probe:
        try:
            if probe.connect_ex(path) == 0:  # Tornado would take the path from its owner
                raise ValueError("it is in use, perhaps by a lab that is still running")
            return [netutil.bind_unix_socket(path, mode=0o600, backlog=512)]
        except (OSError, ValueError) as error:
            raise OSError(f"cannot listen on the socket {path}: {error}") from None


async def serve(
    sockets: list[Any],
    *,
    prefix: str,
    capacity: int,
    origins: Origins,
    ready: Callable[[], None],
) -> None:
    """Serve every page on bound sockets, for ever. `prefix` is "" or like "/lab"."""
    for route in ROUTES:  # so that the first visitor does not wait for the imports
        page_type(route)()._show(Host())
    tune_process()
    room = Room(origins, capacity)
    application = BokehTornado(
        {f"/{r}": Application(FunctionHandler(partial(_fill, r))) for r in ROUTES},
        prefix=prefix,
        use_index=False,
        include_headers=[],
        include_cookies=[],
        check_unused_sessions_milliseconds=2000,
        unused_session_lifetime_milliseconds=45_000,  # for the scripts to arrive over bad wifi
        websocket_ping_interval=20,
        websocket_ping_timeout=20,
        room=room,
    )
    application.add_handlers(".*", _handlers(application, prefix))
    http = HTTPServer(application, max_header_size=2**21, max_body_size=2**16)
    http.add_sockets(sockets)
    BaseServer(IOLoop.current(), application, http).start()
    ready()
    await asyncio.Event().wait()


def _fill(route: str, doc: Document) -> None:
    visitors_page(route)._serve(doc)


def _handlers(application: BokehTornado, prefix: str) -> list[Any]:
    base = re.escape(prefix)
    handlers: list[Any] = [
        (f"{base}/", Gallery),
        (rf"{base}/static/js/(bokeh(?:-widgets)?\.min\.js)", Script),
        (f"{base}/pictures/(.*)", StaticFileHandler, {"path": str(files("gplab") / "static")}),
        (f"{base}/({'|'.join(ROUTES)})/", RedirectHandler, {"url": "../{0}"}),
    ]
    if prefix:
        home = {"url": f"{prefix}/", "permanent": False}
        handlers.append((f"(?:{base}|/)", RedirectHandler, home))
    for route in ROUTES:
        context = {
            "application_context": application.applications[f"/{route}"],
            "bokeh_websocket_path": f"{prefix}/{route}/ws",
        }
        handlers.append((f"{base}/{route}", PageHandler, context))
        handlers.append((f"{base}/{route}/ws", SocketHandler, context))
    return handlers
