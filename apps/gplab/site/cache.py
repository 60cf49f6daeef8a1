"""The user's cache of what a build downloads and compiles. Any of it may be deleted."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from gplab.site import BuildError


def cache_folder() -> Path:
    if chosen := os.environ.get("GPLAB_CACHE"):
        return Path(chosen).expanduser().absolute()
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "gplab" / "cache"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "gplab"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "gplab"


def digest(content: bytes) -> str:
    """A name for an entry that is made from this content."""
    return hashlib.sha256(content).hexdigest()[:20]


def cached(name: str, make: Callable[[Path], Path]) -> Path:
    """The cache's entry of this name, which is made if there is none.

    `make` gets an empty folder, and returns the file or folder in it that is to be the entry.
    That is renamed into place, so no build sees half an entry, even beside another build.
    """
    entry = cache_folder() / name
    if entry.exists():
        return entry
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(
            prefix="unfinished-", dir=entry.parent, ignore_cleanup_errors=True
        )
    except OSError as error:
        raise BuildError(
            f"Cannot write to the cache {entry.parent} ({error.strerror}). "
            "Set GPLAB_CACHE to another folder."
        ) from error
    with scratch:
        made = make(Path(scratch.name))
        try:
            made.rename(entry)
        except OSError:
            if not entry.exists():  # If it does, another build finished first.
                raise
    return entry
