"""Install gplab into .venv beside this file, if that is not yet done, and run it.

    python run.py              open the lab
    python run.py test         run the quick tests; further words go to pytest
    python run.py test --slow  run all the other tests
    python run.py COMMAND ...  any gplab command, such as `lectures` or `serve --address 0.0.0.0`

Only the first run needs the network.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PYTEST = [
    *("-m", "pytest", "-n", "2", "--dist", "loadscope"),
    *("--nbval", "--nbval-current-env", "--nbval-sanitize-with", "lectures/sanitize.cfg"),
]


def install(extras: str) -> None:
    """Install the project with these extras, unless the same list of dependencies already is."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = VENV / f"installed{extras}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
        return
    print(f"Installing gplab and what it needs into {VENV}; this takes a few minutes.", flush=True)
    if not PYTHON.exists() and subprocess.call([sys.executable, "-m", "venv", "--clear", VENV]):
        shutil.rmtree(VENV, ignore_errors=True)
        sys.exit("Could not make an environment. On Debian or Ubuntu, install python3-venv.")
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "-e", f".{extras}"], cwd=ROOT):
        sys.exit("The installation failed: see above. It needs the network; then run this again.")
    for done in (stamp, VENV / "installed"):
        done.write_text(wanted, encoding="utf-8")


def pytest_arguments(words: list[str]) -> list[str]:
    """The quick tests or the slow ones. Tests chosen by path, -k or -m run whichever they are."""
    if "--slow" in words:
        return [*PYTEST, "-m", "slow", *(word for word in words if word != "--slow")]
    chosen = any(w[:2] in ("-k", "-m") or (ROOT / w.partition("::")[0]).exists() for w in words)
    return [*PYTEST, *words] if chosen else [*PYTEST, "-m", "not slow", *words]


def main(words: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036, since this runs before anything is installed
        sys.exit(f"gplab needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    testing = words[:1] == ["test"]
    install("[test]" if testing else "")
    os.environ["PATH"] = f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    arguments = pytest_arguments(words[1:]) if testing else ["-m", "gplab", *words]
    command = [str(PYTHON), *arguments]
    if testing:
        os.chdir(ROOT)
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that whatever stops this process stops the lab
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
