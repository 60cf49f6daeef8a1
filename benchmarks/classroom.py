"""A class on `/sparse`, beside a bare Bokeh app that draws only the band.

    python benchmarks/classroom.py [class] [wifi] [overload] [nuisance] [memory] [processes]
    python benchmarks/classroom.py --against REVISION [class] [wifi] [overload] [nuisance]

A move's delay runs from its sending to the arrival of a band that was computed for it, or for a
later move. Which move a band belongs to is told from its numbers, against the engine's.
With `--against`, another commit gives each lesson too, ROUNDS times, and the two take turns to go
first. A result is the geometric mean of the ratios, with its standard error.

`wifi` gives the lessons of `class` through one proxy for the whole room, with 20 Mbit/s and 80 ms,
and counts the bytes that cross it.
"""

import argparse
import asyncio
import base64
import contextlib
import math
import random
import sys
import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import psutil
from scipy.stats import sem

sys.path.insert(0, str(Path(__file__).parents[1]))

from bare_bokeh import serving
from revisions import ROOT, importing_from, unpacked

from gplab.pages.sparse.plot import rail_height
from gplab.pages.sparse.state import SparseState
from tests.apps.server.student import Student, as_map, repeat, witness
from tests.browser.driving import PATIENCE, Lab
from tests.browser.nginx import behind_nginx
from tests.browser.wifi import SlowLink

SECONDS = 12
ROUNDS = 6  # beside another commit, since one lesson's delays vary by a third
CLEARING_UP = 4  # seconds for the server to free closed tabs
FIGURES = ("all in", "median", "95%", "panels")
LENGTHS = [round(3 + 0.05 * i, 2) for i in range(5 * SECONDS)]
OPENING = SparseState()
RAILS = [OPENING.with_position(17 + 0.02 * i) for i in range(60 * SECONDS)]
RAIL_Y = [rail_height(OPENING)] * len(RAILS[0])
LINKS: dict[str, SlowLink] = {}  # by the address that leads through each

Gesture = Callable[[Student], Awaitable[None]]


def witnesses(field: str, values: Sequence) -> dict[float, int]:
    means = (SparseState(**{field: value}).band()["mean"] for value in values)
    return {witness(mean): move for move, mean in enumerate(means)}


BY_LENGTH, BY_RAIL = witnesses("lengthscale", LENGTHS), witnesses("pseudo_inputs", RAILS)


async def slide(student: Student, rate: float = 5, moves: int = len(LENGTHS)) -> None:
    """ℓ moves `rate` times a second."""
    student.moves = BY_LENGTH

    def move(i: int) -> None:
        student.change("lengthscale", "value", math.log10(LENGTHS[i]), i)

    await repeat(move, rate, moves)


def drag(rest: float) -> Gesture:
    """Drags of a second at 60 Hz, with so many seconds between them."""

    async def gesture(student: Student) -> None:
        student.moves = BY_RAIL
        await asyncio.sleep(random.uniform(0, rest + 1))
        for first in range(0, 60 * round(SECONDS / (1 + rest)), 60):

            def move(i: int, first: int = first) -> None:
                data = as_map(x=RAILS[first + i], y=RAIL_Y)
                student.change("pseudo_inputs", "data", data, first + i)

            await repeat(move, 60, 60)
            await asyncio.sleep(rest)

    return gesture


def table(rows: int) -> str:
    x = np.random.default_rng(0).uniform(0, 100, (2, rows))
    lines = "".join(f"{a:.6f},{math.sin(a) + b / 100:.6f}\n" for a, b in x.T)
    return base64.b64encode(f"x,y\n{lines}".encode()).decode()


# A nuisance makes its messages before the clocks start, so that it does not hold the clocks up.


def flood(student: Student) -> Awaitable[None]:
    """Two thousand slider events a second."""
    burst = b"".join(student.framed("lengthscale", "value", 0.3 + k / 200) for k in range(100))
    return repeat(lambda _: student.write(burst), 20, 20 * SECONDS)


async def long_fit(student: Student) -> None:
    """5,000 rows and 60 pseudo-inputs, the most that the page takes."""
    student.change("upload", "value", table(5000))
    await asyncio.sleep(1)
    student.change("pseudo_inputs", "data", as_map(x=list(range(60)), y=[0] * 60))
    await asyncio.sleep(0.5)
    student.click("Optimise")
    await asyncio.sleep(SECONDS - 1.5)


def large_upload(student: Student) -> Awaitable[None]:
    """A 7 MB table every four seconds."""
    uploads = [student.framed("upload", "value", table(370_000 + i)) for i in range(2)]
    return repeat(lambda i: student.write(uploads[i % 2]), 1 / 4, SECONDS // 4)


async def enter(students: Sequence[Student]) -> float:
    """The seconds until all have the page."""
    start = time.perf_counter()
    await asyncio.gather(*(student.enter() for student in students))
    return time.perf_counter() - start


async def work(
    students: Sequence[Student], gesture: Gesture, *beside: Awaitable[None], panels: bool
) -> list[float]:
    """The delays' median and 95th percentile in ms, and the seconds for side panels to catch up."""

    async def take_part(part: Awaitable[None]) -> None:
        await asyncio.sleep(random.uniform(0, 0.2))
        await part

    await asyncio.gather(*map(take_part, [*map(gesture, students), *beside]))
    moved_last = time.perf_counter()
    before = [student.checks for student in students]

    async def until(done: Callable[[], bool]) -> float:
        while not done() and time.perf_counter() < moved_last + PATIENCE:
            await asyncio.sleep(0.05)
        return time.perf_counter() - moved_last

    def checked() -> bool:  # the gradient check is the last panel to be redrawn
        return all(s.checks > count for s, count in zip(students, before, strict=True))

    await until(lambda: not any(student.waiting for student in students))
    caught_up = await until(checked) if panels and "gradient_check" in students[0].ids else np.nan
    delays = [delay for s in students for delay in s.delays + [PATIENCE] * len(s.waiting)]
    return [*1000 * np.percentile(delays, [50, 95]), caught_up]


async def lesson(
    label: str, url: str, size: int, gesture: Gesture, nuisance: Gesture | None = None
) -> np.ndarray:
    """Prints and returns the FIGURES."""
    random.seed(0)
    link = LINKS.get(url)
    carried = [(link.down.bytes, link.up.bytes)] if link else []
    students = [Student(url) for _ in range(size + bool(nuisance))]
    entered = await enter(students)
    carried += [(link.down.bytes, link.up.bytes)] if link else []
    counted, beside = students[:size], [nuisance(students[-1])] if nuisance else []
    median, p95, panels = await work(counted, gesture, *beside, panels=gesture is slide)
    unanswered = sum(len(student.waiting) for student in counted)
    moves = sum(len(student.delays) for student in counted) + unanswered
    print(
        f"{label:<52} in {entered:5.1f} s   median {median:5.0f} ms   95% {p95:5.0f} ms   "
        f"bands a move {sum(student.redraws for student in counted) / moves:4.2f}   "
        f"unanswered {unanswered}" + (f"   panels {panels:.1f} s later" if panels >= 0 else ""),
        flush=True,
    )
    if link:
        carried.append((link.down.bytes, link.up.bytes))
        (way_in, _), (down, up) = np.diff(carried, axis=0) / size / 1000
        print(f"    each student: {way_in:.0f} kB to get in, then {down:.0f} kB down, {up:.0f} up")
    for student in students:
        student.leave()
    await asyncio.sleep(CLEARING_UP)
    return np.array([entered, median, p95, panels])


def megabytes(lab: Lab) -> float:
    return psutil.Process(lab.process.pid).memory_info().rss / 2**20


async def visits(lab: Lab) -> None:
    """300 visits, ten at a time, each with a few moves."""

    async def visit() -> None:
        student = Student(f"{lab.url}sparse")
        await student.enter(scripts=False)
        await repeat(lambda i: student.change("lengthscale", "value", 0.5 + i / 10), 10, 3)
        student.leave()

    print(f"memory at the start: {megabytes(lab):.0f} MB")
    for done in range(10, 301, 10):
        await asyncio.gather(*(visit() for _ in range(10)))
        if done % 50 == 0:
            await asyncio.sleep(CLEARING_UP)
            print(f"memory after {done} visits: {megabytes(lab):.0f} MB", flush=True)


LESSONS = {
    "class": [("30 move ℓ", 30, slide), ("30 drag, 1 s in 5", 30, drag(4))],
    "wifi": [("30 move ℓ, on wifi", 30, slide), ("30 drag, 1 s in 5, on wifi", 30, drag(4))],
    "overload": [
        ("30 drag without pause", 30, drag(0)),
        ("60 move ℓ", 60, slide),
        ("100 move ℓ", 100, slide),
    ],
    "nuisance": [
        (f"30 move ℓ, beside one's {nuisance.__name__.replace('_', ' ')}", 30, slide, nuisance)
        for nuisance in (flood, long_fit, large_upload)
    ],
}


def lab_from(tree: Path) -> Lab:
    return Lab(cwd=tree, env=importing_from(tree))


@contextlib.contextmanager
def on_wifi(tree: Path) -> Iterator[str]:
    """The address of a commit's `/sparse` on the room's wifi."""
    with SlowLink(megabits=20) as link:
        options = ("--allow-origin", link.host)
        with Lab(*options, cwd=tree, env=importing_from(tree)) as lab:
            LINKS[url := f"{link.url}sparse"] = link.lead_to(lab.url)
            yield url


async def beside_peer(
    url: str, peer: str, peer_url: str, lessons: Sequence[tuple], rounds: int = 1
) -> None:
    for label, *details in lessons:
        hosts = [(label, url), (f"{label}: {peer}", peer_url)]
        logs = np.empty((rounds, 2, len(FIGURES)))
        for turn in range(rounds):
            for k in np.roll([0, 1], turn):
                logs[turn, k] = np.log(await lesson(*hosts[k], *details))
        for name, (ours, theirs) in zip(FIGURES, logs.T, strict=True):
            if np.isfinite(ours - theirs).all():
                a, b = np.exp(ours.mean()), np.exp(theirs.mean())
                error = f" ± {a / b * sem(ours - theirs):.2f}" if rounds > 1 else ""
                print(f"    {name}, gplab / {peer}: {a:.1f} / {b:.1f} = {a / b:.2f}{error}")


async def compare(parts: Sequence[str], revision: str) -> None:
    if "wifi" in parts:
        with unpacked(revision) as tree, on_wifi(tree) as other, on_wifi(ROOT) as url:
            await beside_peer(url, revision, other, LESSONS["wifi"], ROUNDS)
    lessons = [details for part in parts if part != "wifi" for details in LESSONS[part]]
    with unpacked(revision) as tree, lab_from(tree) as other, lab_from(ROOT) as lab:
        await beside_peer(f"{lab.url}sparse", revision, f"{other.url}sparse", lessons, ROUNDS)
        assert "Traceback" not in lab.output(), lab.output()


async def main(parts: Sequence[str]) -> None:
    with lab_from(ROOT) as lab:
        url = f"{lab.url}sparse"
        if "class" in parts:
            with serving() as peer:
                await beside_peer(url, "bare Bokeh", peer, LESSONS["class"])
        for part in ("overload", "nuisance"):
            if part in parts:
                for label, *details in LESSONS[part]:
                    await lesson(label, url, *details)
                print(f"memory after that: {megabytes(lab):.0f} MB")
        assert "Traceback" not in lab.output(), lab.output()
    if "wifi" in parts:
        with on_wifi(ROOT) as url:
            for label, *details in LESSONS["wifi"]:
                await lesson(label, url, *details)
    if "memory" in parts:
        with lab_from(ROOT) as lab:
            await visits(lab)
    if "processes" in parts:
        with behind_nginx() as (url, _):
            for size in (30, 100):
                await lesson(f"{size} move ℓ: two processes, nginx", f"{url}sparse", size, slide)
            await lesson("30 drag without pause: two processes, nginx", f"{url}sparse", 30, drag(0))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--against", metavar="REVISION")
    options = parser.parse_args()
    known = [*LESSONS] if options.against else [*LESSONS, "memory", "processes"]
    if not set(options.parts) <= set(known):
        parser.error(f"the parts are {', '.join(known)}")
    parts = options.parts or known
    asyncio.run(compare(parts, options.against) if options.against else main(parts))
