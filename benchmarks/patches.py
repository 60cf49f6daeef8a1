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
from itertools import chain
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

import classroom
import drag
from devtools import DevToolsTab, chromium_tab

from gplab.server.bokeh_patches import PATCHES
from gplab.ui.web import asset
from tests.apps.server.student import Student
from tests.browser.driving import Lab

ROUNDS, STUDENTS = 5, 30
SIDE_PANELS = 0.15  # seconds for a lab to redraw them, before the next lab's turn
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
    """The steps of classroom.py in short turns, so that a slow spell falls on all labs alike."""
    classes: list[list[Student]] = [[] for _ in labs]

    async def enter(k: int, _: int) -> list[float]:
        classes[k].append(Student(f"{labs[k].url}sparse"))
        seconds = await classroom.enter(classes[k][-1:])
        await asyncio.sleep(SIDE_PANELS)
        return [1000 * seconds]

    async def slide(k: int, i: int) -> list[float]:
        await classroom.slide(classes[k][i], rate=60, moves=10)
        await asyncio.sleep(SIDE_PANELS)
        return [1000 * np.median(classes[k][i].delays)]

    async def move_on(k: int, _: int) -> list[float]:
        for student in classes[k]:
            student.leave()
        classes[k] = [Student(f"{labs[k].url}sparse") for _ in classes[k]]
        seconds = await classroom.enter(classes[k])
        await asyncio.sleep(classroom.CLEARING_UP)
        return [seconds]

    report("a student enters", variants, ["ms"], await rounds(enter, len(labs), STUDENTS))
    report("a student moves ℓ", variants, ["delay"], await rounds(slide, len(labs), STUDENTS))
    report("all go to a new page", variants, ["all in"], await rounds(move_on, len(labs), 2))
    for student in chain(*classes):
        student.leave()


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
