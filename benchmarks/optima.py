"""Does the default fit find the best optimum, and how long does it take beside scikit-learn?

    GPLAB_TEST_DATA=folder python benchmarks/optima.py [--synthetic N] [--seed S]

First the seven series with a known optimum. Then further real series and simulated ones, on which
the optimum comes from a dense search that shares no code with the engine.
"""

import argparse
import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from reference_sets import BEST_KNOWN, further_series, series
from scipy.ndimage import maximum_filter
from scipy.optimize import minimize
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from threadpoolctl import threadpool_limits

import gpcore as gp

CLOSE = 0.01  # a fit within this of the best log likelihood has reached it


def ours(x, y):
    return gp.fit(gp.GP(gp.SquaredExponential()), x, y).log_likelihood


def peer(x, y, restarts):
    kernel = ConstantKernel() * RBF() + WhiteKernel()
    model = GaussianProcessRegressor(kernel, n_restarts_optimizer=restarts, random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return model.fit(x[:, None], y).log_marginal_likelihood_value_


def dense_search(x, y):
    """The profiled likelihood on a 150 x 120 grid, with its six highest peaks polished."""
    n, squares = len(x), np.subtract.outer(x, x) ** 2

    def row(log_l, log_delta):
        eigenvalues, E = np.linalg.eigh(np.exp(-squares / (2 * np.exp(2 * log_l))))
        shifted = np.maximum(eigenvalues, 0) + np.exp(np.atleast_1d(log_delta))[:, None]
        variance = ((E.T @ y) ** 2 / shifted).mean(axis=1)
        return -(n * np.log(2 * np.pi * np.e * variance) + np.log(shifted).sum(axis=1)) / 2

    shortest = np.quantile(np.diff(np.unique(x)), 0.02) / 5
    log_l = np.linspace(np.log(shortest), np.log(100 * np.ptp(x)), 150)
    log_delta = np.linspace(np.log(1e-10), np.log(1e4), 120)
    grid = np.array([row(t, log_delta) for t in log_l])
    peaks = np.argwhere(grid == maximum_filter(grid, 3))
    fine = np.linspace(log_delta[0], log_delta[-1], 2000)
    best = grid.max()
    for i, _ in sorted(peaks, key=lambda peak: -grid[tuple(peak)])[:6]:
        cell = (log_l[max(i - 1, 0)], log_l[min(i + 1, len(log_l) - 1)])
        top = minimize(
            lambda t: -row(t[0], fine).max(), log_l[i], method="Powell", bounds=[cell], tol=1e-3
        )
        best = max(best, -top.fun)
    return best


def simulated(rng):
    """One to three waves, steps, bumps, walks or slopes, plus noise, in arbitrary units."""
    n = int(rng.choice([8, 15, 30, 60, 120]))
    clusters = rng.choice(rng.random(4), n) + 0.02 * rng.standard_normal(n)
    x = np.sort(
        [np.linspace(0, 1, n), rng.random(n), rng.random(n) ** 4, clusters][rng.integers(4)]
    )
    y = 10 ** rng.uniform(-2.5, 0.3) * rng.standard_t(rng.choice([3, 100]), n)
    for _ in range(rng.integers(1, 4)):
        shapes = [
            np.sin(10 ** rng.uniform(0.3, np.log10(2 * n)) * x + rng.uniform(0, 6)),
            x > rng.random(),
            np.exp(-(((x - rng.random()) / 10 ** rng.uniform(-2, -0.5)) ** 2)),
            np.cumsum(rng.standard_normal(n)) / np.sqrt(n),
            3 * x ** rng.integers(1, 4),
        ]
        y = y + 10 ** rng.uniform(-1, 0.5) * shapes[rng.integers(5)]
    return (x + rng.choice([0, 1000])) * 10 ** rng.uniform(-4, 5), (
        y - y.mean()
    ) * 10 ** rng.uniform(-4, 4)


def known_optima(folder):
    fits = {
        "gpcore": ours,
        "sklearn": lambda x, y: peer(x, y, 0),
        "9 restarts": lambda x, y: peer(x, y, 9),
    }
    seconds, reached = dict.fromkeys(fits, 0.0), dict.fromkeys(fits, 0)
    print(f"{'':10}{'best known':>12}" + "".join(f"{label:>12}" for label in fits))
    for name, (best, _) in BEST_KNOWN.items():
        data, line = series(folder, name), f"{name:10}{best:12.4f}"
        for label, fit in fits.items():
            start = time.process_time()
            value = fit(*data)
            seconds[label] += time.process_time() - start
            reached[label] += value > best - CLOSE
            line += f"{value:12.4f}"
        print(line)
    print(f"{'reached':22}" + "".join(f"{count:12}" for count in reached.values()))
    print(f"{'CPU seconds':22}" + "".join(f"{s:12.2f}" for s in seconds.values()))
    share = seconds["gpcore"] / seconds["9 restarts"]
    print(f"gpcore takes {share:.2f} of the time of nine restarts (target: under 0.5)\n")


def unknown_optima(title, cases):
    total = reached = reached_by_peer = 0
    for name, x, y in cases:
        best, value = dense_search(x, y), ours(x, y)
        total += 1
        reached += value > best - CLOSE
        reached_by_peer += peer(x, y, 0) > best - CLOSE
        if value <= best - CLOSE:
            print(f"  missed {name} (n = {len(x)}): {value:.3f} against {best:.3f}")
    print(f"{title}: gpcore reaches {reached} of {total}, scikit-learn's default {reached_by_peer}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--synthetic", type=int, default=150, help="how many simulated series")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if not os.environ.get("GPLAB_TEST_DATA"):
        sys.exit("set GPLAB_TEST_DATA to the folder of reference data")
    folder = Path(os.environ["GPLAB_TEST_DATA"])
    with threadpool_limits(1):
        known_optima(folder)
        unknown_optima("further real series", further_series(folder))
        seeds = ([args.seed, i] for i in range(args.synthetic))
        cases = ((f"series {seed}", *simulated(np.random.default_rng(seed))) for seed in seeds)
        unknown_optima("simulated series", cases)


if __name__ == "__main__":
    main()
