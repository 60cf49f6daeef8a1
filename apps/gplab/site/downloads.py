"""The packages that the site is made of, at pinned versions, from npm and pip."""

import tarfile
from collections.abc import Callable
from pathlib import Path

from gplab.site.cache import cached
from gplab.site.programs import npm, run

Progress = Callable[[str], None]

NPM = {"pyodide": "314.0.8", "katex": "0.19.1"}


def npm_package(name: str, progress: Progress) -> Path:
    """The folder of an unpacked package. None of its install scripts is run."""
    wanted = f"{name} {NPM[name]}"

    def fetch(folder: Path) -> Path:
        command = [npm(), "pack", f"{name}@{NPM[name]}", "--ignore-scripts", "--fetch-retries=0"]
        progress(f"Downloading {wanted}")
        run(command, _no_download(wanted, "npm"), folder=folder)
        with tarfile.open(next(folder.glob("*.tgz"))) as archive:
            archive.extractall(folder, filter="data")
        return folder / "package"

    return cached(f"{name}-{NPM[name]}", fetch)


def _no_download(wanted: str, program: str) -> str:
    return f"Cannot download {wanted}. The first build needs the network. {program} says"
