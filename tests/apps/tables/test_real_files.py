"""Published tables, as they stand."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpcore as gp
from gplab import read_table

# The file, x and y, the line on which the data start, where x and y stand, and any note expected.
FILES = [
    ("mcycle/mcycle.csv", "times", "accel", 2, (1, 2), None),
    ("series/nile.csv", "year", "volume", 2, (0, 1), None),
    ("series/sunspots.csv", "year", "sunactivity", 2, (0, 1), None),
    ("series/LINEAR_11375941.csv", "t", "mag", 2, (0, 1), None),
    ("series/olympicMarathonTimes.csv", 1, 2, 1, (0, 1), "no column names"),
    ("series/GLB.Ts+dSST.csv", "Year", "J-D", 3, (0, 13), "Land-Ocean: Global Means"),
    ("spatial/topo.csv", "x", "z", 2, (1, 3), None),
    ("spatial/meuse.txt", "dist", "om", 2, (7, 8), "Left out 2 rows"),
    ("co2/noaa_2018/co2_mm_mlo.txt", "decimal date", "average", 73, (2, 3), "Left out 7 rows"),
    ("co2/noaa_2020/co2_mm_mlo.csv", "decimal date", "average", 53, (2, 3), "7 names over 8"),
    ("co2/noaa_2024/co2_mm_mlo.csv", "decimal_date", "average", 42, (2, 3), None),
    ("co2/noaa_2024/co2_mm_mlo.csv", "decimal date", "sdev", 42, (2, 6), "is -9.99"),
    ("photoz/boss_dr10_0_first5000.csv", "MAG_R", "Z", 2, (4, 10), "comment on line 1"),
    ("snelson/snelson_train_inputs.dat", 1, 1, 1, (0, 0), "no column names"),
    ("snelson/snelson_train_outputs.dat", 1, 1, 1, (0, 0), "no column names"),
]


@pytest.mark.parametrize(("path", "x", "y", "start", "columns", "note"), FILES)
def test_each_file_equals_a_reading_told_where_everything_is(
    data_dir, path, x, y, start, columns, note
):
    lines = (data_dir / path).read_text(encoding="utf-8").splitlines()[start - 1 :]
    expected = np.genfromtxt(lines, delimiter="," if "," in lines[0] else None, usecols=columns)
    expected = expected[~np.isnan(expected[:, 1]) & ~np.isin(expected[:, 1], [-99.99, -9.99])]
    data = read_table(data_dir / path).select(x, y)
    assert_array_equal(np.column_stack([data.x, data.y]), expected)
    assert note in " ".join(data.notes) if note else data.notes == ()


@pytest.mark.parametrize(
    ("path", "x", "y", "log_likelihood"),
    [
        ("series/nile.csv", "year", "volume", -638.3400),
        ("series/olympicMarathonTimes.csv", 1, 2, -3.5176),
        ("series/GLB.Ts+dSST.csv", "Year", "J-D", 106.2333),  # from pandas and scikit-learn
        ("co2/noaa_2024/co2_mm_mlo.csv", "decimal date", "average", -1205.1201),
    ],
)
def test_files_give_the_best_known_fit(data_dir, path, x, y, log_likelihood):
    data = read_table(data_dir / path).select(x, y)
    best = gp.fit(gp.GP(gp.SquaredExponential()), data.x, data.y - data.y.mean())
    assert best.log_likelihood == pytest.approx(log_likelihood, abs=1e-3)
