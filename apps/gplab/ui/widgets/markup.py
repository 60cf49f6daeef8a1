"""Small pieces of HTML for read-outs. Their arguments are HTML: escape what came from a user."""

import math
from collections.abc import Iterable, Sequence

from gplab.ui.state.rounding import number


def interval(value: float, half: float, scale: float) -> str:
    """value ± half, both to about a hundredth of `scale`, however far from zero they lie."""
    decimals = 2 - math.floor(math.log10(scale))
    form = f".{max(decimals, 0)}f" if -4 < decimals < 8 else ".12g"
    return " ± ".join(number(round(float(part), decimals), form) for part in (value, half))


def formula(*lines: str) -> str:
    return f'<div class="formula">{"<br>".join(lines)}</div>'


def small(text: str) -> str:
    return f'<div class="small">{text}</div>'


def jitter_note(jitter: float) -> str:
    """Says so, if the engine had to add jitter."""
    return small(f"Jitter of {jitter:.1g} was added, for lack of noise.") if jitter else ""


def verdict(ok: bool) -> str:
    return '<span class="right">✓</span>' if ok else '<span class="wrong">✗</span>'


def table(rows: Iterable[Sequence[str]], heads: Sequence[str] = (), title: str = "") -> str:
    lines = ["".join(f"<th>{head}</th>" for head in heads)] if heads else []
    lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in rows]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return (f"<h3>{title}</h3>" if title else "") + f"<table>{body}</table>"
