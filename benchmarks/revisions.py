"""Another commit of this repository, to be timed beside the present code in the same run."""

import contextlib
import io
import os
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]


@contextlib.contextmanager
def unpacked(revision: str) -> Iterator[Path]:
    """A temporary folder that holds the files of a commit."""
    command = ["git", "-C", str(ROOT), "archive", "--format=zip", revision]
    archive = subprocess.run(command, stdout=subprocess.PIPE)
    if archive.returncode:
        raise SystemExit(f"git cannot read the revision {revision!r} in {ROOT}")
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        yield Path(folder)


def importing_from(tree: Path) -> dict[str, str]:
    """The environment variable with which a new Python imports gpcore and gplab from `tree`.

    Start it with `cwd=tree` too, since `python -m` and `python -c` look there first.
    """
    return {"PYTHONPATH": os.pathsep.join([str(tree), str(tree / "apps")])}
