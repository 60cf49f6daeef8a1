"""The tile in JupyterLab's launcher, which opens the lab through jupyter-server-proxy."""

import socket
import sys
from importlib.resources import files
from typing import Any


def launcher_tile() -> dict[str, Any]:
    # Jupyter checks the visitor and takes its own prefix off. The pages use relative addresses
    # alone, so the lab need know neither that prefix nor the host's public name.
    # On a hub, any user of the machine could reach a port. The proxy makes a private socket.
    private = hasattr(socket, "AF_UNIX")
    place = ["--unix-socket", "{unix_socket}"] if private else ["--port", "{port}"]
    serve = ["serve", "--no-browser", *place, "--allow-origin", "same-host"]
    return {
        "command": [sys.executable, "-m", "gplab", *serve],
        "unix_socket": private or None,
        "timeout": 90,
        "launcher_entry": {
            "title": "GP lab",
            "icon_path": str(files("gplab.ui.web") / "icon.svg"),
        },
    }
