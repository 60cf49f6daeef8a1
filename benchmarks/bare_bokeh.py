"""The peer for the page benchmarks: a slider, the stock point tool and a band, on `bokeh serve`.

It computes the same band as the sparse page's opening scene, and shows nothing else.
"""

import contextlib
import math
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

from bokeh.io import curdoc
from bokeh.models import ColumnDataSource, PointDrawTool, Slider
from bokeh.plotting import column, figure

from gplab.pages.sparse.state import SparseState


@contextlib.contextmanager
def serving() -> Iterator[str]:
    from tests.browser.driving import free_port, listening, wait_for

    port = free_port()
    options = ["--address", "127.0.0.1", "--port", str(port), "--log-level", "critical"]
    origin = f"--allow-websocket-origin=127.0.0.1:{port}"
    server = subprocess.Popen([sys.executable, "-m", "bokeh", "serve", __file__, origin, *options])
    try:
        wait_for(lambda: listening(port))
        yield f"http://127.0.0.1:{port}/bare_bokeh"
    finally:
        server.terminate()
        server.wait()


def fill(doc: Any) -> None:
    state = SparseState()
    z = list(state.pseudo_inputs)
    band = ColumnDataSource(dict(state.band()), name="band")
    points = ColumnDataSource({"x": z, "y": [-200] * len(z)}, name="pseudo_inputs")
    plot = figure(name="main", width=1000, height=360, tools="")
    plot.varea("x", "lower", "upper", source=band, alpha=0.2)
    plot.line("x", "mean", source=band)
    markers = plot.scatter("x", "y", source=points, size=20)
    plot.add_tools(tool := PointDrawTool(renderers=[markers]))
    plot.toolbar.active_drag = plot.toolbar.active_tap = tool
    slider = Slider(name="lengthscale", start=-0.7, end=2, value=math.log10(5), step=0.01)

    def redraw(attr: str, old: Any, new: Any) -> None:
        state.change(lengthscale=float(f"{10**slider.value:.3g}"), pseudo_inputs=points.data["x"])
        band.data = dict(state.band())

    slider.on_change("value", redraw)
    points.on_change("data", redraw)
    doc.add_root(column(slider, plot))


if __name__.startswith("bokeh_app"):
    fill(curdoc())
