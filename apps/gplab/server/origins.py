"""The addresses by which a server is reached, which are the origins that its websocket accepts."""

import ipaddress
import logging
import socket
from collections.abc import Iterable
from urllib.parse import urlsplit

log = logging.getLogger(__name__)

LOOPBACK = ("localhost", "127.0.0.1", "[::1]")
EVERY_INTERFACE = ("0.0.0.0", "::", "")
SAME_HOST = "same-host"


def hosts_for(address: str) -> list[str]:
    """The hosts that reach a server bound to `address`, the one to give to students first."""
    if address not in EVERY_INTERFACE:
        return [f"[{address}]" if ":" in address else address]
    return [*_network_addresses(), "localhost"]


def _network_addresses() -> list[str]:
    """This machine's IPv4 addresses, those of real networks before virtual ones."""
    import psutil

    up = {name for name, stats in psutil.net_if_stats().items() if stats.isup}
    virtual = ("docker", "br-", "bridge", "veth", "virbr", "vbox", "vmnet", "vmware", "utun", "tun")
    found = [
        (name.lower().startswith(virtual), entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in up and entry.family == socket.AF_INET
    ]
    return [
        address
        for _, address in sorted(found)
        if not ((ip := ipaddress.ip_address(address)).is_loopback or ip.is_link_local)
    ]


class Origins:
    """The server's own hosts at its port, and any others that were named.

    `SAME_HOST` among those admits a page from whichever host the request was addressed to. That
    is for use behind a proxy that checks the host or the visitor, as Jupyter's does.
    """

    def __init__(self, address: str, port: int, others: Iterable[str] = ()) -> None:
        hosts = [*LOOPBACK, *hosts_for(address)]
        if address in EVERY_INTERFACE:
            name = socket.gethostname()
            hosts += [name, f"{name.partition('.')[0]}.local"]
        self._allowed = {_authority(f"{host}:{port}") for host in hosts}
        self._allowed |= {_authority(other) for other in others}

    def admit(self, origin: str, addressed_to: str) -> bool:
        host = _authority(origin)
        if host in self._allowed or (
            SAME_HOST in self._allowed and host == _authority(addressed_to)
        ):
            return True
        log.warning(
            "Refused a page at %r. If it is yours, add --allow-origin with that host.", host
        )
        return False


def _authority(text: str) -> str:
    """The host and port of a URL or of a bare host, without a default port."""
    try:
        netloc = urlsplit(text if "//" in text else f"//{text}").netloc
    except ValueError:
        return ""
    return netloc.lower().removesuffix(":80").removesuffix(":443")
