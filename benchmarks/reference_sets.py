"""Real series with a known best optimum, read from the folder of reference data."""

from pathlib import Path

import numpy as np
import pandas as pd

# Squared exponential with noise, zero mean, y centred, ML: the log likelihood, and ℓ.
BEST_KNOWN = {
    "snelson": (-55.5647, 0.5968),
    "mcycle": (-621.2373, 5.216),
    "nile": (-638.3400, 2.589),
    "sunspots": (-1318.6179, 2.001),
    "marathon": (-3.5176, 64.82),
    "gistemp": (106.2333, 22.84),  # for the 142 complete years; the dense search agrees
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
    """Real series for which no optimum is on record: (name, x, y)."""
    for month in ("Jan", "Apr", "Jul", "Oct"):
        yield f"gistemp {month}", *columns(folder / GISTEMP[0], GISTEMP[1], "Year", month)
    yield "star", *columns(folder / "series/LINEAR_11375941.csv", {}, "t", "mag")
    for x in ("x", "y", "dist", "elev"):
        for y in ("zinc", "om", "copper"):
            yield f"meuse {y} on {x}", *columns(folder / "spatial/meuse.txt", {}, x, y)
    for x in ("x", "y"):
        yield f"topo on {x}", *columns(folder / "spatial/topo.csv", {}, x, "z")
    for name in ("nile", "sunspots", "mcycle", "co2"):
        x, y = series(folder, name)
        for label, rows in (("first 60", slice(60)), ("every fifth", slice(None, None, 5))):
            yield f"{name}, {label}", x[rows], y[rows] - y[rows].mean()
