"""Record a release for tests/released: python tools/record_release.py COMMIT

Takes the commit's lectures, manual, solutions and links, runs them on that commit's own code, and
stores them with their results. `xzcat` shows the record, which is JSON.
"""

import argparse
import io
import json
import lzma
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
from nbval.plugin import get_sanitize_patterns

ROOT = Path(__file__).resolve().parents[1]
STORED_LINKS = "tests/apps/pages/links_v1.tsv"
CHECKS = re.compile(r'^check\("([\w.]+)", (\w+)\)', re.M)


def material(tree: Path) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """The name of each case, the function of running.py that runs it, and its arguments."""
    import gplab
    from tests.released.running import links, opened

    pages = [tree / "README.md", *sorted(tree.glob("docs/*.md"))]
    manual = {path.name: path.read_text("utf-8") for path in pages}
    sanitize = get_sanitize_patterns((tree / "lectures/sanitize.cfg").read_text("utf-8"))
    prose, answers = list(manual.values()), ["from gplab.exercises import check"]
    for path in sorted(tree.glob("lectures/*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        prose += [cell.source for cell in notebook.cells]
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        cells = [cell.source for cell in code]
        live = [
            i for i, c in enumerate(code) if "nbval-ignore-output" in c.metadata.get("tags", ())
        ]
        yield path.stem, "lecture", {"cells": cells, "live": live, "sanitize": sanitize}
        module = f"lecture{path.name[:2]}" if path.name[0].isdigit() else "homework"
        checks = "".join(f"\n{found[0]}" for found in CHECKS.finditer("\n".join(cells)))
        answers.append((tree / f"apps/gplab/solutions/{module}.py").read_text("utf-8") + checks)
    yield "solutions", "program", {"blocks": answers}
    for name, text in manual.items():
        if blocks := re.findall(r"^```python\n(.*?)^```", text, re.M | re.S):
            yield name, "program", {"blocks": blocks}

    rows = [line.split("\t") for line in (tree / STORED_LINKS).read_text("utf-8").splitlines()]
    queries = {f"{row[0]} row {i}": (row[0], row[-1]) for i, row in enumerate(rows, 1)}
    written = re.findall(r"/(\w+)\?(\S*v=\d+)", "\n".join(prose))
    for route in (name[:-4].lower() for name in gplab.__all__ if name.endswith("Page")):
        for preset in ("", *opened(route, "").PRESETS):
            written.append((route, short := f"preset={preset}&v=1"))
            queries[f"{route} {preset or 'default'}"] = route, links.encode(opened(route, short))
    queries |= {f"{route}?{query}": (route, query) for route, query in written}
    for name, (route, query) in queries.items():
        script = opened(route, query).script()
        yield name, "link", {"route": route, "query": query, "script": script}
    yield from ((kind, kind, {}) for kind in ("names", "flags", "routes"))


def record(tree: Path) -> dict[str, Any]:
    sys.path[:0] = [str(tree), str(tree / "apps"), str(ROOT)]
    os.environ["PYTHONPATH"] = os.pathsep.join(sys.path[:2])
    from tests.released.running import run

    cases = {}
    for name, kind, inputs in material(tree):
        print(name, flush=True)
        cases[name] = case = {"kind": kind, "inputs": inputs}
        case["results"] = run(case)
    return cases


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="a tag or a short hash, which names the record")
    commit = parser.parse_args().commit
    paths = ["gpcore", "apps", "lectures", "docs", "README.md", STORED_LINKS]
    archive = subprocess.check_output(["git", "archive", "--format=zip", commit, *paths], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        text = json.dumps(record(Path(folder)), ensure_ascii=False, allow_nan=False)
    path = ROOT / "tests" / "released" / f"{commit.replace('.', '_')}.json.xz"
    path.write_bytes(lzma.compress(text.encode()))
    print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
