"""What each patch of Bokeh's insides buys: the lab without it, beside the lab with every patch.

    python benchmarks/patches.py browser|server [NAME[,NAME...] ...]

Each argument names the patches that one lab goes without. By default there is a lab for each patch,
and one without any. Two more have them all. In every round the labs take turns in a random order.
A result is the geometric mean over the rounds of a lab's figure divided by that of those two, with
its standard error. So a time above 1, or a count below 1, is what the patch buys.
"""

import argparse
import asyncio
import contextlib
import random
import re
import sys
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import psutil

sys.path.insert(0, str(Path(__file__).parents[1]))

import classroom
import drag
from devtools import DevToolsTab, chromium_tab

from gplab.server.bokeh_patches import PATCHES
from gplab.ui.web import asset
from tests.apps.server.student import Student
from tests.browser.driving import Lab

ROUNDS = 5
GESTURES = [drag.GESTURES[i] for i in (0, 3, 5, 12)]  # two points and two sliders, on four pages
NAMES = {
    "browser": re.findall(r"^  (\w+): \{$", asset("bokeh_patches.mjs"), re.MULTILINE),
    "server": list(PATCHES),
}

Turn = Callable[[int, int], Awaitable[Sequence[float]]]  # from a lab's and a round's numbers


async def rounds(turn: Turn, labs: int, count: int = ROUNDS) -> np.ndarray:
    """Figures by round and lab."""
    results = []
    for i in range(count):
        figures = {k: await turn(k, i) for k in random.sample(range(labs), labs)}
        results.append([figures[k] for k in range(labs)])
    return np.array(results)


def report(title: str, variants: Sequence[str], names: Sequence[str], runs: np.ndarray) -> None:
    logs = np.ma.masked_invalid(np.log(np.maximum(runs, 1e-3)))
    complete = logs[:, :2].mean(axis=1, keepdims=True)
    ratios = logs - complete
    means, errors = ratios.mean(axis=0), ratios.std(axis=0, ddof=1) / np.sqrt(len(runs))
    shown = np.flatnonzero(logs.count(axis=(0, 1)))
    print(f"\n{title}\n" + "".join(f"{names[j]:>16}" for j in shown))
    print("".join(f"{np.exp(complete[..., j].mean()):16.1f}" for j in shown), "  with every patch")
    for k, off in list(enumerate(variants))[2:]:
        cells = (f"{np.exp(means[k, j]):9.2f} ± {errors[k, j]:.2f}" for j in shown)
        print("".join(cells), f"  without {off}", flush=True)


async def browser(
    labs: Sequence[Lab], tabs: Sequence[DevToolsTab], variants: Sequence[str]
) -> None:
    """The gestures of drag.py. Each lab has a Chromium of its own."""
    results = []
    for address, held, watched, path in GESTURES:
        for tab, lab in zip(tabs, labs, strict=True):
            drag.show(tab, lab.url + address, watched)

        async def turn(k: int, i: int, held=held, path=path) -> list[float]:
            return drag.gesture(tabs[k], held, np.array(path) * (-1) ** i)

        results.append(await rounds(turn, len(labs)))
        report(f"{address}: {held}", variants, drag.FIGURES, results[-1])
    report("all gestures", variants, drag.FIGURES, np.concatenate(results))


async def server(labs: Sequence[Lab], variants: Sequence[str]) -> None:
    """The lessons of classroom.py for 30 students, in pieces of a few seconds."""
    classes: list[list[Student]] = [[] for _ in labs]

    def cpu_time(k: int) -> float:
        return 1000 * sum(psutil.Process(labs[k].process.pid).cpu_times()[:2])

    async def enter(k: int, _: int) -> list[float]:
        group, before = [Student(f"{labs[k].url}sparse") for _ in range(6)], cpu_time(k)
        classes[k] += group
        entered = await classroom.enter(group)
        await idle(k)
        return [1000 * entered, (cpu_time(k) - before) / len(group)]

    async def idle(k: int) -> None:
        """Until the server has done with its side panels, and will not slow the next turn."""
        before = -np.inf
        while (now := cpu_time(k)) > before + 50:
            before = now
            await asyncio.sleep(0.35)

    async def work(k: int, gesture: classroom.Gesture, panels: bool) -> list[float]:
        for student in classes[k]:
            student.delays, student.redraws = [], 0
        before = cpu_time(k)
        figures = await classroom.work(classes[k], gesture, panels=panels)
        cpu = (cpu_time(k) - before) / sum(student.redraws for student in classes[k])
        await idle(k)
        return [*figures, cpu]

    async def slide(k: int, i: int) -> list[float]:
        return await work(k, partial(classroom.slide, moves=range(10 * i, 10 * i + 10)), True)

    async def move_on(k: int, _: int) -> list[float]:
        for student in classes[k]:
            student.leave()
        classes[k] = [Student(f"{labs[k].url}sparse") for _ in classes[k]]
        entered = await classroom.enter(classes[k])
        await idle(k)
        return [entered]

    report("6 enter", variants, ["all in", "CPU a page"], await rounds(enter, len(labs)))
    names = [*classroom.FIGURES[1:], "CPU a band"]
    report("30 move ℓ", variants, names, await rounds(slide, len(labs)))
    report("30 leave and enter", variants, ["all in"], await rounds(move_on, len(labs), 2))


def main(side: str, off: list[str]) -> None:
    if unknown := set(",".join(off).split(",")) - {"", "all", *NAMES["browser"], *PATCHES}:
        raise SystemExit(f"there is no patch named {', '.join(unknown)}")
    random.seed(0)
    variants = ["", "", *(off or [*NAMES[side], "all"])]
    with contextlib.ExitStack() as running:
        labs = [running.enter_context(Lab(env={"GPLAB_PATCHES_OFF": names})) for names in variants]
        if side == "server":
            asyncio.run(server(labs, variants))
        else:
            tabs = [running.enter_context(chromium_tab()) for _ in labs]
            asyncio.run(browser(labs, tabs, variants))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("side", choices=NAMES)
    parser.add_argument("off", nargs="*")
    main(**vars(parser.parse_args()))
