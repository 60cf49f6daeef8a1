"""A class on `/sparse`, over loopback, beside a bare Bokeh app that draws only the band.

    python benchmarks/classroom.py [class] [crowd] [nuisance] [memory] [processes]

A move's delay runs from its sending to the arrival of a band that was computed for it, or for a
later move. Which move a band belongs to is told from its numbers, against the engine's.
"""

import asyncio
import base64
import contextlib
import math
import random
import sys
import time
from collections.abc import Awaitable, Callable, Sequence
from pathlib import Path

import numpy as np
import psutil

sys.path.insert(0, str(Path(__file__).parents[1]))

from bare_bokeh import serving

from gplab.pages.sparse.plot import rail_height
from gplab.pages.sparse.state import SparseState
from tests.apps.server.student import WITNESS, Student, as_map, repeat
from tests.browser.driving import Lab
from tests.browser.nginx import behind_nginx

SECONDS = 12
LENGTHS = [round(3 + 0.05 * i, 2) for i in range(5 * SECONDS)]
OPENING = SparseState()
RAILS = [OPENING.with_position(17 + 0.02 * i) for i in range(60 * SECONDS)]
RAIL_Y = [rail_height(OPENING)] * len(RAILS[0])

Gesture = Callable[[Student], Awaitable[None]]


def witnesses(field: str, values: Sequence) -> dict[float, int]:
    means = (SparseState(**{field: value}).band()["mean"][WITNESS] for value in values)
    return {round(float(mean), 7): move for move, mean in enumerate(means)}


BY_LENGTH, BY_RAIL = witnesses("lengthscale", LENGTHS), witnesses("pseudo_inputs", RAILS)


async def slide(student: Student) -> None:
    """ℓ moves five times a second."""
    student.moves = BY_LENGTH
    await repeat(
        lambda i: student.change("lengthscale", "value", math.log10(LENGTHS[i]), i), 5, len(LENGTHS)
    )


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


async def lesson(
    label: str, url: str, size: int, gesture: Gesture, nuisance: Gesture | None = None
) -> float:
    """Prints a row of figures, and returns the 95th percentile of the delays."""
    random.seed(0)
    students = [Student(url) for _ in range(size + bool(nuisance))]
    start = time.perf_counter()
    await asyncio.gather(*(student.enter() for student in students))
    entered = time.perf_counter() - start

    async def take_part(part: Awaitable[None]) -> None:
        await asyncio.sleep(random.uniform(0, 0.2))
        await part

    counted = students[:size]
    parts = [*map(gesture, counted), *([nuisance(students[-1])] if nuisance else [])]
    await asyncio.gather(*map(take_part, parts))
    moved_last = time.perf_counter()
    before = [student.checks for student in counted]
    for _ in range(300):
        if any(student.waiting for student in counted):
            await asyncio.sleep(0.1)
    # The gradient check is the last panel to be redrawn.
    while (
        gesture is slide
        and "gradient_check" in counted[0].ids
        and time.perf_counter() < moved_last + 30
    ):
        if all(student.checks > count for student, count in zip(counted, before, strict=True)):
            label += f" (panels {time.perf_counter() - moved_last:.1f} s later)"
            break
        await asyncio.sleep(0.05)
    unanswered = sum(len(student.waiting) for student in counted)
    delays = 1000 * np.array([d for student in counted for d in student.delays])
    median, p95 = np.percentile(np.append(delays, [30_000] * unanswered), [50, 95])
    redrawn = sum(student.redraws for student in counted) / (len(delays) + unanswered)
    print(
        f"{label:<64} in {entered:5.1f} s   median {median:6.0f} ms   95% {p95:6.0f} ms   "
        f"bands a move {redrawn:4.2f}   unanswered {unanswered}",
        flush=True,
    )
    for student in students:
        student.leave()
    await asyncio.sleep(4)  # for the server to clear up
    return p95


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
            await asyncio.sleep(4)
            print(f"memory after {done} visits: {megabytes(lab):.0f} MB", flush=True)


async def main(parts: Sequence[str]) -> None:
    with contextlib.ExitStack() as running:
        lab = running.enter_context(Lab())
        url = f"{lab.url}sparse"
        if "class" in parts:
            peer = running.enter_context(serving())
            for name, gesture in (("move ℓ", slide), ("drag, 1 s in 5", drag(4))):
                ours = await lesson(f"30 {name}", url, 30, gesture)
                bare = await lesson(f"30 {name}: bare Bokeh", peer, 30, gesture)
                print(f"    95th percentile, gplab / bare Bokeh: {ours / bare:.2f}")
        if "crowd" in parts:
            await lesson("30 drag without pause", url, 30, drag(0))
            await lesson("60 move ℓ", url, 60, slide)
            await lesson("100 move ℓ", url, 100, slide)
            print(f"memory after 100 at once: {megabytes(lab):.0f} MB")
        if "nuisance" in parts:
            for nuisance in (flood, long_fit, large_upload):
                label = f"30 move ℓ, beside one's {nuisance.__name__.replace('_', ' ')}"
                await lesson(label, url, 30, slide, nuisance)
        assert "Traceback" not in lab.output(), lab.output()
    if "memory" in parts:
        with Lab() as lab:
            await visits(lab)
    if "processes" in parts:
        with behind_nginx() as (url, _):
            for size in (30, 100):
                await lesson(f"{size} move ℓ: two processes, nginx", f"{url}sparse", size, slide)
            await lesson("30 drag without pause: two processes, nginx", f"{url}sparse", 30, drag(0))


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1:] or ["class", "crowd", "nuisance", "memory", "processes"]))
