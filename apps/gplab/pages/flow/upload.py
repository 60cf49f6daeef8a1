"""The drawer "Your frames": two pictures, which stay with one visitor's screen."""

import threading
from functools import partial
from typing import Any

from gplab.fallback import CAN_MEASURE_FRAMES
from gplab.flow.frames import MAX_FILE_PIXELS
from gplab.pages.flow import footage
from gplab.pages.flow.state import FlowState
from gplab.ui.state.base import Show
from gplab.ui.widgets import markup
from gplab.ui.widgets.drawers import MAX_UPLOAD, drawer, file_chooser
from gplab.ui.widgets.rows import wrapping
from gplab.ui.widgets.screen import Screen

_ORDER = ("first", "second")
_one_reader = threading.RLock()  # a photograph takes a few hundred MB to decode
_NEEDS_SERVER = (
    "Measuring your own frames needs SciPy and Pillow, which this page does not have. Install "
    "gplab and run <code>gplab serve</code> for the same page with your two pictures, or "
    "<code>gplab flow</code> for their motion at full size."
)


class _Stopped(Exception):
    """The student has moved on."""


def frames_drawer(screen: Screen[FlowState]) -> tuple[Any, Any]:
    if not CAN_MEASURE_FRAMES:
        return drawer("Your frames", screen.text(_NEEDS_SERVER, name="frames_note"))
    state = screen.state
    files: dict[str, tuple[str, bytes]] = {}

    def chosen(which: str, name: str, contents: bytes) -> None:
        files[which] = (name, contents)
        if len(files) < 2:
            state.say(f"Now choose the {_ORDER[which == 'first']} frame.")
        else:
            names, sources = zip(*(files[key] for key in _ORDER), strict=True)
            screen.run(partial(measure, names, sources), "Reading the frames…")

    def measure(names: Any, sources: Any, _: FlowState, show: Show) -> str:
        def progress(done: float) -> None:
            if show({}, f"Aligning the frames: {done:.0%}"):
                raise _Stopped

        try:
            with _one_reader:
                progress(0)
                own = footage.from_files(sources, names, progress)
        except _Stopped:
            return ""
        screen.host.call(lambda: screen.act(lambda: finish(own)))
        return ""

    def finish(own: footage.Footage) -> None:
        advice = "" if state.awaited else " The sliders are not fitted to them yet: press Fit."
        state.use(own)
        width, height = own.size
        state.say(f"Showing {own.credit} at {width} × {height} pixels.{advice}")

    choosers = [
        file_chooser(screen, f"upload_{which}", f"The {which} frame", partial(chosen, which))
        for which in _ORDER
    ]
    limits = markup.small(
        f"Two pictures of one size, each up to {MAX_UPLOAD >> 20} MB and "
        f"{MAX_FILE_PIXELS:,} pixels. They are shrunk to {footage.LONGEST} pixels a side; the "
        "command <code>gplab flow</code> works at full size. Your frames are seen by nobody else "
        "and stay out of links; a copied script reads them by their names."
    )
    return drawer("Your frames", wrapping(*choosers, gap="6px 16px"), screen.text(limits))
