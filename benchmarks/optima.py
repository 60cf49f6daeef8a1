"""Does the default fit find the best optimum, and how long does it take beside scikit-learn?

    GPLAB_TEST_DATA=folder python benchmarks/optima.py [--synthetic N] [--seed S]

First the seven series with a known optimum. Then further real series and simulated ones, on which
the optimum comes from a dense search that shares no code with the engine. Last, other models
beside scikit-learn with scaled data and twelve restarts.
"""

import argparse
import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from reference_sets import (
    BEST_KNOWN,
    further_series,
    scaled_peer,
    series,
    simulated,
    simulated_field,
)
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


def table(*rows):
    head, *body = (f"| {' | '.join(map(str, row))} |" for row in rows)
    print(head, "|---" * len(rows[0]) + "|", *body, "", sep="\n", flush=True)


def known_optima(folder):
    fits = {
        "gpcore": ours,
        "scikit-learn": lambda x, y: peer(x, y, 0),
        "with 9 restarts": lambda x, y: peer(x, y, 9),
    }
    seconds, reached, rows = dict.fromkeys(fits, 0.0), dict.fromkeys(fits, 0), []
    for name, (best, _) in BEST_KNOWN.items():
        data, values = series(folder, name), [best]
        for label, fit in fits.items():
            start = time.process_time()
            values.append(fit(*data))
            seconds[label] += time.process_time() - start
            reached[label] += values[-1] > best - CLOSE
        rows.append([name, *(f"{value:.4f}" for value in values)])
    table(
        ["series", "best known", *fits],
        *rows,
        ["optima reached", "", *reached.values()],
        ["CPU seconds", "", *(f"{s:.1f}" for s in seconds.values())],
    )
    share = seconds["gpcore"] / seconds["with 9 restarts"]
    print(f"gpcore takes {share:.2f} of the time of nine restarts (target: under 0.5).\n")


def unknown_optima(title, cases):
    """How often each default fit comes as high as the dense search."""
    values = np.array([[dense_search(x, y), ours(x, y), peer(x, y, 0)] for x, y in cases])
    return [title, len(values), *(values[:, 1:] > values[:, :1] - CLOSE).sum(axis=0)]


def other_models(count, seed):
    """For each model, how often the default fit ends below and above a well-helped peer."""
    for kind, title in enumerate(
        ["Matérn 1/2, 3/2, 5/2", "known error bars", "ARD, 2 to 5 inputs"]
    ):
        gaps = []
        for i in range(count):
            rng = np.random.default_rng([seed, i, 1 + kind])
            x, y = simulated_field(rng) if kind == 2 else simulated(rng)
            x, nu = x.reshape(len(y), -1), 0.5 + i % 3 if kind == 0 else np.inf
            y_err = y.std() * 10 ** rng.uniform(-2, 0) * rng.uniform(0.3, 1.5, len(y)) * (kind == 1)
            lengths = np.ones(x.shape[1]) if kind == 2 else 1.0
            kernel = gp.Matern(nu=nu) if kind == 0 else gp.SquaredExponential(lengths)
            value = gp.fit(gp.GP(kernel), x, y, y_err).log_likelihood
            gaps.append(value - scaled_peer(x, y, nu, y_err, restarts=12))
        lower, higher = np.sum(np.less(gaps, -CLOSE)), np.sum(np.greater(gaps, CLOSE))
        yield [title, count, lower, count - lower - higher, higher]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--synthetic", type=int, default=150, help="how many simulated series")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    sys.stdout.reconfigure(encoding="utf-8")
    if not os.environ.get("GPLAB_TEST_DATA"):
        sys.exit("set GPLAB_TEST_DATA to the folder of reference data")
    folder = Path(os.environ["GPLAB_TEST_DATA"])
    with threadpool_limits(1):
        known_optima(folder)
        cases = (simulated(np.random.default_rng([args.seed, i])) for i in range(args.synthetic))
        table(
            ["series", "tried", "gpcore", "scikit-learn"],
            unknown_optima("real", further_series(folder)),
            unknown_optima("simulated", cases),
        )
        table(
            ["model", "tried", "gpcore lower", "level", "gpcore higher"],
            *other_models(args.synthetic // 5, args.seed),
        )


if __name__ == "__main__":
    main()
