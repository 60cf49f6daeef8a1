"""What the subcommands share in handing their results over."""

import sys
from pathlib import Path

PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def check_picture(path: Path | None) -> None:
    if path and path.suffix.lower() not in PICTURES:
        raise ValueError(f"--plot needs a name that ends in one of {', '.join(PICTURES)}")


def say(text: str) -> None:
    """Print, even on a console that cannot show every letter of a user's names."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
