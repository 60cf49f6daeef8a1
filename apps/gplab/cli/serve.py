"""`gplab serve`: the live pages, for one student or a whole room."""

import argparse
import asyncio
import logging
import re
import threading
import webbrowser

DEFAULT_PORT = 5006
DEFAULT_CAPACITY = 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, default=DEFAULT_PORT, help="default %(default)s; 0 takes any free port"
    )
    parser.add_argument(
        "--address",
        default="127.0.0.1",
        help="the address to listen on, or 0.0.0.0 for the whole room (default: this machine only)",
    )
    parser.add_argument(
        "--unix-socket",
        metavar="PATH",
        help="listen on this socket, which only you can open, and on no port; for a proxy",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--max-visitors",
        type=int,
        default=DEFAULT_CAPACITY,
        metavar="N",
        help="open pages past which a newcomer is told that the lab is full (default %(default)s)",
    )
    parser.add_argument("--prefix", default="", metavar="PATH", help="serve under this path")
    parser.add_argument(
        "--allow-origin",
        action="append",
        default=[],
        metavar="HOST[:PORT]",
        help="another name by which browsers reach the lab, such as a proxy's; may be repeated. "
        "'same-host' trusts the Host header, for a proxy that checks it",
    )


def run(args: argparse.Namespace) -> None:
    prefix = "/" + args.prefix.strip("/") if args.prefix.strip("/") else ""
    if not re.fullmatch(r"[\w/.~@%-]*", prefix):
        raise ValueError(f"--prefix must be a plain path such as /gplab, not {args.prefix!r}")
    if args.max_visitors < 1:
        raise ValueError("--max-visitors must be at least 1")

    from gplab.server.app import listen, listen_at_path, serve
    from gplab.server.origins import Origins

    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(message)s")
    if args.unix_socket:
        sockets, port = listen_at_path(args.unix_socket), 0
    else:
        sockets = listen(args.address, args.port)
        port = sockets[0].getsockname()[1]

    def ready() -> None:
        if args.unix_socket:
            print(f"The lab listens on the socket {args.unix_socket}")
        else:
            link = _print_links(args.address, port, prefix)
            if not args.no_browser:
                threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
        print("Press Ctrl+C to stop.", flush=True)

    origins = Origins(args.address, port, args.allow_origin)
    asyncio.run(
        serve(sockets, prefix=prefix, capacity=args.max_visitors, origins=origins, ready=ready)
    )


def _print_links(address: str, port: int, prefix: str) -> str:
    """Returns the one for this machine's own browser."""
    from gplab.server.origins import LOOPBACK, hosts_for

    hosts = hosts_for(address)
    links = [f"http://{host}:{port}{prefix}/" for host in hosts]
    if hosts[0] in LOOPBACK:
        print(f"The lab is at {links[0]}")
        print("Only this machine can open it. For a class, add --address 0.0.0.0")
    else:
        print(f"Students open {links[0]}")
        if links[1:]:
            print(f"It also answers at {' and '.join(links[1:])}")
    return links[-1]
