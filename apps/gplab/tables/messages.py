"""The reader's error, and the phrases that its errors and notes are made of."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]{0,20}[A-Za-z]")
_INVISIBLE = ("Cc", "Cf", "Co", "Cs")


class TableError(ValueError):
    """A table that cannot be read, or not without guessing.

    `option` is the keyword of `read_table` or `select` that would settle the matter, or None.
    `choices` are the values that it could take, where they can be listed.
    """

    def __init__(self, message: str, option: str | None = None, choices: Iterable[object] = ()):
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)


def printable(text: str, limit: int = 200) -> str:
    """One line of visible text, with no control characters or terminal escape codes."""
    text = " ".join(_COLOUR_CODE.sub("", text.strip()[: 4 * limit]).split())
    text = "".join(c for c in text if unicodedata.category(c) not in _INVISIBLE)
    text = unicodedata.normalize("NFC", text).strip()
    return text if len(text) <= limit else text[: limit - 1] + "…"


def quoted(text: str) -> str:
    return f'"{printable(text, 50)}"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 20) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def on_lines(lines: Sequence[int]) -> str:
    more = f" and {len(lines) - 3:,} more" if len(lines) > 3 else ""
    return f"line{'s' if len(lines) > 1 else ''} {', '.join(map(str, lines[:3]))}{more}"


def left_out(lines: Sequence[int], reason: str) -> str:
    return f"Left out {counted(len(lines), 'row')} ({on_lines(lines)}): {reason}."


def second_table(line: int) -> str:
    return f"a second table; to read it instead, set the option header to {line}"
