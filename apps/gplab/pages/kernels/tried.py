"""The last few kernels tried, as text for a link. Their scores are always computed afresh.

Kernels are parted by commas, the newest first. Each lists its terms with their sliders' values, and
then σ_n: "matern 2 1 1.5 plus periodic 1 0.5 12 noise 0.1".
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from gplab.pages.kernels.fitting import guessed
from gplab.pages.kernels.menu import MENU, SLOTS
from gplab.ui.state.base import OWN
from gplab.ui.state.tracking import derived

if TYPE_CHECKING:
    from gplab.pages.kernels.state import KernelsState

MOST = 3

Fields = Mapping[str, Any]  # of the state, for one kernel and its noise


@derived
def kernels(state: KernelsState) -> list[Fields]:
    """Those of `state.tried`, which are held to the same ranges as the kernel on screen."""
    entries = state.tried.split(",") if state.tried else []
    if len(entries) > MOST:
        raise ValueError(f"tried holds at most {MOST} kernels")
    try:
        found = [_fields(entry.split()) for entry in entries]
    except (ValueError, LookupError):
        raise ValueError('tried must list kernels such as "matern 2 1 1.5 noise 0.1"') from None
    for fields in found:
        for name, span in state.assuming(**fields).field_spans().items():
            if name in fields:
                span.require(f"in tried, {name}", fields[name])
    return found


def with_present(state: KernelsState) -> str:
    """`state.tried` once the kernel on screen is left. One never fitted drops out first."""
    if not state.has_data() or state.kernel == OWN:
        return state.tried
    present = _fields(_words(state.values()))
    kept = [present, *(fields for fields in kernels(state) if fields != present)]
    if len(kept) > MOST:
        unfitted = [fields for fields in kept if guessed(state.assuming(**fields))]
        kept.remove((unfitted or kept)[-1])
    return ",".join(" ".join(_words(fields)) for fields in kept)


def _words(fields: Fields) -> list[str]:
    words = []
    for slot in SLOTS:
        if (join := fields.get("join" + slot)) == "none":
            break
        kind = fields["kernel" + slot]
        words += [join] * bool(slot) + [kind, *(fields[n + slot] for n in MENU[kind].parameters)]
    return [str(word).removesuffix(".0") for word in (*words, "noise", fields["sigma_n"])]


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
