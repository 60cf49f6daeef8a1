"""Series on which to try the default fit, real and simulated, and the optima to hold it to."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

# Squared exponential with noise, zero mean, y centred, ML: the log likelihood, and ℓ.
BEST_KNOWN = {
    "snelson": (-55.5647, 0.5968),
    "mcycle": (-621.2373, 5.216),
    "nile": (-638.3400, 2.589),
    "sunspots": (-1318.6179, 2.001),
    "marathon": (-3.5176, 64.82),
    "gistemp": (106.2333, 22.84),  # 1880 to 2021, as released early in 2022
    "co2": (-1205.1201, 0.3154),
}
GISTEMP = ("series/GLB.Ts+dSST.csv", {"skiprows": 1, "na_values": "***"})
TABLES = {
    "mcycle": ("mcycle/mcycle.csv", {}, "times", "accel"),
    "nile": ("series/nile.csv", {}, "year", "volume"),
    "sunspots": ("series/sunspots.csv", {}, "YEAR", "SUNACTIVITY"),
    "marathon": ("series/olympicMarathonTimes.csv", {"header": None}, 0, 1),
    "gistemp": (*GISTEMP, "Year", "J-D"),
    "co2": ("co2/noaa_2024/co2_mm_mlo.csv", {"comment": "#"}, "decimal date", "average"),
}


def columns(path, options, x, y):
    """Two columns of a table, without the rows that lack either, and with y centred."""
    x, y = pd.read_csv(path, **options)[[x, y]].dropna().to_numpy(dtype=float).T
    return x, y - y.mean()


def series(folder: Path, name: str):
    """x and the centred y of one of the sets in BEST_KNOWN."""
    if name == "snelson":
        x, y = (np.loadtxt(folder / f"snelson/snelson_train_{k}puts.dat") for k in ("in", "out"))
        return x, y - y.mean()
    file, *rest = TABLES[name]
    return columns(folder / file, *rest)


def further_series(folder: Path):
    """Real series for which no optimum is on record: (x, y)."""
    for month in ("Jan", "Apr", "Jul", "Oct"):
        yield columns(folder / GISTEMP[0], GISTEMP[1], "Year", month)
    yield columns(folder / "series/LINEAR_11375941.csv", {}, "t", "mag")
    for x in ("x", "y", "dist", "elev"):
        for y in ("zinc", "om", "copper"):
            yield columns(folder / "spatial/meuse.txt", {}, x, y)
    for x in ("x", "y"):
        yield columns(folder / "spatial/topo.csv", {}, x, "z")
    for name in ("nile", "sunspots", "mcycle", "co2"):
        x, y = series(folder, name)
        for rows in (slice(60), slice(None, None, 5)):
            yield x[rows], y[rows] - y[rows].mean()


def simulated(rng, sizes=(8, 15, 30, 60, 120)):
    """One to three waves, steps, bumps, walks or slopes, plus noise, in arbitrary units."""
    n = int(rng.choice(sizes))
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
    x = (x + rng.choice([0, 1000])) * 10 ** rng.uniform(-4, 5)
    return x, (y - y.mean()) * 10 ** rng.uniform(-4, 4)


def simulated_field(rng):
    """Waves along two to five inputs, some of them idle, each in its own units."""
    n, d = rng.choice([20, 50, 100]), rng.integers(2, 6)
    x, rates = rng.random((n, d)), 10 ** rng.uniform(-1, 1.2, d) * (rng.random(d) < 0.7)
    y = np.sin(x * rates + rng.uniform(0, 6, d)).sum(axis=1) + np.sin(rates[0] * x[:, 0] * x[:, 1])
    y += 10 ** rng.uniform(-2, 0) * rng.standard_normal(n)
    return x * 10 ** rng.uniform(-3, 3, d), y - y.mean()


def scaled_peer(x, y, nu, y_err, restarts):
    """scikit-learn's best log likelihood, given scaled data, sensible bounds and restarts."""
    size, lengths = y.std(), np.full(x.shape[1], 0.3)
    shape = kernels.Matern(lengths, (1e-3, 1e2), nu)  # ν = ∞ is the squared exponential
    kernel = kernels.ConstantKernel(1, (1e-3, 1e3)) * shape + kernels.WhiteKernel(0.1, (1e-6, 10))
    model = GaussianProcessRegressor(
        kernel, alpha=(y_err / size) ** 2, n_restarts_optimizer=restarts, random_state=0
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model.fit((x - x.min(axis=0)) / np.ptp(x, axis=0), y / size)
    return model.log_marginal_likelihood_value_ - len(y) * np.log(size)
