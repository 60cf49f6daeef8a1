"""Real drags in Chromium, on every page, beside a bare Bokeh app with the stock point tool.

    python benchmarks/drag.py [--clock] [ROUTE ...]

A gesture is 60 mouse moves, due at 60 Hz. Each waits until the browser has taken the last; with
--clock none waits, and a browser that falls behind merges them.

A redraw is the arrival of new numbers in the page's main
curve. Each figure is the median of three gestures, timed by the browser's own clock.
"""

import asyncio
import sys
import time
from pathlib import Path

import numpy as np
from playwright.async_api import CDPSession
from playwright.sync_api import Browser, sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1]))

from bare_bokeh import serving

from tests.browser.driving import Lab, Tab, launch_chromium

MOVES, RATE, REPEATS = 60, 60, 3

# The route, the preset, what is held, the source that is watched, and the path in pixels.
# What is held is a slider's name, or a point: its source, its index and its figure.
GESTURES = [
    ("sparse", "", ("pseudo_inputs", 3, "main"), "band", (-120, 0)),
    ("sparse", "", "lengthscale", "band", (-90, 0)),
    ("regression", "gap", ("observations", 1, "main"), "band", (60, -60)),
    ("regression", "gap", "lengthscale", "band", (90, 0)),
    ("kernels", "", ("probe", 0, "main"), "crossings", (120, 0)),
    ("kernels", "", "lengthscale", "draws", (90, 0)),
    ("kriging", "", ("observations", -1, "main"), "band", (60, 60)),
    ("kriging", "", "lengthscale", "band", (90, 0)),
    ("likelihood", "", ("surface_marker", 0, "surface_plot"), "band", (120, -30)),
    ("likelihood", "", "lengthscale", "band", (90, 0)),
    ("gradients", "", "step", "secant", (-90, 0)),
    ("gradients", "", "lengthscale", "tangent", (90, 0)),
    ("flow", "", ("main_marker", 0, "main"), "probed", (-120, -60)),
    ("flow", "", "lengthscale", "field", (-90, 0)),
]

WATCH = """(name) => {
  window.times = {moves: [], redraws: [], surfaces: [], release: []}
  const note = (list) => () => times[list].push(performance.now())
  addEventListener("pointermove", note("moves"), true)
  addEventListener("pointerup", note("release"), true)
  model(name).properties.data.change.connect(note("redraws"))
  model("surface")?.properties.data.change.connect(note("surfaces"))
}"""


def grip(tab: Tab, held: str | tuple[str, int, str]) -> np.ndarray:
    if not isinstance(held, str):
        return np.array(tab.point(*held))
    box = tab.slider_handle(held).bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def move_on_the_clock(tab: Tab, points: list[np.ndarray]) -> None:
    """As a real mouse does. Playwright's blocking calls cannot, so this reaches beneath them."""
    device = tab.context.new_cdp_session(tab.page)

    async def move(i: int, x: float, y: float) -> None:
        await asyncio.sleep(i / RATE)
        event = {"type": "mouseMoved", "x": x, "y": y, "button": "left", "buttons": 1}
        await CDPSession(device._impl_obj).send("Input.dispatchMouseEvent", event)

    async def move_all() -> None:
        await asyncio.gather(*(move(i, *point.tolist()) for i, point in enumerate(points)))

    device._sync(move_all())


def move_when_ready(tab: Tab, points: list[np.ndarray]) -> None:
    begun = time.perf_counter()
    for i, point in enumerate(points):
        time.sleep(max(begun + i / RATE - time.perf_counter(), 0))
        tab.page.mouse.move(*point)


def gesture(tab: Tab, start: np.ndarray, path: np.ndarray) -> list[float]:
    """Redraws before release, the drag's length, and how late the last curve and surface came."""
    mouse = tab.page.mouse
    mouse.move(*start)
    mouse.down()
    mouse.move(*(start + 5 * np.sign(path)))  # past the few pixels that a click may wander
    tab.settle()
    tab.page.evaluate("Object.values(times).forEach((list) => list.length = 0)")
    move = move_on_the_clock if "--clock" in sys.argv else move_when_ready
    move(tab, [start + 5 * np.sign(path) + path * i / MOVES for i in range(1, MOVES + 1)])
    tab.settle()
    mouse.up()
    times = tab.page.evaluate("times")
    last = times["moves"][-1]
    redraws = [t for t in times["redraws"] if t < times["release"][0]]
    late = [max(max(ts) - last, 0) if ts else np.nan for ts in (redraws, times["surfaces"])]
    return [len(redraws), (last - times["moves"][0]) / 1000, *late]


def measure(browser: Browser, url: str, preset: str, held, watched: str, path) -> None:
    tab = Tab(browser, url)
    if preset:
        tab.select("preset", preset)
    tab.settle(2)
    tab.page.evaluate(WATCH, watched)
    runs = []
    for i in range(REPEATS):
        runs.append(gesture(tab, grip(tab, held), np.array(path) * (-1) ** i))
        tab.settle()
    tab.close()
    redraws, seconds, late, surface = np.median(runs, axis=0)
    what = f"slider {held}" if isinstance(held, str) else f"drag {held[0]}"
    print(
        f"{url.rpartition('/')[2]:<11}{what:<22}{redraws:3.0f} redraws in {seconds:.2f} s"
        + (f"   last after {late:3.0f} ms" if redraws else "")
        + ("" if np.isnan(surface) else f"   sharp surface after {surface:3.0f} ms"),
        flush=True,
    )


def main(routes: list[str]) -> None:
    with sync_playwright() as playwright, Lab() as lab, serving() as peer:
        browser = launch_chromium(playwright)
        for route, *details in GESTURES:
            if route in routes or not routes:
                measure(browser, lab.url + route, *details)
        for _, *details in GESTURES[:2]:
            measure(browser, peer, *details)


if __name__ == "__main__":
    main([word for word in sys.argv[1:] if word != "--clock"])
