"""Where the course's notebooks are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def course_folder() -> Path:
    """A wheel carries the lectures inside the package; a checkout has them at its top."""
    folder = (PACKAGE.parents[1] if PACKAGE.parent.name == "apps" else PACKAGE) / "lectures"
    if not any(folder.glob("*.ipynb")):
        raise OSError(f"there are no lectures in {folder}; install gplab again")
    return folder
