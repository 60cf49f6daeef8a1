"""Packing files into an archive for the browser, with their Python compiled by Pyodide."""

import io
import json
import tarfile
from collections.abc import Sequence
from pathlib import Path

from gplab.site.cache import cached, digest
from gplab.site.downloads import NPM, Progress, npm_package
from gplab.site.programs import run_node

_COMPILER = Path(__file__).with_name("compile.mjs")


def compiled(
    name: str,
    files: dict[str, bytes],
    progress: Progress,
    *,
    compress: bool = True,
    optimisation: int = 2,
    as_source: Sequence[str] = (),
) -> bytes:
    """A tar archive of the files, whose names are paths from the root of Pyodide's file system.

    Bytecode takes the place of each module that `as_source` does not name. `optimisation` is
    Python's own level: 2 drops docstrings and assertions. `compress` is with Zstandard, which
    leaves a quarter less than gzip, but which only a running Python can undo.
    """
    given = tar(files)
    options = json.dumps(
        {"compress": compress, "optimisation": optimisation, "as_source": as_source}
    )
    recipe = f"{NPM['pyodide']} {options}".encode() + _COMPILER.read_bytes()

    def make(folder: Path) -> Path:
        pyodide = npm_package("pyodide", progress)
        progress(f"Compiling {name}")
        path = folder / "archive.tar"
        path.write_bytes(given)
        run_node([_COMPILER, pyodide, path, options])
        return path

    return cached(f"compiled/{digest(recipe + given)}", make).read_bytes()


def tar(files: dict[str, bytes]) -> bytes:
    """With no dates or owners, so that the same files give the same bytes."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in sorted(files.items()):
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()
