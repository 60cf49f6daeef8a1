"""The last few kernels tried, as text for a link. Their scores are always computed afresh.

Kernels are parted by commas, the newest first. Each lists its terms with their sliders' values, and
then σ_n: "matern 2 1 1.5 plus periodic 1 0.5 12 noise 0.1".
"""

from collections.abc import Mapping, Sequence
from typing import Any

from gplab.pages.kernels.menu import MENU, SLOTS

MOST = 3

Fields = Mapping[str, Any]  # of the state, for one kernel and its noise


def as_text(kernels: Sequence[Fields]) -> str:
    return ",".join(" ".join(_words(fields)) for fields in kernels)


def _words(fields: Fields) -> list[str]:
    words = []
    for slot in SLOTS:
        if (join := fields.get("join" + slot)) == "none":
            break
        kind = fields["kernel" + slot]
        words += [join] * bool(slot) + [kind, *(fields[n + slot] for n in MENU[kind].parameters)]
    return [str(word).removesuffix(".0") for word in (*words, "noise", fields["sigma_n"])]


def from_text(text: str) -> list[Fields]:
    entries = text.split(",") if text else []
    if len(entries) > MOST:
        raise ValueError(f"tried holds at most {MOST} kernels")
    try:
        return [_fields(entry.split()) for entry in entries]
    except (ValueError, LookupError):
        raise ValueError('tried must list kernels such as "matern 2 1 1.5 noise 0.1"') from None


def _fields(words: list[str]) -> Fields:
    *words, noise, sigma_n = words
    fields: dict[str, Any] = {"join" + slot: "none" for slot in SLOTS[1:]}
    for slot in SLOTS:
        if slot:
            if not words or words[0] not in ("plus", "times"):
                break
            fields["join" + slot] = words.pop(0)
        kind = fields["kernel" + slot] = words.pop(0)
        fields |= {name + slot: float(words.pop(0)) for name in MENU[kind].parameters}
    if words or noise != "noise":
        raise ValueError
    return fields | {"sigma_n": float(sigma_n)}
