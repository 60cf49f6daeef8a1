"""A real nginx on loopback, with the shipped configuration and two labs behind it."""

import contextlib
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.browser.driving import PATIENCE, Lab, free_port, listening, wait_for

SHIPPED = Path(__file__).parents[2] / "deploy" / "nginx.conf"
NGINX = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")


@contextlib.contextmanager
def behind_nginx(*options):
    """Yields the lab's URL and its processes. Only the ports differ from the shipped file."""
    port = free_port()
    options = ("--prefix", "/gplab", "--allow-origin", f"127.0.0.1:{port}", *options)
    with Lab(*options) as first, Lab(*options) as second, tempfile.TemporaryDirectory() as folder:
        site = SHIPPED.read_text(encoding="utf-8").replace("listen 80", f"listen 127.0.0.1:{port}")
        site = site.replace(":5101", f":{first.port}").replace(":5102", f":{second.port}")
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        scratch = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
        conf = Path(folder) / "nginx.conf"
        conf.write_text(
            f"daemon off; pid {folder}/pid; error_log stderr; events {{ worker_connections 2048; }}"
            f"http {{ access_log off; {scratch}\n{site}}}",
            encoding="utf-8",
        )
        nginx = subprocess.Popen([NGINX, "-e", "stderr", "-p", folder, "-c", conf])
        try:
            wait_for(lambda: listening(port), "nginx's start")
            yield f"http://127.0.0.1:{port}/gplab/", [first, second]
        finally:
            nginx.terminate()
            nginx.wait(PATIENCE)
