"""The engine's speed and memory on one thread, beside scikit-learn, GPy and the LAPACK floor.

    python benchmarks/engine.py [--gpy PYTHON]
    python benchmarks/engine.py --against REVISION

GPy is no dependency of the project, so it lives in an environment of its own, whose interpreter is
given with --gpy. Each time is the least CPU time of several rounds. --against compares the engine
with that of another commit instead, and fails if any work takes over a tenth longer.
"""

import argparse
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import timeit
import tracemalloc
from functools import partial
from importlib.metadata import version
from pathlib import Path
from time import process_time

import numpy as np
from revisions import unpacked
from scipy.linalg import lapack
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from threadpoolctl import threadpool_limits

import gpcore as gp

SIGMA_N = 0.3
SLOWEST = 1.1  # the most that work may take, as a multiple of its time at the other commit


class Case:
    """Simulated data in the unit cube, and a squared exponential model for them."""

    def __init__(self, n, d, m=0, gp=gp, kernel=None, mean=None):
        rng = np.random.default_rng(0)
        self.x = rng.random((n, d))
        self.y = np.sin(6 * self.x).sum(axis=1) + SIGMA_N * rng.standard_normal(n)
        self.lengthscale = np.linspace(0.3, 0.6, d) if d > 1 else 0.2
        self.sigma_n, self.z = SIGMA_N, rng.random((m, d))
        kernel = kernel or gp.SquaredExponential(self.lengthscale)
        self.model = (
            gp.SparseGP(kernel, self.z, SIGMA_N, mean) if m else gp.GP(kernel, SIGMA_N, mean)
        )
        self.gp, self.xs = gp, rng.random((200, d))

    def gradient(self):
        post = self.model.condition(self.x, self.y)
        return post.log_likelihood(), post.gradient()

    def band(self):
        """What a page asks for on each move of a drag."""
        moved = self.model.with_params(
            {"pseudo_inputs": self.z} if len(self.z) else {"sigma_n": SIGMA_N}
        )
        return moved.condition(self.x, self.y).predict(self.xs)

    def surface(self, side=40):
        grid = np.geomspace(0.01, 3, side)
        return self.gp.likelihood_surface(
            self.model, self.x, self.y, lengthscale=grid, sigma_n=grid
        )

    def matrix(self):
        return self.model.kernel(self.x)

    def fit(self):
        return self.gp.fit(self.model, self.x, self.y)

    def peer(self):
        kernel = ConstantKernel() * RBF(self.lengthscale) + WhiteKernel(SIGMA_N**2)
        return GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(self.x, self.y)


def race(*works, number=1, rounds=3):
    """The seconds that each takes. They run by turns, so that a busy spell slows them alike."""
    times = [
        [timeit.timeit(work, timer=process_time, number=number) for work in works]
        for _ in range(rounds)
    ]
    return np.min(times, axis=0) / number


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def run_gpy(python, cases):
    parts = ("x", "y", "lengthscale", "sigma_n", "z")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cases.npz")
        np.savez(path, **{f"{k}:{p}": getattr(c, p) for k, c in cases.items() for p in parts})
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        command = [python, Path(__file__).with_name("engine_gpy.py"), path]
        output = subprocess.check_output(command, env=os.environ | threads, text=True)
    return json.loads(output.splitlines()[-1])


def row(work, ours, theirs=None, gpy=None, floor=None):
    """One line of the table. In brackets is each time as a multiple of gpcore's."""
    cells = [f"{t * 1e3:,.{2 if t < 0.1 else 0}f}" if t else "" for t in (ours, theirs, gpy, floor)]
    for i, t in enumerate([theirs, gpy, floor], 1):
        cells[i] += f" ({t / ours:.1f}×)" if t else ""
    print(f"| {work} | {' | '.join(cells)} |", flush=True)


def gpy_seconds(result, case):
    """GPy's time, once it is seen to compute the same number; its own jitter shifts that a bit."""
    if result:
        np.testing.assert_allclose(result["log_likelihood"], case.gradient()[0], rtol=1e-4)
        return result["seconds"]
    return None


def exact(case, gpy):
    (n, d), peer = case.x.shape, case.peer()
    np.testing.assert_allclose(case.gradient()[0], peer.log_marginal_likelihood_value_, rtol=1e-9)
    K = np.asfortranarray(peer.kernel_(case.x))

    def theirs():
        return peer.log_marginal_likelihood(peer.kernel_.theta, True, clone_kernel=False)

    def floor():
        return lapack.dpotri(lapack.dpotrf(K, lower=True)[0], lower=True, overwrite_c=True)

    runs = {"number": 30, "rounds": 15} if n <= 500 else {}
    ours, peers, least = race(case.gradient, theirs, floor, **runs)
    work = f"likelihood and gradient, n = {n:,}, d = {d}{', ARD' * (d > 1)}"
    row(work, ours, peers, gpy_seconds(gpy, case), least)
    arrays = (peak_bytes(work) / K.nbytes for work in (case.gradient, theirs))
    return "{:.1f} n×n arrays, against scikit-learn's {:.1f}".format(*arrays)


def surface(case):
    grid, peer, ours = np.geomspace(0.01, 3, 60), case.peer(), partial(case.surface, 60)
    start, value = process_time(), peer.log_marginal_likelihood
    loop = [[value(np.log([1, a, s**2]), clone_kernel=False) for s in grid] for a in grid]
    theirs = process_time() - start
    np.testing.assert_allclose(ours(), loop, rtol=1e-7)
    row(f"60×60 surface, n = {len(case.x)}", *race(ours), theirs)


def fitc(cases, gpy):
    times = race(*(case.gradient for case in cases.values()), rounds=5)
    for (name, case), ours in zip(cases.items(), times, strict=True):
        work = f"FITC likelihood and gradient, n = {len(case.x):,}, m = 100, d = 4"
        row(work, ours, gpy=gpy_seconds(gpy.get(name), case))
    return times[1] / times[0], peak_bytes(case.gradient)


def live():
    case = Case(133, 1, m=10)
    row("FITC band at 200 points, n = 133, m = 10", *race(case.band, number=200, rounds=7))
    row("FITC 40×40 surface, n = 133, m = 10", *race(case.surface, number=5, rounds=7))


def workloads(gp):
    """What the pages and `fit` ask of an engine, by name."""
    case, line = partial(Case, gp=gp), gp.Polynomial(1)
    kernels = {
        "Matérn": gp.Matern(0.2),
        "periodic": gp.Periodic(period=0.7),
        "lifted Brownian": gp.LiftedBrownian(),
        "sum and product": gp.Matern(0.2) * gp.Linear() + gp.White(0.1),
    }
    vector = case(100, 2)
    vector.model, vector.y = gp.VectorGP(gp.Matern(), sigma_n=SIGMA_N), np.sin(6 * vector.x)
    return {
        "band, n = 10": case(10, 1).band,
        "band, n = 10, linear trend": case(10, 1, mean=line).band,
        "band, n = 133": case(133, 1).band,
        "band, FITC, n = 133, m = 10": case(133, 1, 10).band,
        "band, vector GP, n = 100": vector.band,
        "gradient, n = 10": case(10, 1).gradient,
        "gradient, n = 200": case(200, 1).gradient,
        **{f"gradient, n = 200, {n}": case(200, 1, kernel=k).gradient for n, k in kernels.items()},
        "gradient, n = 2,000, d = 8": case(2000, 8).gradient,
        "gradient, FITC, n = 133, m = 10": case(133, 1, 10).gradient,
        "gradient, FITC, n = 10,000, m = 100": case(10_000, 4, 100).gradient,
        "gradient, vector GP, n = 100": vector.gradient,
        "surface, n = 30": case(30, 1).surface,
        "surface, n = 200": case(200, 1).surface,
        "surface, FITC, n = 133, m = 10": case(133, 1, 10).surface,
        "fit, n = 30, linear trend": case(30, 1, mean=line).fit,
        "fit, n = 200": case(200, 1).fit,
    }


def engine_in(tree, name):
    """The gpcore of another folder, imported under another name."""
    spec = importlib.util.spec_from_file_location(name, tree / "gpcore" / "__init__.py")
    sys.modules[name] = other = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(other)
    return other


def duel(first, second):
    """A race of many short rounds, so that some of them fall where the machine is quiet."""
    seconds = race(first, second, rounds=2).min()
    number = max(1, round(0.01 / max(seconds, 1e-4)))
    return race(first, second, number=number, rounds=40 if seconds < 0.05 else 7)


def against(tree, revision):
    """Both engines take turns in this process. The result is a complaint, or None."""
    theirs, slower = workloads(engine_in(tree, "other")), []
    print(f"| work, in ms | gpcore | {revision} | ratio |\n" + "|---" * 4 + "|")
    for name, work in workloads(gp).items():
        ours, before = duel(work, theirs[name]) * 1e3
        print(f"| {name} | {ours:.2f} | {before:.2f} | {ours / before:.2f} |", flush=True)
        slower += [name] * bool(ours > SLOWEST * before)
    return f"over a tenth slower: {'; '.join(slower)}" if slower else None


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--gpy", metavar="PYTHON", help="an interpreter that can import GPy")
    parser.add_argument("--against", metavar="REVISION", help="a commit to compare with")
    args = parser.parse_args()
    sys.stdout.reconfigure(encoding="utf-8")
    if args.against:
        with unpacked(args.against) as tree, threadpool_limits(1):
            sys.exit(against(tree, args.against))
    dense = {"small": Case(200, 1), "large": Case(2000, 8)}
    sparse = {"fitc": Case(10_000, 4, m=100), "fitc large": Case(100_000, 4, m=100)}
    gpy = run_gpy(args.gpy, dense | sparse) if args.gpy else {}
    versions = [f"{name} {version(name)}" for name in ("NumPy", "SciPy", "scikit-learn")]
    print(*versions, f"GPy {gpy['version']}" if gpy else "no GPy (see --gpy)", sep=", ")
    print(
        "\n| work, in ms | gpcore | scikit-learn | GPy | Cholesky + `potri` |\n" + "|---" * 5 + "|"
    )
    with threadpool_limits(1):
        exact(dense["small"], gpy.get("small"))
        arrays = exact(dense["large"], gpy.get("large"))
        surface(dense["small"])
        growth, peak = fitc(sparse, gpy)
        live()
    print(f"\n- At n = 2,000 the peak memory is {arrays}.")
    print(
        f"- For FITC, ten times the rows cost {growth:.1f} times as much, in {peak / 1e6:.0f} MB."
    )


if __name__ == "__main__":
    main()
