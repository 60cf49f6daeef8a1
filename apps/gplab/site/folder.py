"""Writing the site into a folder that may hold an earlier build, and the user's own files too.

A list in the folder gives the hash of each file written. A file is replaced or removed only if it
still has a hash that the list gives for it.
"""

import json
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path, PurePosixPath

from gplab.site import BuildError
from gplab.tables.messages import printable

LIST = ".gplab-site.json"
PARTIAL = ".gplab-site.part"  # a file has this name until all of it is written
NO_JEKYLL = ".nojekyll"  # without it, GitHub Pages drops the files whose names start with "_"

Hashes = dict[str, list[str]]


def check_folder(folder: Path, paths: Iterable[str] = ("index.html", "sw.js")) -> Hashes:
    """Refuse a folder in which these paths cannot be written safely. Returns the folder's list."""
    nearest = next(
        place for place in (folder, *folder.absolute().parents) if os.path.lexists(place)
    )
    if not nearest.is_dir():
        raise BuildError(f"{_name(nearest)} is not a folder; name a folder for the site")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise BuildError(f"there is no permission to write in {_name(nearest)}")
    written = _read_list(folder)
    paths = sorted({*paths, *written})
    faults = sorted({fault for path in paths if (fault := _fault(folder, path, written))})
    if faults:
        more = f" (and {len(faults) - 1} more are in the way)" if faults[1:] else ""
        raise BuildError(f"{faults[0]}{more}; move it away, or name another folder")
    return written


def write_site(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write `files`, keyed by relative POSIX path, and remove what is left of earlier builds."""
    if bad := [path for path in files if not _stays_inside(path)]:
        raise ValueError(f"{bad[0]!r} is not a path inside the site")
    old = check_folder(folder, files)
    if NO_JEKYLL in old or not os.path.lexists(folder / NO_JEKYLL):
        files = {**files, NO_JEKYLL: b""}
    new = {path: [_hash(content)] for path, content in files.items()}

    # Until the end the list admits both builds, so the next run can finish an interrupted one.
    either = {path: sorted({*old.get(path, ()), *new.get(path, ())}) for path in old | new}
    _write(folder, LIST, _as_json(either))
    for path in sorted(files, key=_order):
        _write(folder, path, files[path])
    for path in old.keys() - new.keys():
        (folder / path).unlink(missing_ok=True)
        for parent in PurePosixPath(path).parents[:-1]:
            with suppress(OSError):  # it is not empty
                (folder / parent).rmdir()
    _write(folder, LIST, _as_json(new))


def _order(path: str) -> tuple[bool, ...]:
    """A host may be serving the folder, so no file appears before those that it refers to."""
    return path == "sw.js", not path.startswith("assets/"), path.endswith(".html")


def _fault(folder: Path, path: str, written: Hashes) -> str:
    """Why this file may be neither replaced nor removed, or "" if it may."""
    file = folder / path
    for place in [*(folder / parent for parent in PurePosixPath(path).parents[-2::-1]), file]:
        if place.is_symlink():
            return f"{_name(place)} is a symbolic link"
        if not place.exists():
            return ""
        if place != file and not place.is_dir():
            return f"{_name(place)} is a file, where the site needs a folder"
    if path not in written or not file.is_file():
        return f"{_name(file)} was not written by gplab"
    if _hash(file.read_bytes()) not in written[path]:
        return f"{_name(file)} has been changed since gplab wrote it"
    return ""


def _read_list(folder: Path) -> Hashes:
    file = folder / LIST
    if not os.path.lexists(file):
        return {}
    if file.is_file() and not file.is_symlink():
        with suppress(ValueError, RecursionError):
            listed = json.loads(file.read_bytes())
            if isinstance(listed, dict) and all(
                _stays_inside(path)
                and isinstance(hashes, list)
                and all(isinstance(item, str) for item in hashes)
                for path, hashes in listed.items()
            ):
                return listed
    raise BuildError(
        f"{_name(file)}, the list of what gplab wrote there, is damaged; "
        "remove the old site yourself, or name another folder"
    )


def _write(folder: Path, path: str, content: bytes) -> None:
    """Replace a file in one step. One that is already right keeps its date, which caches go by."""
    file, partial = folder / path, folder / PARTIAL
    partial.unlink(missing_ok=True)
    if not file.exists() or file.read_bytes() != content:
        file.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(file)


def _stays_inside(path: str) -> bool:
    # On Windows, a backslash or a colon can lead out of the folder too.
    plain = path.isprintable() and not re.search(r"[\\:]", path) and path not in (LIST, PARTIAL)
    return plain and not {"", ".", ".."} & set(path.split("/"))


def _as_json(hashes: Hashes) -> bytes:
    return json.dumps(hashes, indent=1, sort_keys=True).encode()


def _hash(content: bytes) -> str:
    return sha256(content).hexdigest()


def _name(path: Path) -> str:
    return printable(str(path))
