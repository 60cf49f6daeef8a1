"""What each speed trick in the engine buys: the time without it, over the time with it.

    python benchmarks/engine_tricks.py

A trick is switched off by one replacement in a copy of the source, and the two engines take turns.
"""

import shutil
import sys
import tempfile
import threading
import time
from itertools import pairwise
from pathlib import Path

from engine import Case, duel, engine_in
from threadpoolctl import threadpool_limits

import gpcore

TILES, FAST, CALLS = (f"_internal/{name}.py" for name in ("tiles", "fast_paths", "scipy_calls"))
PATH = ("    _fast_path = ", "    _ = ")
SE, LINE, BROWNIAN = "SquaredExponential", "Linear", "LiftedBrownian"
# The trick, its file, the replacement, and the work: a method of Case, a kernel and a size.
TRICKS = [
    ("tiles of one triangle", TILES, ("= 50, 640", "= 2000, 2000"), "gradient", SE, 2000, 8),
    ("tiles of a whole matrix", TILES, ("ROWS * COLUMNS", "2**40"), "matrix", "Matern", 2000, 1),
    ("blocks of observations", TILES, ("= 2048", "= 2**40"), "gradient", SE, 50_000, 4, 100),
    ("fast path", "kernels/stationary.py", PATH, "gradient", "Matern", 200, 1),
    ("fast path", "kernels/squared_exponential.py", PATH, "gradient", SE, 200, 1),
    ("fast path", "kernels/periodic.py", PATH, "gradient", "Periodic", 200, 1),
    ("fast path", "kernels/linear.py", PATH, "gradient", LINE, 200, 1),
    ("fast path", "kernels/lifted_brownian.py", PATH, "band", BROWNIAN, 133, 1, 10),
    ("contraction by matrix products", FAST, ("NEARBY = 13", "NEARBY = 0"), "gradient", SE, 500, 8),
    ("distances in one input", FAST, ("a.shape[1] > 1:", "True:"), "band", SE, 133, 1),
    ("`pftri` for the inverse", CALLS, ("range(64, 400)", "()"), "gradient", SE, 200, 1),
    ("one product for all noise levels", "surface.py", ("= 32", "= 0"), "surface", SE, 133, 1, 10),
]


def work(gp, method, kernel, *size):
    """The squared exponential is `Case`'s own, with a length-scale for each input."""
    own = None if kernel == SE else getattr(gp, kernel)()
    return getattr(Case(*size, gp=gp, kernel=own), method)


def without(file, old, new):
    with tempfile.TemporaryDirectory() as folder:
        path = shutil.copytree(Path(gpcore.__file__).parent, Path(folder, "gpcore")) / file
        source = path.read_text("utf-8")
        if source.count(old) != 1:
            raise SystemExit(f"{file} must have {old!r} exactly once")
        path.write_text(source.replace(old, new), "utf-8")
        return engine_in(Path(folder), Path(folder).name)


def longest_pause(gp):
    """The ms for which this thread stands still while another works at n = 2,000."""
    worker, ticks = threading.Thread(target=Case(2000, 8, gp=gp).gradient), [time.perf_counter()]
    worker.start()
    while worker.is_alive():
        time.sleep(0.001)
        ticks.append(time.perf_counter())
    return 1e3 * max(b - a for a, b in pairwise(ticks))


def main():
    sys.stdout.reconfigure(encoding="utf-8")
    print("| trick | work | kernel | n, d, m | time without it |\n" + "|---" * 5 + "|")
    for name, file, replacement, *what in TRICKS:
        off, on = duel(work(without(file, *replacement), *what), work(gpcore, *what))
        size = ", ".join(map(str, what[2:]))
        print(f"| {name} | {what[0]} | `{what[1]}` | {size} | {off / on:.2f}× |", flush=True)
    held = without("_internal/release_gil.py", "400**3", "10**30")
    pauses = (min(longest_pause(gp) for _ in range(3)) for gp in (gpcore, held))
    print(
        "\nAnother thread waits {:.0f} ms at most, or {:.0f} ms with the lock held.".format(*pauses)
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
