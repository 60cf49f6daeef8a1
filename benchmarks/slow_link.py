"""Real drags in Chromium through a proxy with 1.6 Mbit/s and 80 ms, beside another commit.

    python benchmarks/slow_link.py [--against REVISION] [ROUTE ...]

A gesture is 180 mouse moves at 60 Hz. A redraw is the arrival of new numbers in the page's main
curve; those that come while the hand moves give the rate. A redraw's bytes are all that came down
from the first move until the page had settled, side panels included, divided by all the redraws.
Each figure is the median of five gestures. The two labs take turns, gesture by gesture.
"""

import argparse
import contextlib
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from devtools import DevToolsTab, chromium_tab
from drag import FURTHER, GESTURES, RATE, move_along, show, take_hold
from revisions import ROOT, importing_from, unpacked

from tests.browser.driving import Lab
from tests.browser.wifi import SlowLink

SECONDS, REPEATS = 3, 5
FIGURES = ("redraws a second", "last after, ms", "kB a redraw")
# Scenes with more to send than their page's opening one. A peer could take minutes on these.
LARGER = [
    ("regression?preset=crash&v=1", "lengthscale", "band", (-100, 0)),
    ("regression?preset=overshoot&v=1", "lengthscale", "band", (100, 0)),
    ("kernels?preset=ard&v=1", "lengthscale", "field", (-100, 0)),
    ("kriging?preset=map&v=1", "lengthscale", "mean_map", (-100, 0)),
    ("regression?preset=moving&v=1", "lengthscale", "band", (120, 0)),
    *FURTHER.values(),
]


def gesture(tab: DevToolsTab, link: SlowLink, held, path: np.ndarray) -> list[float]:
    start = take_hold(tab, held, path, quiet=1)
    before = link.down.bytes
    move_along(tab, start, path, SECONDS * RATE)
    tab.settle(1.5)
    times, sent = tab.evaluate("() => times"), link.down.bytes - before
    tab.mouse("Released", *(start + path), down=False)
    tab.settle(0.3)
    redraws, last = np.array(times["redraws"]), times["moves"][-1]
    during = np.sum(redraws <= last) / (last - times["moves"][0]) * 1000
    return [during, max(redraws[-1] - last, 0), sent / len(redraws) / 1000]


def main(routes: list[str], against: str | None) -> None:
    with contextlib.ExitStack() as running:
        hosts = []
        for tree in [ROOT, running.enter_context(unpacked(against))] if against else [ROOT]:
            link = running.enter_context(SlowLink())
            lab = Lab("--allow-origin", link.host, cwd=tree, env=importing_from(tree))
            link.lead_to(running.enter_context(lab).url)
            hosts.append((running.enter_context(chromium_tab()), link))
        print(f"{', '.join(FIGURES)} (the worst gesture), as gplab / {against}")
        for address, held, watched, path in [*GESTURES, *LARGER]:
            if routes and address.partition("?")[0] not in routes:
                continue
            count = len(hosts) if (address, held, watched, path) in GESTURES else 1
            for tab, link in hosts[:count]:
                show(tab, link.url + address, watched)
            runs = np.empty((count, REPEATS, len(FIGURES)))
            for i in range(REPEATS):
                for k in np.roll(range(count), i):
                    runs[k, i] = gesture(*hosts[k], held, np.array(path) * (-1) ** i)
            worst = (runs[0, :, 0].min(), *runs[0, :, 1:].max(axis=0))
            cells = (
                f"{' / '.join(f'{value:7.1f}' for value in medians)} ({extreme:.1f})"
                for medians, extreme in zip(np.median(runs, axis=1).T, worst, strict=True)
            )
            what = held if isinstance(held, str) else held[0]
            print(f"{address:<33}{what:<16}{'   '.join(cells)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("routes", nargs="*")
    parser.add_argument("--against", metavar="REVISION")
    main(**vars(parser.parse_args()))
