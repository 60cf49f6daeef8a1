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
        return [_as_host(address)]
    return [*_network_addresses(), "localhost"]


def _network_addresses() -> list[str]:
    """This machine's IPv4 addresses that others can reach."""
    addresses = map(ipaddress.ip_address, _own_addresses())
    return [
        str(ip) for ip in addresses if ip.version == 4 and not (ip.is_loopback or ip.is_link_local)
    ]


def _own_addresses() -> list[str]:
    """All of this machine's addresses now, those of real networks before virtual ones."""
    import psutil

    up = {name for name, stats in psutil.net_if_stats().items() if stats.isup}
    virtual = ("docker", "br-", "bridge", "veth", "virbr", "vbox", "vmnet", "vmware", "utun", "tun")
    found = [
        (name.lower().startswith(virtual), entry.address.partition("%")[0])
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in up and entry.family in (socket.AF_INET, socket.AF_INET6)
    ]
    return [address for _, address in sorted(found)]


def _as_host(address: str) -> str:
    return f"[{address}]" if ":" in address else address


class Origins:
    """The server's own hosts at its port, and any others that were named.

    `SAME_HOST` among those admits a page from whichever host the request was addressed to. That
    is for use behind a proxy that checks the host or the visitor, as Jupyter's does.
    """

    def __init__(self, address: str, port: int, others: Iterable[str] = ()) -> None:
        self._address, self._port = address, port
        self._named = {_authority(other) for other in others}

    def admit(self, origin: str, addressed_to: str) -> bool:
        host = _authority(origin)
        trusted = SAME_HOST in self._named and host == _authority(addressed_to)
        if trusted or host in self._named or host in self._own():
            return True
        log.warning(
            "Refused a page at %r. If it is yours, add --allow-origin with that host.", host
        )
        return False

    def _own(self) -> set[str]:
        """Looked up each time, since a laptop's addresses change when it joins another network."""
        hosts = list(LOOPBACK)
        if self._address not in EVERY_INTERFACE:
            hosts.append(_as_host(self._address))
        else:
            name = socket.gethostname()
            hosts += [name, f"{name.partition('.')[0]}.local", *map(_as_host, _own_addresses())]
        return {_authority(f"{host}:{self._port}") for host in hosts}


def _authority(text: str) -> str:
    """The host and port of a URL or of a bare host, without a default port."""
    try:
        netloc = urlsplit(text if "//" in text else f"//{text}").netloc
    except ValueError:
        return ""
    return netloc.lower().removesuffix(":80").removesuffix(":443")
