"""Published tables, as they stand."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpcore as gp
from gplab import read_table
from gplab.tables.suggestions import suggest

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


# The file, x and y, the right y, and any note expected.
AWKWARD = [
    ("geoeas_described.dat", [1, 2], "Depth", [31.5, 33, 29.5, 35.5, 30], "lines 3 to 6"),
    ("years_as_names.csv", 3, 5, [540, 1300, 95, 345, 741], "Line 5"),
    ("rdb_format_row.txt", "datetime", "flow", [120, 135, 160, 142, 128], "from line 2"),
    (
        *("flagged_rows_stop.txt", "mo", "high"),
        *([6.5, 7.5, 10.5, 13, 16.5, 19.5, 22, 21.5, 18, 14], "mark after 1 number"),
    ),
    ("flag_after_number.txt", "year", "sun", [61.5, 72, 58.5, 66, 69.5, 80.5, 83], "mark after 3"),
    ("last_row_sd.csv", "income", "life", [78.5, 80, 79.5, 78.8, 79.6, 79.1], "Kept line 7"),
    ("comma_in_other_column.tsv", "day", "mag", [7.5, 7.7, 7.6, 8, 7.9], ""),
    ("year_month_columns.csv", "year+month", "temp", [4.5, 5.5, 8, 3.5, 6, 8.5], "Joined"),
    ("xy.mat", "x", "y", np.sin(np.arange(9) / 2).round(3).tolist(), ""),
    ("xy.npz", "x", "y", np.sin(np.arange(9) / 2).round(3).tolist(), ""),
]


@pytest.mark.parametrize(("name", "x", "y", "values", "note"), AWKWARD)
def test_each_awkward_file_gives_its_right_result(data_dir, name, x, y, values, note):
    data = read_table(data_dir / "awkward" / name).select(x, y)
    assert data.y.tolist() == values
    assert data.x.ndim == 1 + isinstance(x, list)
    assert note in " ".join(data.notes)


@pytest.mark.parametrize(
    ("path", "inputs", "expected"),
    [
        ("co2/noaa_2018/co2_mm_mlo.txt", 1, {"x": "decimal date", "y": "average"}),
        ("co2/noaa_2020/co2_mm_mlo.csv", 1, {"x": "decimal date", "y": "average"}),
        ("co2/noaa_2024/co2_mm_mlo.csv", 2, {"x": "decimal date", "y": "average"}),
        ("series/LINEAR_11375941.csv", 1, {"x": "t", "y": "mag", "y_err": "magerr"}),
        ("series/GLB.Ts+dSST.csv", 1, {"x": "Year", "y": "Jan"}),
        ("mcycle/mcycle.csv", 1, {"x": "times", "y": "accel"}),
        ("spatial/topo.csv", 2, {"x": "x", "x2": "y", "y": "z"}),
        ("awkward/rdb_format_row.txt", 1, {"x": "datetime", "y": "flow"}),
        ("awkward/year_month_columns.csv", 1, {"x": "year+month", "y": "temp"}),
        ("awkward/flagged_rows_stop.txt", 1, {"x": "mo", "y": "high"}),
    ],
)
def test_a_page_opens_each_file_on_sensible_columns(data_dir, path, inputs, expected):
    assert suggest(read_table(data_dir / path), inputs).first == expected
