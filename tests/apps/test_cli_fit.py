import io
import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, WhiteKernel

import gpcore as gp
from gplab import default_model, load_dataset, read_table
from gplab.cli import fit, fit_model, main
from gplab.tables import to_csv


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    t, e = np.sort(rng.uniform(0, 10, 60)), rng.uniform(0.05, 0.3, 60)
    topo = load_dataset("topo")
    tables = {
        "wave.csv": {"t": t, "v": 5 + np.sin(2 * t) + e * rng.normal(size=60), "e": e},
        "topo.csv": {"x": topo.x[:, 0], "y": topo.x[:, 1], "z": topo.y, "id": np.arange(52)},
    }
    for name, columns in tables.items():
        (tmp_path / name).write_text(to_csv(columns), encoding="utf-8")
    return tmp_path


@pytest.fixture
def fitted(capsys):
    def run(command):
        assert main(["fit", *command.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def oracle(report, y_err=0.0):
    """scikit-learn at the reported parameters, on the data less the reported constant."""
    data, p = read_table("wave.csv").select("t", "v"), report["params"]
    kernel = p["sigma_f"] ** 2 * RBF(p["lengthscale"]) + WhiteKernel(p["sigma_n"] ** 2)
    peer = GaussianProcessRegressor(kernel, alpha=y_err**2, optimizer=None)
    return peer.fit(data.x[:, None], data.y - report["coefficients"][0])


def test_the_default_is_the_squared_exponential_with_a_constant_at_its_optimum(fitted):
    report = fitted("wave.csv --x t --y v")
    assert (report["n"], report["terms"], report["notes"]) == (60, ["1"], [])
    peer = oracle(report)
    value, slope = peer.log_marginal_likelihood(peer.kernel_.theta, eval_gradient=True)
    assert report["log_likelihood"] == pytest.approx(value, abs=1e-6)
    assert np.abs(slope).max() < 1e-2


def test_error_bars_enter_the_likelihood(fitted):
    report = fitted("wave.csv --x 1 --y 2 --y-err 3")
    peer = oracle(report, read_table("wave.csv").select(1, 3).y)
    assert report["log_likelihood"] == pytest.approx(peer.log_marginal_likelihood_value_, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "log_likelihood", "terms"),
    [
        ("--x x y", -242.1016, ["1"]),
        ("--x x --x y --trend linear", -240.0805, ["1", "x", "y"]),
        ("--x x,y --trend linear --method one-step", -240.0805, ["1", "x", "y"]),
    ],
)
def test_topo_gives_the_published_likelihoods(fitted, options, log_likelihood, terms):
    report = fitted(f"topo.csv --y z --kernel Matern32 --isotropic {options}")
    assert report["log_likelihood"] == pytest.approx(log_likelihood, abs=1e-3)
    assert report["terms"] == terms


def test_terms_name_their_coefficients(fitted, folder):
    a, b, noise = np.random.default_rng(1).uniform(-1, 1, (3, 40))
    y = 1 + 2 * a + 3 * b + 4 * a * a + 5 * a * b + 6 * b * b + 1e-3 * noise
    (folder / "q.csv").write_text(to_csv({"a": a, "b": b, "y": y}))
    report = fitted("q.csv --x a b --y y --trend quadratic --criterion reml")
    found = dict(zip(report["terms"], np.round(report["coefficients"], 1), strict=True))
    assert found == {"1": 1, "a": 2, "b": 3, "a^2": 4, "a * b": 5, "b^2": 6}
    assert len(report["params"]["lengthscale"]) == 2


@pytest.mark.parametrize("kernel", [*fit_model.KERNELS, "linear+se*periodic"])
def test_every_kernel_fits_and_prints(kernel, capsys):
    command = f"fit wave.csv --x t --y v --kernel {kernel} --max-iterations 5"
    assert main(command.split()) == 0
    text = capsys.readouterr().out
    assert "log likelihood" in text and "nan" not in text and text.isascii()


def test_predictions_agree_with_scikit_learn(fitted):
    report = fitted("wave.csv --x t --y v --predictions out.csv")
    out = np.genfromtxt("out.csv", delimiter=",", names=True)
    mean, std = oracle(report).predict(out["t"][:, None], return_std=True)
    assert_allclose(out["mean"], mean + report["coefficients"][0], atol=1e-6)
    assert (out["std_noisy"] >= std).all()  # ours also counts the doubt about the constant
    assert_allclose(out["std_noisy"], std, rtol=0.02)
    assert_allclose(out["upper"] - out["lower"], 2 * 1.96 * out["std"])


def test_a_large_table_gets_the_sparse_model_and_is_told_so(fitted, monkeypatch):
    exact = fitted("wave.csv --x t --y v")
    monkeypatch.setattr(default_model, "MAX_EXACT_ROWS", 50)
    monkeypatch.setattr(default_model, "PSEUDO_INPUTS", 20)
    sparse = fitted("wave.csv --x t --y v")
    assert "sparse one with 20 pseudo-inputs" in sparse["notes"][0]
    assert 0 <= exact["log_likelihood"] - sparse["log_likelihood"] < 0.05
    assert fitted("wave.csv --x t --y v --exact") == exact


@pytest.mark.parametrize("approximation", ["vfe", "fitc", "dtc"])
def test_each_sparse_model_with_enough_pseudo_inputs_nears_the_exact_one(fitted, approximation):
    exact = fitted("wave.csv --x t --y v --criterion reml")
    sparse = fitted(f"wave.csv --x t --y v --criterion reml --approximation {approximation}")
    assert (sparse["model"], sparse["criterion"]) == (approximation, "reml")
    assert sparse["log_likelihood"] == pytest.approx(exact["log_likelihood"], abs=0.1)


@pytest.mark.parametrize(
    ("text", "flags", "last_x"),
    [
        ("x;y\n1,000;1\n2,000;3\n3,500;2", "--decimal ,", 3.5),
        ("x;y\n1,000;1\n2,000;3\n3,500;2", "--decimal .", 3500),
        ("x,y\n01/02/2020,1\n02/02/2020,3\n03/02/2020,2", "--date-order mdy", 60),
        ("x,y\n2020-01-01,1\n2020-01-02,3\n2020-01-03,2", "--time-unit hours", 48),
        ("x,y\n1,1\n2,3\n3,2\n4,0\n5,7", "--missing 0 --missing 7", 3),
        ("x,y\n8,1\n9,3\n\nx,y\n1,1\n2,3\n3,2", "--header 5", 3),
        ("x y\n1 5 1\n2 6 3\n3 7 2", "--row-names True", 7),
        ("x:y\n1:1\n2:3\n3:2", "--separator :", 3),
        ("x;y\n1;1\n2;3\n3;2", "--separator semicolon --encoding cp1250", 3),
    ],
)
def test_each_reading_flag_reaches_the_reader(fitted, folder, text, flags, last_x):
    (folder / "in.csv").write_text(text)
    assert fitted(f"in.csv --x x --y y --predictions out.csv {flags}")["n"] == 3
    assert read_table("out.csv").select(1, 2).x[-1] == last_x


def test_the_summary_keeps_the_digits_that_matter(folder, fitted, capsys):
    data = read_table("wave.csv").select("t", "v")
    (folder / "far.csv").write_text(to_csv({"t": data.x, "v": data.y + 123_456_780}))
    constant = fitted("far.csv")["coefficients"][0]
    assert main(["fit", "far.csv"]) == 0
    printed = re.search(r"constant +(\S+)", capsys.readouterr().out)[1]
    assert float(printed) == pytest.approx(constant, abs=0.01)


def test_too_few_pseudo_inputs_are_pointed_out(fitted, folder):
    x = np.linspace(0, 10, 400)
    y = np.sin(3 * x) + 0.1 * np.random.default_rng(2).normal(size=400)
    (folder / "fine.csv").write_text(to_csv({"x": x, "y": y}))
    assert "more --pseudo-inputs" in fitted("fine.csv --pseudo-inputs 3")["notes"][-1]
    assert fitted("fine.csv --pseudo-inputs 25")["notes"] == []


def test_progress_and_notes_stay_off_the_json(folder, capsys, monkeypatch):
    monkeypatch.setattr(fit, "_PROGRESS_DELAY", 0)
    text = (folder / "wave.csv").read_text() + "3,-9999,0.1\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    assert main(["fit", "-", "--x", "t", "--y", "v", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["n"] == 60
    assert "evaluations" in err and "option --missing" in err


@pytest.mark.parametrize("x", ["1", "1 2", "1 2 4"])
def test_names_stay_text_in_the_plot_the_export_and_the_terminal(folder, capsys, x):
    body = (folder / "topo.csv").read_text().split("\n", 1)[1]
    (folder / "odd.csv").write_text("=$\\bad{$,\x1b[31mb,$z^$,d\n" + body)
    command = f"fit odd.csv --x {x} --y 3 --isotropic --plot fit.svg --predictions out.csv"
    assert main(command.split()) == 0
    assert "\x1b" not in capsys.readouterr().out
    assert "$z^$" in (folder / "fit.svg").read_text(encoding="utf-8")
    assert (folder / "out.csv").read_text().startswith("'=$")


def test_a_console_without_greek_still_gets_the_summary(folder):
    (folder / "greek.csv").write_text("λ,σ\n1,2\n2,3\n3,5\n4,4\n", encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "gplab", "fit", "greek.csv"],
        capture_output=True,
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
    )
    assert done.returncode == 0
    assert b"\\u03c3 against \\u03bb" in done.stdout


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("nowhere.csv", "Cannot read nowhere.csv"),
        ("wave.csv", 'from "t", "v", "e"'),
        ("wave.csv --x t --y w", 'no column "w"'),
        ("doubt.csv", "option --date-order"),
        ("doubt.csv --date-order dmy --trend linear", "needs at least 4"),
        ("doubt.csv --x v --y v", 'same "v"'),
        ("wave.csv --x t 1 --y v", '"t" twice'),
        ("wave.csv --x t --y v --header 99", "option --header"),
        ("steps.csv --trend quadratic", "--trend quadratic has 3"),
        ("wave.csv --x t --y v --exact", "at most 59 rows"),
        ("steps.csv --exact --approximation fitc", "cannot go with --exact"),
        ("wave.csv --x t --y v --kernel magic", 'no kernel "magic"'),
        ("wave.csv --x t --y v --trend wiggly", "invalid choice"),
        ("wave.csv --x t --y v --pseudo-inputs 0", "whole number from 1"),
        ("wave.csv --x t --y v --y-err e --method two-step", "--method one-step"),
        ("wave.csv --x t --y v --plot fit.doc", ".png"),
        ("wave.csv --x t --y v --plot nowhere/fit.png", "folder that exists"),
        ("wave.csv --x t --y v --predictions ./wave.csv", "overwrite the table"),
        ("", "FILE"),
    ],
)
def test_bad_input_gets_one_line_and_a_failing_status(folder, capsys, monkeypatch, command, cause):
    monkeypatch.setattr(fit_model, "MAX_FORCED_EXACT_ROWS", 59)
    (folder / "steps.csv").write_text("x,y\n1,1\n1,2\n1,3\n2,4\n2,6\n2,5\n")
    (folder / "doubt.csv").write_text("d,v\n03/04/2020,1\n04/04/2020,1\n05/04/2020,1\n")
    try:
        status = main(["fit", *command.split()])
    except SystemExit as stop:
        status = stop.code
    out, err = capsys.readouterr()
    assert status and not out
    assert err.count("\n") == 1 and cause in err


def test_standard_errors_are_the_engines_and_are_printed(fitted, capsys):
    report, data = fitted("wave.csv --x t --y v"), read_table("wave.csv").select("t", "v")
    best = gp.fit(gp.GP(gp.SquaredExponential(), mean=gp.Polynomial(0)), data.x, data.y)
    assert report["standard_errors"] == pytest.approx(best.standard_errors)
    assert main(["fit", "wave.csv", "--x", "t", "--y", "v"]) == 0
    printed = re.search(r"lengthscale +\S+ \+/- (\S+)", capsys.readouterr().out)[1]
    assert float(printed) == pytest.approx(best.standard_errors["lengthscale"], rel=5e-3)


@pytest.mark.filterwarnings("error")
def test_bounds_hold_and_a_parameter_at_one_has_a_note_in_place_of_an_error(fitted, capsys):
    options = "topo.csv --x x y --y z --bounds lengthscale 4 None --bounds sigma_n 1e-3 90"
    report = fitted(options)
    assert min(report["params"]["lengthscale"]) == 4
    assert None in report["standard_errors"]["lengthscale"]
    assert report["standard_errors"]["sigma_n"] > 0
    assert any("no standard error for lengthscale" in note for note in report["notes"])
    assert main(["fit", *options.split()]) == 0
    assert re.search(r"lengthscale, . +4\n", capsys.readouterr().out)


def test_bounds_choose_the_period(fitted):
    report = fitted("wave.csv --x t --y v --kernel periodic --bounds period 6 7")
    assert report["params"]["period"] == pytest.approx(2 * np.pi, rel=0.02)


@pytest.mark.parametrize("sparse", ["", "--pseudo-inputs 12"])
def test_varying_noise_reaches_the_predictions_and_the_record_rebuilds_it(fitted, folder, sparse):
    crash = load_dataset("mcycle")
    (folder / "crash.csv").write_text(to_csv({"t": crash.x, "g": crash.y}))
    report = fitted(f"crash.csv --varying-noise --predictions out.csv --plot out.png {sparse}")
    out, noise, p = (
        np.genfromtxt("out.csv", delimiter=",", names=True),
        report["noise"],
        report["params"],
    )
    bumps = np.exp(
        -(((out["t"][:, None] - np.ravel(noise["knots"])) / np.ravel(noise["widths"])) ** 2) / 2
    )
    expected = p["sigma_n"] * np.exp(bumps @ p["noise_weights"])
    assert_allclose(np.sqrt(out["std_noisy"] ** 2 - out["std"] ** 2), expected, rtol=1e-5)
    assert len(noise["knots"]) == 10 and noise["lowest"] < 3 and noise["highest"] > 20


def test_the_summary_gives_the_range_of_a_varying_noise(capsys):
    assert main(["fit", "topo.csv", "--x", "x", "y", "--y", "z", "--varying-noise", "3"]) == 0
    assert re.search(r"noise +varies with x, from \S+ to \S+ .*3 knots", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--bounds period 1 2", "--bounds names 'period'.*choose from lengthscale"),
        ("--bounds lengthscale 2 1", "low < high"),
        ("--bounds lengthscale 1 many", "two numbers"),
        ("--bounds lengthscale nan 2", "finite number"),
        ("--bounds sigma_n 1 2 --bounds sigma_n 1 3", "twice"),
        ("--bounds sigma_n 1 2 --method two-step", "use --method one-step"),
        ("--varying-noise 100", "give --varying-noise a smaller number"),
        ("--varying-noise 9999", "from 1 to 200 knots"),
    ],
)
def test_wrong_bounds_and_knots_end_in_one_line(options, message, capsys):
    assert main(f"fit wave.csv --x t --y v {options}".split())
    [line] = capsys.readouterr().err.splitlines()
    assert re.search(message, line)


def test_a_joined_date_and_rows_by_label(fitted, folder, capsys):
    months = [(2030 + k // 12, k % 12 + 1) for k in range(48)]
    rows = (f"{s},{y},{m},{np.sin(m / 2) + len(s)}" for s in ("a=b", "Lima") for y, m in months)
    (folder / "long.csv").write_text("\n".join(["site,year,month,v", *rows]), encoding="utf-8")
    report = fitted("long.csv --x year+month --y v --where site=a=b")
    assert (report["n"], report["x"]) == (48, ["year+month (decimal year)"])
    assert report["coefficients"][0] == pytest.approx(3, abs=0.5)
    for where, cause in (("site=Quito", 'from "a=b", "Lima"'), ("site", "as in --where")):
        assert main(["fit", "long.csv", "--x", "2+3", "--y", "v", "--where", where]) == 1
        assert cause in capsys.readouterr().err
