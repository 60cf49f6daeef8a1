"""The sparse model on large tables: galaxies' redshifts, and 100,000 synthetic rows.

    GPLAB_TEST_DATA=... python benchmarks/large_tables.py

Times are processor seconds on one thread. Every band is the 95% band for a new observation.
"""

import contextlib
import io
import json
import os
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

import gpcore as gp
from gplab import cli, read_table
from gplab.tables import to_csv

PSEUDO_INPUTS, KNOTS = 50, 10
NOISE = 0.3


def redshifts(path: Path) -> None:
    data = read_table(path).select([f"MAG_{band}" for band in "UGRIZ"], "Z")
    order = np.random.default_rng(0).permutation(len(data.y))
    test, train = np.split(order, [len(order) // 5])
    x, y, xs, truth = data.x[train], data.y[train], data.x[test], data.y[test]
    print(
        "| model | rows | time | RMS error | without the worst 1% | median error "
        "| in the 95% band | of the surest fifth | of the least sure | mean log density |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|")

    def report(name: str, rows: int, seconds: float, mean: np.ndarray, std: np.ndarray) -> None:
        error = np.abs(truth - mean)
        usual = np.sort(error)[: len(error) * 99 // 100]
        inside = (error <= 1.96 * std)[np.argsort(std, kind="stable")]
        surest, *_, least_sure = np.array_split(inside, 5)
        print(
            f"| {name} | {rows:,} | {seconds:.1f} s | {np.sqrt(np.mean(error**2)):.4f} "
            f"| {np.sqrt(np.mean(usual**2)):.4f} | {np.median(error):.4f} "
            f"| {inside.mean():.1%} | {surest.mean():.1%} | {least_sure.mean():.1%} "
            f"| {stats.norm.logpdf(truth, mean, std).mean():.2f} |",
            flush=True,
        )

    def fit(name: str, model: gp.GP | gp.SparseGP, rows: int, budget: float = np.inf) -> float:
        start = time.process_time()
        best = gp.fit(
            model, x[:rows], y[:rows], callback=lambda _: time.process_time() - start > budget
        )
        seconds = time.process_time() - start
        band = best.posterior.predict(xs, noisy=True)
        report(name + ", stopped" * best.stopped, rows, seconds, band.mean, band.std)
        return seconds

    start = time.process_time()
    H, Hs = (np.column_stack([np.ones(len(a)), a]) for a in (x, xs))
    beta, squares, *_ = np.linalg.lstsq(H, y)
    leverage = (np.linalg.solve(H.T @ H, Hs.T).T * Hs).sum(axis=1)
    std = np.sqrt(squares / (len(y) - len(beta)) * (1 + leverage))
    report("linear regression", len(y), time.process_time() - start, Hs @ beta, std)

    kernel, mean = gp.SquaredExponential(lengthscale=np.ones(5)), gp.Polynomial(0)
    times = [
        fit(
            f"sparse, {kind.upper()}" + (", varying noise" if noise else ""),
            gp.SparseGP(kernel, x[:PSEUDO_INPUTS], mean=mean, approximation=kind, noise=noise),
            len(y),
        )
        for noise in (None, gp.VaryingNoise(KNOTS))
        for kind in ("vfe", "fitc")
    ]
    # The exact model can spend the VFE fit's time in two ways: on fewer rows, or on fewer steps.
    for rows in (len(y) // 4, len(y) // 2, len(y)):
        fit("exact", gp.GP(kernel, mean=mean), rows, budget=times[0])


def synthetic(n: int, folder: Path) -> float:
    """The whole command with its defaults: reading, fitting and writing predictions."""

    def truth(x: np.ndarray) -> np.ndarray:
        return np.sin(3 * x) + 0.5 * np.cos(7.3 * x)

    rng = np.random.default_rng(0)
    x = rng.uniform(0, 10, n)
    table, out = folder / "table.csv", folder / "predictions.csv"
    table.write_text(to_csv({"x": x, "y": truth(x) + NOISE * rng.normal(size=n)}), "utf-8")
    start = time.process_time()
    with (
        contextlib.redirect_stdout(io.StringIO()) as text,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        cli.main(["fit", str(table), "--json", "--predictions", str(out)])
    seconds = time.process_time() - start
    params, band = json.loads(text.getvalue())["params"], read_table(out).select("x", "mean")
    print(
        f"| {n:,} | {len(params['pseudo_inputs'])} | {seconds:.1f} s | {params['sigma_n']:.4f} "
        f"| {np.sqrt(np.mean((band.y - truth(band.x)) ** 2)):.4f} |",
        flush=True,
    )
    return seconds


def main() -> None:
    if folder := os.environ.get("GPLAB_TEST_DATA"):
        redshifts(Path(folder) / "photoz" / "boss_dr10_0_first5000.csv")
    else:
        print("For the redshifts, set GPLAB_TEST_DATA to the folder of reference data.")
    print(f"\n| rows | pseudo-inputs | time | sigma_n (true: {NOISE}) | RMS error of the mean |")
    print("|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (synthetic(n, Path(scratch)) for n in (10_000, 100_000))
    print(f"\nTen times the rows took {large / small:.1f} times as long.")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
