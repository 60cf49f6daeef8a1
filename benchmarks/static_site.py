"""The static site in Chromium, beside the served lab: starting, other pages, drags, and Stop.

    python benchmarks/static_site.py [--site DIR] [--route ROUTE] [PART ...]

The site is built afresh unless one is given, and served by `python -m http.server` over loopback.
The two take turns. All times are by the browser's own clock.

start  Each page is opened three times, each in a new browser with an empty profile. The picture's
       time is when the browser reports having painted it. A page is live when it is all drawn.
       The size is that of all files asked for until the site is stored, as they lie on disk.
steps  Where the time of a first visit to /sparse goes, by the worker's messages. Median of five.
wifi   A first visit to /sparse, with Chromium limiting the rate and adding 80 ms. Three of each.
pages  From a live page, a click on each other page in the navigation bar, until that one is live.
       Each is opened once, so the time includes importing its Python. Three browsers do this.
drag   The gestures of drag.py, by its method. `--route` keeps those of one page.
co2    Likewise, its slider on the preset `co2` of /kernels; and `surrogate`, ℓ on that page.
stop   Each fit on each bundled data set is stopped 0.3, 0.7 and 1.5 s after it starts, if it is
       still running. The time is from the release of the mouse until the button has its name back.
large  /likelihood on the largest bundled data set: from being live until it has its surface.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

import drag
from devtools import DevToolsTab, chromium_tab

from gplab.ui.shell.site import ROUTES
from tests.browser.driving import Lab, wait_for
from tests.browser.site.hosting import FileServer

VISITS = 3
MEGABITS = (20, 1.6)
FITS = {
    "sparse": ("Optimise", ["mcycle", "nile", "sunspots", "co2"]),
    "likelihood": ("Race from the ring", ["mcycle", "nile", "sunspots", "co2"]),
    "kernels": ("Fit", ["mcycle", "nile", "sunspots", "co2"]),
    "kriging": ("Fit by REML", ["placed", "topo", "nile", "co2"]),
    "flow": ("Fit", ["shapes", "diamond", "stripes", "hole", "disc", "photo"]),
}
STOP_AFTER = (0.3, 0.7, 1.5)

# In each new document: `clocks.picture`, and `clocks[route]` when that page is live. Both are since
# 1970, so that they can be set against a click in the document before.
CLOCKS = """
const since1970 = (time) => performance.timeOrigin + time
window.clocks = {begun: since1970(0)}
new PerformanceObserver((list) => {
  for (const {url, startTime} of list.getEntries()) if (url) clocks.picture ??= since1970(startTime)
}).observe({type: "largest-contentful-paint", buffered: true})
addEventListener("pointerup", (event) => sessionStorage.clicked = since1970(event.timeStamp), true)
setInterval(() => {
  const route = location.pathname.split("/").findLast(Boolean)
  const doc = window.Bokeh?.documents[0]
  if (doc?.roots().length && doc.is_idle && !document.querySelector(".live:not([data-live])")) {
    clocks[route] ??= since1970(performance.now())
  }
}, 20)
"""
STEPS = """
window.Worker = class extends Worker {
  constructor(...given) {
    super(...given)
    this.addEventListener("message", ({data: {kind, text}}) => {
      if (kind != "patch") clocks[kind == "step" ? text : kind] ??= since1970(performance.now())
    })
  }
}
"""
# The clock at which a stage begins, where that is not the stage's own name.
STAGES = {"begun": "Downloading", "started": "Making the page", "document": "Drawing it"}
BUTTON = """(label) => {
  window.button = [...model("main").document.all_models].find((m) => m.label == label)
  button.properties.label.change.connect(() => (clocks.named = since1970(performance.now())))
  const box = Bokeh.index.find_one(button).el.getBoundingClientRect()
  return [box.x + box.width / 2, box.y + box.height / 2]
}"""


@contextlib.contextmanager
def new_browser():
    with chromium_tab() as tab:
        tab.add_script(CLOCKS)
        time.sleep(2)  # for the browser's own start to end
        yield tab


def leave(tab: DevToolsTab) -> None:
    tab.navigate("about:blank")
    time.sleep(1)  # Chromium may lose a navigation that comes right after another


def click(tab: DevToolsTab, x: float, y: float) -> None:
    tab.mouse("Pressed", x, y, down=True)
    tab.mouse("Released", x, y, down=False)


def clock(tab: DevToolsTab, name: str) -> float:
    def read() -> float | bool:
        time.sleep(0.2)
        return tab.evaluate("(name) => window.clocks?.[name] ?? false", name)

    return wait_for(read, name, 120) / 1000


def clicked(tab: DevToolsTab) -> float:
    return tab.evaluate("() => Number(sessionStorage.clicked)") / 1000


def until_live(tab: DevToolsTab, url: str, route: str) -> float:
    tab.navigate(url)
    return clock(tab, route) - clock(tab, "begun")


def first_visit(url: str, route: str, *, site: bool) -> list[float]:
    """Seconds until the picture, until the page is live, and until it is live once more."""
    with new_browser() as tab:
        picture = live = until_live(tab, url, route)
        if site:
            picture = clock(tab, "picture") - clock(tab, "begun")
            wait_until_stored(tab)
        leave(tab)
        again = until_live(tab, url, route)
        if site:
            wait_until_stored(tab)
        return [picture, live, again]


def wait_until_stored(tab: DevToolsTab) -> None:
    wait_for(lambda: tab.evaluate("() => document.documentElement.dataset.stored == 'yes'"))


def start(folder: Path, server: FileServer, lab: Lab) -> None:
    print("first visit, s: median (slowest) as site / served")
    for route in ROUTES:
        ours, theirs, sizes = [], [], []
        for _ in range(VISITS):
            before = len(server.requests())
            ours.append(first_visit(f"{server.url}{route}/", route, site=True))
            theirs.append(first_visit(lab.url + route, route, site=False))
            sizes.append(size_of(server.requests()[before:], folder, server))
        columns = zip(
            ("picture", "live", "second visit"), *map(np.transpose, (ours, theirs)), strict=True
        )
        cells = [f"{name} {pair(a, b)}" for name, a, b in columns]
        print(f"{route:<12}{'   '.join(cells)}   {max(sizes) / 1e6:.1f} MB", flush=True)


def size_of(requests: list[tuple[str, str, int]], folder: Path, server: FileServer) -> int:
    prefix = urlsplit(server.url).path
    sent = [
        unquote(urlsplit(p).path.removeprefix(prefix)) for _, p, status in requests if status == 200
    ]
    files = [folder / path for path in sent]
    return sum((file / "index.html" if file.is_dir() else file).stat().st_size for file in files)


def pair(ours: np.ndarray, theirs: np.ndarray) -> str:
    a, b = np.median(ours), np.median(theirs)
    return f"{a:.2f} ({np.max(ours):.2f}) / {b:.2f} = {a / b:.1f}"


def steps(folder: Path, server: FileServer, lab: Lab) -> None:
    print("a first visit to /sparse, s")
    visits = []
    for _ in range(5):
        with new_browser() as tab:
            tab.add_script(STEPS)
            tab.navigate(server.url + "sparse/")
            clock(tab, "sparse")
            visits.append(tab.evaluate("() => clocks"))
    names = [name for name in visits[0] if name != "picture"]
    lengths = np.diff([[visit[name] for name in names] for visit in visits]) / 1000
    for name, length in zip(names, np.median(lengths, axis=0), strict=False):
        print(f"{STAGES.get(name, name):<18}{length:.2f}", flush=True)


def over_wifi(url: str, megabits: float) -> float:
    with new_browser() as tab:
        tab.limit_network(megabits, delay=80)
        return until_live(tab, url, "sparse")


def wifi(folder: Path, server: FileServer, lab: Lab) -> None:
    print("live on a first visit to /sparse, s: median (slowest) as site / served")
    urls = [server.url + "sparse/", lab.url + "sparse"]
    for megabits in MEGABITS:
        times = [[over_wifi(url, megabits) for url in urls] for _ in range(VISITS)]
        print(f"{megabits:>4} Mbit/s {pair(*np.transpose(times))}", flush=True)


def tour(home: str, first: str, others: list[str]) -> dict[str, float]:
    with new_browser() as tab:
        tab.navigate(home + first)
        clock(tab, first)
        times = {}
        for route in others:
            time.sleep(1)
            middle = """(name) => {
              const link = [...document.querySelectorAll("nav a")].find((a) => a.text == name)
              const box = link.getBoundingClientRect()
              return [box.x + box.width / 2, box.y + box.height / 2] }"""
            click(tab, *tab.evaluate(middle, ROUTES[route][0]))
            times[route] = clock(tab, route) - clicked(tab)
        return times


def pages(folder: Path, server: FileServer, lab: Lab) -> None:
    print("another page, s: median (slowest) as site / served")
    tours = {server.url: [], lab.url: []}
    for visit in range(VISITS):
        first, *others = np.roll(list(ROUTES), -2 * visit).tolist()
        for home, done in tours.items():
            done.append(tour(home, first, others))
    for route in ROUTES:
        times = ([t[route] for t in done if route in t] for done in tours.values())
        print(f"{route:<12}{pair(*times)}", flush=True)


def drags(folder: Path, server: FileServer, lab: Lab, gestures=drag.GESTURES) -> None:
    with chromium_tab() as ours, chromium_tab() as theirs:
        ours.open(server.url + "regression/")
        wait_until_stored(ours)
        ratios = []
        for address, *details in gestures:
            route, mark, query = address.partition("?")
            urls = {route: f"{server.url}{route}/{mark}{query}", "  served": lab.url + address}
            ratios.append(np.divide(*drag.measure([ours, theirs], urls, *details)))
        drag.print_means(ratios)


def stops(tab: DevToolsTab, url: str, label: str) -> list[float]:
    tab.open(url)
    tab.settle(1)
    place, times = tab.evaluate(BUTTON, label), []
    for delay in STOP_AFTER:
        click(tab, *place)
        time.sleep(delay)
        if tab.evaluate("() => button.label") != "Stop":
            break
        click(tab, *place)
        wait_for(lambda: tab.evaluate("() => button.label") == label)
        if tab.text("notice").startswith("Stopped"):
            times.append(clock(tab, "named") - clicked(tab))
    return times


def stop(folder: Path, server: FileServer, lab: Lab) -> None:
    print("Stop, ms: each try, as site / served")
    with new_browser() as ours, new_browser() as theirs:
        for route, (label, names) in FITS.items():
            for name in names:
                query = f"?data={name}&v=1"
                tries = [
                    stops(ours, f"{server.url}{route}/{query}", label),
                    stops(theirs, lab.url + route + query, label),
                ]
                cells = [" ".join(f"{1000 * t:.0f}" for t in ts) or "over too soon" for ts in tries]
                print(f"{route:<12}{name:<10}{' / '.join(cells)}", flush=True)
                leave(ours)
                leave(theirs)


def until_surface(tab: DevToolsTab, url: str) -> float:
    tab.navigate(url + "?data=co2&v=1")
    live = clock(tab, "likelihood")
    tab.evaluate("""() => void setInterval(() => {
      if (model("surface").get_length()) clocks.surface ??= since1970(performance.now())
    }, 20)""")
    seconds = clock(tab, "surface") - live
    leave(tab)
    return seconds


def large(folder: Path, server: FileServer, lab: Lab) -> None:
    print("the surface of co2 on /likelihood, s: median (slowest) as site / served")
    with new_browser() as tab:
        urls = [server.url + "likelihood/", lab.url + "likelihood"]
        times = [[until_surface(tab, url) for url in urls] for _ in range(VISITS)]
    print(pair(*np.transpose(times)), flush=True)


PARTS = {
    "start": start,
    "steps": steps,
    "wifi": wifi,
    "pages": pages,
    "drag": drags,
    "co2": partial(drags, gestures=[drag.FURTHER["co2"]]),
    "surrogate": partial(drags, gestures=[drag.FURTHER["surrogate"]]),
    "stop": stop,
    "large": large,
}


def main(parts: list[str], site: Path | None, route: str | None) -> None:
    gestures = [each for each in drag.GESTURES if route in (None, each[0].partition("?")[0])]
    chosen = PARTS | {"drag": partial(drags, gestures=gestures)}
    with tempfile.TemporaryDirectory() as scratch:
        if site is None:
            site = Path(scratch)
            subprocess.run([sys.executable, "-m", "gplab", "site", site], check=True)
        with FileServer(site) as server, Lab() as lab:
            for part in parts or PARTS:
                chosen[part](site, server, lab)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--site", type=Path, metavar="DIR")
    parser.add_argument("--route", choices=ROUTES)
    main(**vars(parser.parse_args()))
