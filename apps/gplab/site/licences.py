"""The licences of the software that the site carries, read from its packages."""

import json
import re
from dataclasses import dataclass
from email import message_from_bytes

from gplab.site.downloads import NPM, WHEELS, Progress, npm_package, unzipped, wheel


@dataclass(frozen=True)
class Licence:
    name: str
    version: str
    text: str


def licences(progress: Progress) -> list[Licence]:
    katex = (npm_package("katex", progress) / "LICENSE").read_text(encoding="utf-8")
    return [
        *_of_pyodide(progress),
        *(_of_wheel(name, progress) for name in WHEELS),
        Licence("KaTeX", NPM["katex"], katex),
    ]


def _of_wheel(name: str, progress: Progress) -> Licence:
    """A wheel's own licence, followed by those of the parts that it bundles."""
    wanted = re.compile(r"[^/]*\.dist-info/(METADATA$|licenses/|LICEN[CS]E)")
    found = unzipped(wheel(name, progress), wanted.match)
    files = {path.partition("/")[2].removeprefix("licenses/"): found[path] for path in found}
    metadata = message_from_bytes(files.pop("METADATA"))
    paths = sorted(files, key=lambda path: (path.count("/"), len(path), path))
    texts = [files[path].decode().strip() for path in paths]
    texts[1:] = [f"{path}\n\n{text}" for path, text in zip(paths[1:], texts[1:], strict=True)]
    return Licence(metadata["Name"], metadata["Version"], "\n\n\n".join(texts))


def _of_pyodide(progress: Progress) -> list[Licence]:
    folder = npm_package("pyodide", progress)
    package = json.loads((folder / "package.json").read_bytes())
    python = json.loads((folder / "pyodide-lock.json").read_bytes())["info"]["python"]
    return [
        Licence(
            "Pyodide",
            package["version"],
            f"{package['license']}. The package holds no copy of the text. "
            f"The text and the source code are at {package['homepage']}",
        ),
        Licence(
            "Python",
            python,
            "Python Software Foundation License Version 2. Pyodide's package holds no copy of "
            "the text, which is at https://docs.python.org/3/license.html",
        ),
    ]
