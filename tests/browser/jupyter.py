"""A real JupyterLab on loopback, and working a notebook in it."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

from tests.browser.driving import PATIENCE, free_port, wait_for

# JupyterLab's own look-ups of news and of updates would be requests to the outside.
SETTINGS = {
    "@jupyterlab/apputils-extension:notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"},
}


class Jupyter:
    """JupyterLab for one folder, under a prefix as JupyterHub gives, with no user's settings."""

    def __init__(self, folder, prefix="/user/name/"):
        self._home = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        home = Path(self._home.name)
        for plugin, settings in SETTINGS.items():
            path = (
                home / "lab" / "user-settings" / f"{plugin.replace(':', '/')}.jupyterlab-settings"
            )
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(settings), encoding="utf-8")
        port, self.token = free_port(), secrets.token_hex()
        self.url = f"http://127.0.0.1:{port}{prefix}"
        options = {
            "ServerApp.port": port,
            "ServerApp.ip": "127.0.0.1",
            "ServerApp.base_url": prefix,
            "ServerApp.root_dir": folder,
            "ServerApp.allow_root": True,
            "IdentityProvider.token": self.token,
            "LabApp.expose_app_in_browser": True,
            "LabApp.extension_manager": "readonly",
        }
        self._log = (home / "jupyter.log").open("w+", encoding="utf-8")
        self.process = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", "--no-browser"]
            + [f"--{name}={value}" for name, value in options.items()],
            env={**os.environ, "JUPYTER_CONFIG_DIR": str(home), "JUPYTER_RUNTIME_DIR": str(home)},
            stdout=self._log,
            stderr=self._log,
        )

    def _answers(self):
        try:
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            return direct.open(f"{self.url}api", timeout=5).status == 200
        except OSError:
            return False

    def address(self, path):
        return f"{self.url}{path}?token={self.token}"

    def __enter__(self):
        try:
            wait_for(self._answers, "JupyterLab's start")
        except AssertionError:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(PATIENCE)
        self._log.close()
        self._home.cleanup()


def run_cells(tab, indices):
    """Run cells of the open notebook, one after another, and return what the last one printed."""
    tab.page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'",
        timeout=3 * PATIENCE * 1000,
    )
    return tab.page.evaluate(
        """async (indices) => {
          const notebook = jupyterapp.shell.currentWidget.content
          for (const index of indices) {
            notebook.activeCellIndex = index
            await jupyterapp.commands.execute("notebook:run-cell")
          }
          const outputs = notebook.activeCell.model.outputs.toJSON()
          return outputs.map((o) => o.text ?? o.evalue ?? o.data["text/plain"] ?? "").join("")
        }""",
        list(indices),
    )
