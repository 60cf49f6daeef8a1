"""The tile in JupyterLab's launcher, which opens the lab through jupyter-server-proxy."""

import sys
from importlib.resources import files
from typing import Any


def launcher_tile() -> dict[str, Any]:
    # Jupyter checks the visitor and takes its own prefix off. The pages use relative addresses
    # alone, so the lab need know neither that prefix nor the host's public name.
    serve = ["serve", "--no-browser", "--port", "{port}", "--allow-origin", "same-host"]
    return {
        "command": [sys.executable, "-m", "gplab", *serve],
        "timeout": 90,
        "launcher_entry": {
            "title": "GP lab",
            "icon_path": str(files("gplab.ui.web") / "icon.svg"),
        },
    }
