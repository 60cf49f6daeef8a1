"""Real drags in Chromium, on every page, beside a bare Bokeh app with the stock point tool.

    python benchmarks/drag.py [--against REVISION] [ROUTE | co2 ...]

A gesture is 60 mouse moves at 60 Hz. None waits for the browser, which merges them if it falls
behind. A redraw is the arrival of new numbers in the page's main curve, and it counts as painted
if the figure is painted before the next arrives. Each figure is the median of nine gestures,
timed by the browser's own clock from the moment when the mouse moved. With `--against`, another
commit takes the place of the bare app, and the two take turns, gesture by gesture.

`co2` is a slider on that preset of /kernels, where each redraw conditions three terms on 521
observations. With `--against`, it and `surrogate` run only if named, as a commit may lack them.
"""

import argparse
import contextlib
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from bare_bokeh import serving
from devtools import DevToolsTab, chromium_tab
from revisions import ROOT, importing_from, unpacked

from tests.browser.driving import Lab

MOVES, RATE, REPEATS = 60, 60, 9
FIGURES = ("redraws", "painted", "last after", "surface after", "CPU a paint")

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
FURTHER = {
    "surrogate": ("surrogate", "lengthscale", "band", (100, 0)),
    "co2": ("kernels?preset=co2&v=1", "lengthscale", "band", (100, 0)),
}

WATCH = """(name) => {
  window.times = {moves: [], redraws: [], paints: [], surfaces: []}
  const note = (list) => () => times[list].push(performance.now())
  addEventListener("pointermove", (event) => times.moves.push(event.timeStamp), true)
  model(name).properties.data.change.connect(note("redraws"))
  model("surface")?.properties.data.change.connect(note("surfaces"))
  const draws = (v) => v.model.renderers?.some((renderer) => renderer.data_source == model(name))
  const figures = [...Bokeh.index.all_views()].filter((v) => v.repainted && v.model.visible)
  const drawing = figures.filter(draws)
  const watched = drawing.find((v) => v.model.name == "main") ?? drawing[0]
  watched.repainted.connect(note("paints"))
}"""


def show(tab: DevToolsTab, url: str, watched: str) -> None:
    tab.open(url)
    tab.settle(1)
    tab.evaluate(WATCH, watched)


def take_hold(
    tab: DevToolsTab, held: str | tuple[str, int, str], path: np.ndarray, quiet: float
) -> np.ndarray:
    """Press the button on what is held, and clear the times. Returns where the mouse is."""
    start = np.array(tab.handle(held) if isinstance(held, str) else tab.point(*held))
    tab.mouse("Moved", *start, down=False)
    tab.mouse("Pressed", *start, down=True)
    start += 5 * np.sign(path)  # past the few pixels that a click may wander
    tab.mouse("Moved", *start, down=True)
    tab.settle(quiet)
    tab.evaluate("() => Object.values(times).forEach((list) => list.length = 0)")
    return start


def move_along(tab: DevToolsTab, start: np.ndarray, path: np.ndarray, moves: int) -> None:
    begun = time.perf_counter()
    for i in range(1, moves + 1):
        time.sleep(max(begun + i / RATE - time.perf_counter(), 0))
        tab.mouse("Moved", *(start + path * i / moves), down=True)


def gesture(tab: DevToolsTab, held: str | tuple[str, int, str], path: np.ndarray) -> list[float]:
    """The FIGURES of one gesture. Times are in ms, and the CPU is the page's main thread's."""
    start = take_hold(tab, held, path, quiet=0.2)
    cpu = tab.cpu_time()
    move_along(tab, start, path, MOVES)
    tab.settle(0.35)
    cpu, times = tab.cpu_time() - cpu, tab.evaluate("() => times")
    tab.mouse("Released", *(start + path), down=False)
    tab.settle(0.1)
    redraws, last = times["redraws"], times["moves"][-1]
    painted = len(set(np.searchsorted(redraws, times["paints"])) - {0})
    late = [max(max(ts) - last, 0) if ts else np.nan for ts in (redraws, times["surfaces"])]
    return [len(redraws), painted, *late, 1000 * cpu / painted if painted else np.nan]


def measure(tabs: Sequence[DevToolsTab], urls: dict[str, str], held, watched, path) -> np.ndarray:
    """Prints and returns the medians for each labelled address. They take turns to go first."""
    runs = np.empty((len(urls), REPEATS, len(FIGURES)))
    for tab, url in zip(tabs, urls.values(), strict=True):
        show(tab, url, watched)
    for i in range(REPEATS):
        for k in np.roll(range(len(urls)), i):
            runs[k, i] = gesture(tabs[k], held, np.array(path) * (-1) ** i)
    what = f"slider {held}" if isinstance(held, str) else f"drag {held[0]}"
    medians = np.median(runs, axis=1)
    for label, figures, fewest in zip(urls, medians, runs[..., 0].min(axis=1), strict=True):
        print(f"{label:<12}{what:<21}{row(figures, '3.0f')}   fewest redraws {fewest:.0f}")
    return medians


def row(figures: np.ndarray, style: str) -> str:
    pairs = zip(FIGURES, figures, strict=True)
    return "   ".join(f"{name} {value:{style}}" for name, value in pairs if np.isfinite(value))


def print_means(ratios: Sequence[np.ndarray]) -> None:
    means = np.exp(np.ma.masked_invalid(np.log(ratios)).mean(axis=0)).filled(np.nan)
    print(f"{'geometric mean of the ratios':<33}{row(means, '.2f')}")


def main(routes: list[str], against: str | None) -> None:
    with contextlib.ExitStack() as running:
        trees = [ROOT, running.enter_context(unpacked(against))] if against else [ROOT]
        labs = [running.enter_context(Lab(cwd=tree, env=importing_from(tree))) for tree in trees]
        tabs = [running.enter_context(chromium_tab()) for _ in labs]
        ratios = []
        named = [(each[0].partition("?")[0], *each) for each in GESTURES]
        named += [(name, *each) for name, each in FURTHER.items() if name in routes or not against]
        for route, address, *details in named:
            if route in routes or not routes:
                labelled = zip((route, f"  {against}"), labs, strict=False)
                urls = {label: lab.url + address for label, lab in labelled}
                ours, *theirs = measure(tabs, urls, *details)
                if against:
                    ratios.append(ours / theirs[0])
                    print(f"{'  ratio':<33}{row(ratios[-1], '.2f')}", flush=True)
        if against:
            print_means(ratios)
        else:
            peer = running.enter_context(serving())
            for _, *details in GESTURES[:2]:
                measure(tabs, {"bare Bokeh": peer}, *details)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("routes", nargs="*")
    parser.add_argument("--against", metavar="REVISION")
    main(**vars(parser.parse_args()))
