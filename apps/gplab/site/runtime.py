"""The Python that runs in the browser: Pyodide, NumPy, Bokeh and this project, ready to load."""

import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatchcase
from functools import partial
from importlib.metadata import version
from pathlib import Path

import gpcore
import gplab
from gplab.site.bytecode import compiled, tar
from gplab.site.cache import cached, digest
from gplab.site.downloads import WHEELS, Progress, npm_package, unzipped, wheel

_FOLDER = "lib/python"  # which start_python.mjs puts on the path

# Everything is shipped unless it is named here, so a module that is imported late is there.
_LEFT_OUT = """
    *.pyi *.pxd *.pyx *.h *.c *.a *.md *.rst */py.typed */__pycache__ */.* */tests
    *-linux-gnu.so *.dist-info/licenses *.dist-info/RECORD *.dist-info/LICEN* typings _yaml
    unittest doctest.py pdb.py bdb.py pydoc.py _pyrepl trace.py profile.py cProfile.py pstats.py
    wsgiref xmlrpc http/server.py ftplib.py imaplib.py poplib.py smtplib.py mailbox.py
    _pydecimal.py _pydatetime.py _pyio.py pickletools.py optparse.py
    multiprocessing concurrent/futures/process.py sqlite3 tomllib modulefinder.py wave.py
    numpy/f2py numpy/testing numpy/_pyinstaller numpy/conftest.py numpy/random/_examples
    numpy/_core/lib numpy/linalg/lapack_lite.* charset_normalizer/cli numpy/_core/*_tests.*
    bokeh/server/static bokeh/server/views bokeh/client
    bokeh/sphinxext bokeh/command bokeh/sampledata
    gplab/cli gplab/exercises gplab/solutions gplab/lectures gplab/figures gplab/static
    gplab/site/web
""".split()  # noqa: SIM905
_AS_SOURCE = [f"{_FOLDER}/gplab/pages/gradients/slips.py"]  # "Copy as Python" quotes its classes.


def runtime_files(progress: Progress) -> dict[str, bytes]:
    """The scripts, and then the data in the order in which `start_python.mjs` needs them."""
    pyodide = npm_package("pyodide", progress)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        wheels = dict(zip(WHEELS, pool.map(partial(wheel, progress=progress), WHEELS), strict=True))
    scripts = [f"bokeh/server/static/js/{name}.min.js" for name in ("bokeh", "bokeh-widgets")]
    bokeh = unzipped(wheels["bokeh"], scripts.__contains__)
    files = {Path(name).name: bokeh[name] for name in scripts}
    for name in ("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm"):
        files[name] = (pyodide / name).read_bytes()

    library = _shipped([pyodide / "python_stdlib.zip"])
    numpy = _shipped([wheels.pop("numpy")])
    project = _project()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        pack = partial(pool.submit, partial(compiled, progress=progress))
        archives = {
            "stdlib.tar": pack("Python's standard library", library, compress=False),
            "numpy.tar.zst": pack("NumPy", numpy),
            "packages.tar.zst": pack("Bokeh and the other packages", _shipped(wheels.values())),
            "gplab.tar.zst": pack("the lab", project, optimisation=0, as_source=_AS_SOURCE),
            "pairs.tar": pool.submit(_measured_pairs, project, progress),
        }
    return files | {name: archive.result() for name, archive in archives.items()}


def _is_shipped(name: str) -> bool:
    return not any(fnmatchcase(f"{name}/", f"{pattern}/*") for pattern in _LEFT_OUT)


def _shipped(archives: Iterable[Path]) -> dict[str, bytes]:
    return {
        f"{_FOLDER}/{name}": content
        for archive in archives
        for name, content in unzipped(archive, _is_shipped).items()
    }


def _project() -> dict[str, bytes]:
    files = {}
    for package in (gpcore, gplab):
        folder = Path(package.__path__[0])
        for path in folder.rglob("*"):
            name = path.relative_to(folder.parent).as_posix()
            if path.is_file() and _is_shipped(name):
                files[f"{_FOLDER}/{name}"] = path.read_bytes()
    return files


def _measured_pairs(project: dict[str, bytes], progress: Progress) -> bytes:
    """The flow page's pairs of frames, measured here since that needs SciPy and Pillow."""

    def make(folder: Path) -> Path:
        from gplab.pages.flow.footage import measured_pairs

        progress("Measuring the optical flow of the bundled frames")
        files = {f"{_FOLDER}/gplab/{name}": content for name, content in measured_pairs().items()}
        (folder / "pairs.tar").write_bytes(tar(files))
        return folder / "pairs.tar"

    code = tar({name: project[name] for name in project if "/gplab/site/" not in name})
    libraries = " ".join(map(version, ("numpy", "scipy", "pillow"))).encode()
    return cached(f"measured/{digest(code + libraries)}.tar", make).read_bytes()
