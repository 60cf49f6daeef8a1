"""The drawer "What am I looking at?", which ends by pointing to the page's lectures."""

from collections.abc import Sequence
from html import escape
from typing import Any

from gplab.course import LECTURES
from gplab.ui.web import asset
from gplab.ui.widgets.drawers import drawer
from gplab.ui.widgets.screen import Screen


def about_drawer(
    screen: Screen[Any], paragraphs: Sequence[str], lectures: Sequence[int]
) -> tuple[Any, Any]:
    address = screen.host.lectures
    if lectures:
        names = ", and ".join(_lecture(number, address) for number in lectures)
        where = "" if address else " The command <code>gplab lectures</code> opens the course."
        paragraphs = [*paragraphs, f"The mathematics is in {names}.{where}"]
    text = "".join(f"<p>{paragraph}</p>" for paragraph in paragraphs)
    toggle, box = drawer(
        "What am I looking at?", screen.text(f'<div class="about">{text}</div>', name="about")
    )
    toggle.stylesheets = [*toggle.stylesheets, asset("about.css")]
    return toggle, box


def _lecture(number: int, address: str) -> str:
    name, title = LECTURES[number]
    text = f"lecture {number}, “{title}”"
    return f'<a href="{escape(address)}{name}/">{text}</a>' if address else text
