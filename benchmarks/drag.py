"""Real drags in Chromium, on every page, beside a bare Bokeh app with the stock point tool.

    python benchmarks/drag.py [ROUTE ...]

A gesture is 60 mouse moves at 60 Hz. None waits for the browser, which merges them if it falls
behind. A redraw is the arrival of new numbers in the page's main curve, and it counts as painted
if the figure is painted before the next arrives. Each figure is the median of nine gestures,
timed by the browser's own clock from the moment when the mouse moved.
"""

import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from bare_bokeh import serving
from devtools import DevToolsTab, chromium_tab

from tests.browser.driving import Lab

MOVES, RATE, REPEATS = 60, 60, 9

# The address, what is held, the source that is watched, and the path in pixels.
# What is held is a slider's name, or a point: its source, its index and its figure.
GESTURES = [
    ("sparse", ("pseudo_inputs", 3, "main"), "band", (-120, 0)),
    ("sparse", "lengthscale", "band", (-120, 0)),
    ("regression?preset=gap&v=1", ("observations", 1, "main"), "band", (60, -60)),
    ("regression?preset=gap&v=1", "lengthscale", "band", (120, 0)),
    ("kernels", ("probe", 0, "main"), "crossings", (120, 0)),
    ("kernels", "lengthscale", "draws", (120, 0)),
    ("kriging", ("observations", -1, "main"), "band", (60, 60)),
    ("kriging", "lengthscale", "band", (120, 0)),
    ("likelihood", ("surface_marker", 0, "surface_plot"), "band", (120, -30)),
    ("likelihood", "lengthscale", "band", (120, 0)),
    ("gradients", "step", "secant", (-120, 0)),
    ("gradients", "lengthscale", "tangent", (120, 0)),
    ("flow", ("main_marker", 0, "main"), "probed", (-120, -60)),
    ("flow", "lengthscale", "field", (-120, 0)),
]

WATCH = """(name) => {
  window.times = {moves: [], redraws: [], paints: [], surfaces: []}
  const note = (list) => () => times[list].push(performance.now())
  addEventListener("pointermove", (event) => times.moves.push(event.timeStamp), true)
  model(name).properties.data.change.connect(note("redraws"))
  model("surface")?.properties.data.change.connect(note("surfaces"))
  const draws = (v) => v.model.renderers?.some((renderer) => renderer.data_source == model(name))
  const figures = [...Bokeh.index.all_views()].filter((v) => v.repainted && v.model.visible)
  figures.find(draws).repainted.connect(note("paints"))
}"""


def gesture(tab: DevToolsTab, held: str | tuple[str, int, str], path: np.ndarray) -> list[float]:
    """Redraws and paints before release, and how late the last redraw and the surface came."""
    start = np.array(tab.handle(held) if isinstance(held, str) else tab.point(*held))
    tab.mouse("Moved", *start, down=False)
    tab.mouse("Pressed", *start, down=True)
    start += 5 * np.sign(path)  # past the few pixels that a click may wander
    tab.mouse("Moved", *start, down=True)
    tab.settle()
    tab.evaluate("() => Object.values(times).forEach((list) => list.length = 0)")
    begun = time.perf_counter()
    for i in range(1, MOVES + 1):
        time.sleep(max(begun + i / RATE - time.perf_counter(), 0))
        tab.mouse("Moved", *(start + path * i / MOVES), down=True)
    tab.settle()
    times = tab.evaluate("() => times")
    tab.mouse("Released", *(start + path), down=False)
    tab.settle(0.4)
    redraws, last = times["redraws"], times["moves"][-1]
    painted = set(np.searchsorted(redraws, times["paints"])) - {0}
    late = [max(max(ts) - last, 0) if ts else np.nan for ts in (redraws, times["surfaces"])]
    return [len(redraws), len(painted), *late]


def measure(tab: DevToolsTab, url: str, held, watched: str, path) -> None:
    tab.open(url)
    tab.settle(2)
    tab.evaluate(WATCH, watched)
    runs = [gesture(tab, held, np.array(path) * (-1) ** i) for i in range(REPEATS)]
    redraws, painted, late, surface = np.median(runs, axis=0)
    what = f"slider {held}" if isinstance(held, str) else f"drag {held[0]}"
    print(
        f"{url.rpartition('/')[2].partition('?')[0]:<11}{what:<22}"
        f"{redraws:3.0f} redraws (fewest {min(runs)[0]:2d}), {painted:2.0f} painted"
        + (f"   last after {late:3.0f} ms" if redraws else "")
        + ("" if np.isnan(surface) else f"   sharp surface after {surface:3.0f} ms"),
        flush=True,
    )


def main(routes: list[str]) -> None:
    with chromium_tab() as tab, Lab() as lab, serving() as peer:
        for address, *details in GESTURES:
            if address.partition("?")[0] in routes or not routes:
                measure(tab, lab.url + address, *details)
        for _, *details in GESTURES[:2]:
            measure(tab, peer, *details)


if __name__ == "__main__":
    main(sys.argv[1:])
