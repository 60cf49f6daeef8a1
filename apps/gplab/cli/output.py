"""Checks on the files that a subcommand will write, and printing."""

import sys
from pathlib import Path

from gplab.tables.messages import printable

PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def check_outputs(outputs: dict[str, Path | None], inputs: dict[Path, str]) -> None:
    """Refuse, before any long work, a file that cannot be written or would overwrite another.

    `outputs` has the path given for each flag, and `inputs` what a message calls each input.
    """
    taken = dict(inputs)
    for flag, path in outputs.items():
        if path is None:
            continue
        name = printable(str(path))
        if flag == "--plot" and path.suffix.lower() not in PICTURES:
            raise ValueError(f"--plot needs a name that ends in one of {', '.join(PICTURES)}")
        if path.is_dir():
            raise ValueError(f"{flag} must name a file, but {name} is a folder")
        if not path.parent.is_dir():
            raise ValueError(f"{flag} needs a folder that exists; there is no folder for {name}")
        for other, description in taken.items():
            both_exist = path.exists() and other.exists()
            if path.samefile(other) if both_exist else path.resolve() == other.resolve():
                raise ValueError(f"{flag} would overwrite {description}; choose another name")
        taken[path] = name


def say(text: str) -> None:
    """Print, even on a console that cannot show every letter of a user's names."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
