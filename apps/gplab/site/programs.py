"""Running Node, npm and pip, with a one-line error for each way that they fail."""

import importlib.util
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from gplab.site import BuildError

OLDEST_NODE = 20
_GET_NODE = (
    f"Install Node.js {OLDEST_NODE} or later, which brings npm "
    "(with conda: conda install -c conda-forge nodejs)."
)


def node() -> str:
    path = shutil.which("node")
    if path is None:
        raise BuildError(f"Node is missing, and the site is built with it. {_GET_NODE}")
    version = _version(path)
    major = re.match(r"v(\d+)", version)
    if not major or int(major[1]) < OLDEST_NODE:
        raise BuildError(f"Node {version} is too old to build the site. {_GET_NODE}")
    return path


@cache
def _version(path: str) -> str:
    return run([path, "--version"], "Node does not start").strip()


def npm() -> str:
    node()
    path = shutil.which("npm")  # which finds npm.cmd on Windows
    if path is None:
        raise BuildError(f"npm is missing, and the site's runtime comes through it. {_GET_NODE}")
    return path


def pip() -> list[str]:
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-m", "pip"]
    if path := shutil.which("pip") or shutil.which("pip3"):
        return [path]
    raise BuildError(
        "pip is missing, and the site's runtime comes through it. Run: python -m ensurepip"
    )


def run_node(arguments: Sequence[str | Path], input: str = "") -> str:
    """What Node prints, given these arguments and this text on its standard input."""
    return run([node(), *arguments], "Node failed", input=input)


def run(
    command: Sequence[str | Path], failure: str, *, input: str = "", folder: Path | None = None
) -> str:
    """What the command prints. If it fails, the error is `failure` and the program's reason."""
    try:
        done = subprocess.run(
            command,
            input=input,
            cwd=folder,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        raise BuildError(f"{failure}: {error.strerror}") from error
    if done.returncode:
        raise BuildError(f"{failure}: {_reason(done.stderr) or f'exit code {done.returncode}'}")
    return done.stdout


def _reason(printed: str) -> str:
    """The first line that names an error, or else the last line."""
    lines = [line.strip() for line in printed.splitlines() if line.strip()]
    named = [line for line in lines if re.match(r"(npm )?[\w.]*(error|ERROR|ERR!|Error)\b", line)]
    return (named or lines[-1:] or [""])[0][:300]
