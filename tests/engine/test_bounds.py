"""`fit(bounds=...)`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import gpcore as gp
from tests.engine.cases import Dense, build, data

SE, CONSTANT = gp.SquaredExponential, gp.Polynomial(0)
pytestmark = pytest.mark.filterwarnings("error")


@settings(max_examples=20)
@given(
    name=st.sampled_from(["lengthscale", "sigma_f", "sigma_n"]),
    factors=st.sampled_from([(2, 3), (0.1, 0.5), (1.5, None), (None, 0.7), (0.5, 2)]),
    search=st.sampled_from(["global", "local"]),
    seed=st.integers(0, 10**6),
)
def test_every_step_is_within_bounds_and_no_dense_climb_gets_higher(name, factors, search, seed):
    (x, y), seen = data(seed), []
    free = gp.fit(gp.GP(gp.Matern(), mean=CONSTANT), x, y).model
    low, high = (factor and factor * free.params[name] for factor in factors)
    best = gp.fit(free, x, y, bounds={name: (low, high)}, search=search, callback=seen.append)
    for step in (*seen, *best.trace):
        assert (low or 0) <= step.params[name] <= (high or np.inf)

    def loss(t):
        model = free.with_params(dict(zip(free.params, np.exp(t), strict=True)))
        return -Dense(model, x, y, None, x[:1]).log_likelihood("ml")

    start = np.log(list(best.model.params.values()))
    ends = np.log([low or 1e-9, high or 1e9])
    box = [ends if n == name else (t - 2, t + 2) for n, t in zip(free.params, start, strict=True)]
    assert best.log_likelihood > -minimize(loss, start, bounds=box).fun - 1e-3
    assert any("which you set" in note for note in best.notes) == (factors != (0.5, 2))


def test_a_bound_on_an_amplitude_calls_for_the_one_step_method():
    model, bounds = gp.GP(SE()), {"sigma_n": (0.5, None)}
    best = gp.fit(model, *data(), bounds=bounds)
    assert (best.method, best.model.sigma_n) == ("one-step", 0.5)
    assert best.notes == ("sigma_n reached its lower bound, 0.5, which you set.",)
    assert gp.fit(model, *data(), bounds={"sigma_n": (0, np.inf)}).method == "two-step"
    with pytest.raises(ValueError, match="bounds limit an amplitude"):
        gp.fit(model, *data(), bounds=bounds, method="two-step")


def test_each_entry_of_a_list_can_have_its_own_bounds():
    model = build(SE([1, 1]), CONSTANT, "vfe", d=2)
    bounds = {"lengthscale": ([None, 5], [0.9, None]), "pseudo_inputs": (2, 3)}
    params = gp.fit(model, *data(n=40, d=2), bounds=bounds).model.params
    assert params["lengthscale"][0] <= 0.9 and params["lengthscale"][1] >= 5
    assert params["pseudo_inputs"].min() == 2 and params["pseudo_inputs"].max() == 3


def test_a_bound_can_lie_beyond_the_usual_ones_and_holds_for_any_model():
    x, y = data()
    assert (
        gp.fit(gp.GP(SE()), x, y, bounds={"lengthscale": (1e5, None)}).model.kernel.lengthscale
        >= 1e5
    )
    flat = gp.fit(gp.GP(SE(), mean=CONSTANT), x, 0 * y, bounds={"sigma_n": (0.1, 1)})
    assert flat.model.sigma_n == 0.1
    vector = gp.fit(gp.VectorGP(SE(), sigma_n=0.1), x, np.c_[y, y**2], bounds={"sigma_n": (2, 3)})
    assert vector.model.sigma_n == 2


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ((1, 2), "^bounds must be a dictionary"),
        ({"ell": (1, 2)}, "^bounds names 'ell'.*choose from"),
        ({"a": 3}, r"must be \(low, high\)"),
        ({"a": (1, 2, 3)}, r"must be \(low, high\)"),
        ({"a": (3, 2)}, "low < high"),
        ({"a": (2, 2)}, "use fixed"),
        ({"a": (-2, 0)}, "is positive"),
        ({"a": (np.nan, 2)}, "^the bounds of a must be a finite number"),
        ({"a": ("1", 2)}, "^the bounds of a must hold real"),
        ({"a": ([1, 2], 3)}, "of its shape"),
        ({"eta": (1, 2)}, r"lies in \(0, 1\]"),
        ({"gamma": (0.1, 0.2)}, "both in fixed and in bounds"),
        ({"metric": (1, 2)}, "is a matrix"),
        ({"sigma_n": (1, 2)}, "a y of one column"),
    ],
)
def test_wrong_bounds_are_refused_by_name(bounds, message):
    (x, y), model = data(), gp.GP(gp.LiftedBrownian() + SE(metric=[[1.0]]))
    with pytest.raises(ValueError, match=message):
        gp.fit(model, x, np.c_[y, y], bounds=bounds, fixed="gamma")
