"""The engine's speed and memory on one thread, beside scikit-learn, GPy and the LAPACK floor.

    python benchmarks/engine.py [--gpy PYTHON]

GPy is no dependency of the project, so it lives in an environment of its own, whose interpreter is
given with --gpy. Each time is the least CPU time of several rounds.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import timeit
import tracemalloc
from importlib.metadata import version
from pathlib import Path
from time import process_time

import numpy as np
from scipy.linalg import lapack
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from threadpoolctl import threadpool_limits

import gpcore as gp

SIGMA_N = 0.3


class Case:
    """Simulated data in the unit cube, and a squared exponential model for them."""

    def __init__(self, n, d, m=0):
        rng = np.random.default_rng(0)
        self.x = rng.random((n, d))
        self.y = np.sin(6 * self.x).sum(axis=1) + SIGMA_N * rng.standard_normal(n)
        self.lengthscale = np.linspace(0.3, 0.6, d) if d > 1 else 0.2
        self.sigma_n, self.z = SIGMA_N, rng.random((m, d))
        kernel = gp.SquaredExponential(self.lengthscale)
        self.model = gp.SparseGP(kernel, self.z, SIGMA_N) if m else gp.GP(kernel, SIGMA_N)

    def evaluate(self):
        post = self.model.condition(self.x, self.y)
        return post.log_likelihood(), post.gradient()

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
        np.testing.assert_allclose(result["log_likelihood"], case.evaluate()[0], rtol=1e-4)
        return result["seconds"]
    return None


def exact(case, gpy):
    (n, d), peer = case.x.shape, case.peer()
    np.testing.assert_allclose(case.evaluate()[0], peer.log_marginal_likelihood_value_, rtol=1e-9)
    K = np.asfortranarray(peer.kernel_(case.x))

    def theirs():
        return peer.log_marginal_likelihood(peer.kernel_.theta, True, clone_kernel=False)

    def floor():
        return lapack.dpotri(lapack.dpotrf(K, lower=True)[0], lower=True, overwrite_c=True)

    runs = {"number": 30, "rounds": 15} if n <= 500 else {}
    ours, peers, least = race(case.evaluate, theirs, floor, **runs)
    work = f"likelihood and gradient, n = {n:,}, d = {d}{', ARD' * (d > 1)}"
    row(work, ours, peers, gpy_seconds(gpy, case), least)
    arrays = (peak_bytes(work) / K.nbytes for work in (case.evaluate, theirs))
    return "{:.1f} n×n arrays, against scikit-learn's {:.1f}".format(*arrays)


def surface(case):
    ls, sn, peer = np.geomspace(0.01, 3, 60), np.geomspace(0.01, 3, 60), case.peer()

    def ours():
        return gp.likelihood_surface(case.model, case.x, case.y, lengthscale=ls, sigma_n=sn)

    start, value = process_time(), peer.log_marginal_likelihood
    loop = [[value(np.log([1, a, s**2]), clone_kernel=False) for s in sn] for a in ls]
    theirs = process_time() - start
    np.testing.assert_allclose(ours(), loop, rtol=1e-7)
    row(f"60×60 surface, n = {len(case.x)}", *race(ours), theirs)


def fitc(cases, gpy):
    times = race(*(case.evaluate for case in cases.values()), rounds=5)
    for (name, case), ours in zip(cases.items(), times, strict=True):
        work = f"FITC likelihood and gradient, n = {len(case.x):,}, m = 100, d = 4"
        row(work, ours, gpy=gpy_seconds(gpy.get(name), case))
    return times[1] / times[0], peak_bytes(case.evaluate)


def live():
    """What a page asks for while a pseudo-input is dragged."""
    case, xs, grid = Case(133, 1, m=10), np.linspace(0, 1, 200), np.geomspace(0.01, 3, 40)

    def band():
        moved = case.model.with_params({"pseudo_inputs": case.z})
        return moved.condition(case.x, case.y).predict(xs)

    def map_():
        return gp.likelihood_surface(case.model, case.x, case.y, lengthscale=grid, sigma_n=grid)

    row("FITC band at 200 points, n = 133, m = 10", *race(band, number=200, rounds=7))
    row("FITC 40×40 surface, n = 133, m = 10", *race(map_, number=5, rounds=7))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--gpy", metavar="PYTHON", help="an interpreter that can import GPy")
    args = parser.parse_args()
    sys.stdout.reconfigure(encoding="utf-8")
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
