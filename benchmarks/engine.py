"""The engine's speed and memory on one thread, beside scikit-learn, GPy and the LAPACK floor.

    python benchmarks/engine.py [--gpy PYTHON]

GPy pins old releases of NumPy and SciPy, so it lives in an environment of its own, whose
interpreter is given with --gpy. Each time is the least CPU time of several repeats.
"""

import argparse
import json
import os
import subprocess
import tempfile
import timeit
import tracemalloc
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


def seconds(work, number=1, repeat=3):
    return min(timeit.repeat(work, timer=process_time, number=number, repeat=repeat)) / number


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


def report(label, theirs, ours, remark=""):
    print(f"  {label:14}{theirs * 1e3:10.2f} ms {theirs / ours:7.2f} x gpcore  {remark}")


def report_gpy(result, case, ours):
    if result:
        gap = abs(result["log_likelihood"] / case.evaluate()[0] - 1)
        report("GPy", result["seconds"], ours, f"(log likelihoods differ by {gap:.0e}, relative)")


def exact(case, gpy, target):
    (n, d), peer = case.x.shape, case.peer()
    runs = {"number": 30, "repeat": 9} if n <= 500 else {}
    np.testing.assert_allclose(case.evaluate()[0], peer.log_marginal_likelihood_value_, rtol=1e-9)
    K = np.asfortranarray(peer.kernel_(case.x))

    def theirs():
        return peer.log_marginal_likelihood(peer.kernel_.theta, True, clone_kernel=False)

    def floor():
        return lapack.dpotri(lapack.dpotrf(K, lower=True)[0], lower=True, overwrite_c=True)

    ours = seconds(case.evaluate, **runs)
    print(f"likelihood and gradient, n = {n:,}, d = {d}: {ours * 1e3:.2f} ms")
    report("scikit-learn", seconds(theirs, **runs), ours, f"(target: {target})")
    report_gpy(gpy, case, ours)
    report("potrf + potri", seconds(floor, **runs), ours)
    if n > 500:
        arrays = [peak_bytes(work) / K.nbytes for work in (case.evaluate, theirs)]
        print("  peak n x n arrays: {:.1f} (target: 5); scikit-learn {:.1f}".format(*arrays))


def surface(case):
    ls, sn, peer = np.geomspace(0.01, 3, 60), np.geomspace(0.01, 3, 60), case.peer()

    def ours():
        return gp.likelihood_surface(case.model, case.x, case.y, lengthscale=ls, sigma_n=sn)

    start, value = process_time(), peer.log_marginal_likelihood
    loop = [[value(np.log([1, a, s**2]), clone_kernel=False) for s in sn] for a in ls]
    theirs, taken = process_time() - start, seconds(ours)
    np.testing.assert_allclose(ours(), loop, rtol=1e-7)
    print(f"60 x 60 surface, n = {len(case.x)}: {taken * 1e3:.0f} ms")
    report("scikit-learn", theirs, taken, "(target: 15)")


def fitc(cases, gpy):
    times = []
    for name, case in cases.items():
        times.append(seconds(case.evaluate, repeat=5))
        print(
            f"FITC likelihood and gradient, n = {len(case.x):,}, m = 100, d = 4: "
            f"{times[-1] * 1e3:.0f} ms, peak {peak_bytes(case.evaluate) / 1e6:.0f} MB"
        )
        report_gpy(gpy.get(name), case, times[-1])
    print(f"  ten times the rows cost {times[1] / times[0]:.1f} times as much (target: 13, 1 GB)")


def live():
    """What a page asks for while a pseudo-input is dragged."""
    case, xs, grid = Case(133, 1, m=10), np.linspace(0, 1, 200), np.geomspace(0.01, 3, 40)
    for mean in (None, gp.Polynomial(0)):
        model = gp.SparseGP(case.model.kernel, case.z, SIGMA_N, mean)

        def band(model=model):
            moved = model.with_params({"pseudo_inputs": case.z})
            return moved.condition(case.x, case.y).predict(xs)

        def map_(model=model):
            return gp.likelihood_surface(model, case.x, case.y, lengthscale=grid, sigma_n=grid)

        print(
            f"FITC, n = 133, m = 10, mean = {mean}: band at 200 points "
            f"{seconds(band, 200, 7) * 1e3:.2f} ms, 40 x 40 surface {seconds(map_, 3, 7) * 1e3:.1f} ms"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--gpy", metavar="PYTHON", help="an interpreter that can import GPy")
    args = parser.parse_args()
    dense = {"small": Case(200, 1), "large": Case(2000, 8)}
    sparse = {"fitc": Case(10_000, 4, m=100), "fitc large": Case(100_000, 4, m=100)}
    gpy = run_gpy(args.gpy, dense | sparse) if args.gpy else {}
    print(f"GPy {gpy['version']}" if gpy else "GPy is left out; pass --gpy to include it")
    with threadpool_limits(1):
        exact(dense["small"], gpy.get("small"), target=3)
        exact(dense["large"], gpy.get("large"), target=4)
        surface(dense["small"])
        fitc(sparse, gpy)
        live()


if __name__ == "__main__":
    main()
