import doctest
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import gpcore as gp
import gplab.sklearn
from gplab import default_model, load_dataset
from gplab.cli import main
from gplab.sklearn import GPRegressor

CRASH, TOPO = load_dataset("mcycle"), load_dataset("topo")
X, Y = CRASH.x[:, None], CRASH.y


@pytest.mark.slow
def test_it_passes_the_estimator_checks(monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # without which one check is skipped
    results = check_estimator(GPRegressor())
    assert len(results) > 40
    assert {result["status"] for result in results} == {"passed"}


def test_it_agrees_with_scikit_learns_own_gp():
    ours = GPRegressor(gp.GP(gp.Matern())).fit(X, Y, y_err=5.0)
    p, xs = ours.result_.model.params, np.linspace(0, 60, 9)[:, None]
    kernel = p["sigma_f"] ** 2 * kernels.Matern(p["lengthscale"]) + kernels.WhiteKernel(
        p["sigma_n"] ** 2
    )
    peer = GaussianProcessRegressor(kernel, alpha=25, optimizer=None).fit(X, Y)
    for option in ({"return_std": True}, {"return_cov": True}):
        for a, b in zip(
            ours.predict(xs, noisy=True, **option), peer.predict(xs, **option), strict=True
        ):
            assert_allclose(a, b, atol=1e-6)
    assert_allclose(
        ours.predict(xs, True)[1] ** 2 + p["sigma_n"] ** 2, peer.predict(xs, True)[1] ** 2
    )


@pytest.mark.parametrize("exact_rows", [3000, 40])
def test_the_default_model_is_that_of_the_command(tmp_path, capsys, monkeypatch, exact_rows):
    monkeypatch.setattr(default_model, "MAX_EXACT_ROWS", exact_rows)
    monkeypatch.setattr(default_model, "PSEUDO_INPUTS", 5)
    pd.DataFrame(np.c_[TOPO.x, TOPO.y], columns=[*"abz"]).to_csv(tmp_path / "t.csv", index=False)
    assert main(["fit", str(tmp_path / "t.csv"), "--x", "a", "b", "--y", "z", "--json"]) == 0
    printed, model = (
        json.loads(capsys.readouterr().out),
        GPRegressor().fit(TOPO.x, TOPO.y).result_.model,
    )
    assert printed["params"] == {name: np.asarray(v).tolist() for name, v in model.params.items()}
    assert isinstance(model, gp.SparseGP) == (exact_rows == 40)


def test_it_works_in_pipelines_and_searches():
    folds = KFold(3, shuffle=True, random_state=0)
    assert (
        cross_val_score(make_pipeline(StandardScaler(), GPRegressor()), X, Y, cv=folds).min() > 0.6
    )
    grid = {
        "bounds": [{"lengthscale": (500, None)}, None],
        "model": [gp.GP(gp.SquaredExponential())],
    }
    assert GridSearchCV(GPRegressor(), grid, cv=folds).fit(X, Y).best_params_["bounds"] is None


def test_wrong_arguments_are_named():
    with pytest.raises(ValueError, match="model must be a gpcore"):
        GPRegressor(gp.Matern()).fit(X, Y)
    with pytest.raises(ValueError, match="not both"):
        GPRegressor().fit(X, Y).predict(X, return_std=True, return_cov=True)


def test_its_example_runs():
    assert doctest.testmod(gplab.sklearn) == (0, 3)


def test_without_scikit_learn_the_error_says_what_to_install():
    code = "import sys; sys.modules['sklearn'] = None; import gplab.cli.fit; import gplab.sklearn"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install" in result.stderr.splitlines()[-1]
