"""Kernels against scikit-learn, against their formulas written out, and as students write them."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as sk

import gpcore as gp
from tests.engine.cases import APPROXIMATIONS, KERNELS, build, data

SHARED = [
    (gp.SquaredExponential(0.7, 1.5), 2.25 * sk.RBF(0.7), 1),
    (gp.SquaredExponential([0.7, 2, 1]), sk.RBF([0.7, 2, 1]), 3),
    *[
        (gp.Matern([1, 2], nu=nu), sk.Matern([1, 2], nu=nu), 2)
        for nu in (0.5, 1.5, 2.5, 0.7, 1, 4.2)
    ],
    (gp.RationalQuadratic(1.3, a=0.4), sk.RationalQuadratic(1.3, 0.4), 2),
    (gp.Periodic(0.8, period=2.2), sk.ExpSineSquared(0.8, 2.2), 1),
    (gp.Linear(0.5), 0.25 * sk.DotProduct(0, "fixed"), 2),
    (
        gp.Matern() + gp.Periodic() * gp.SquaredExponential(3) + gp.White(0.2),
        sk.Matern() + sk.ExpSineSquared() * sk.RBF(3) + sk.WhiteKernel(0.04),
        1,
    ),
]


@pytest.mark.parametrize(("ours", "theirs", "d"), SHARED)
def test_posterior_agrees_with_scikit_learn(ours, theirs, d):
    (x, y), xs = data(0, 150, d), data(1, 20, d)[0]
    peer = GaussianProcessRegressor(theirs, alpha=0.09, optimizer=None).fit(x, y)
    mean, cov = peer.predict(xs, return_cov=True)
    post = gp.GP(ours, 0.3).condition(x, y)
    assert_allclose(post.predict(xs).mean, mean, atol=1e-9)
    assert_allclose(post.predict(xs).var, np.diag(cov), atol=1e-9)
    assert_allclose(post.covariance(xs), cov, atol=1e-9)
    assert post.log_likelihood() == pytest.approx(peer.log_marginal_likelihood_value_, abs=1e-8)


def test_gradient_of_a_large_model_agrees_with_scikit_learn():
    x, y = data(0, 700, 2)  # many tiles, and the LAPACK calls that release the lock
    kernel = 1.0 * sk.RBF([1, 2]) + sk.WhiteKernel(0.09)
    peer = GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(x, y)
    value, slope = peer.log_marginal_likelihood(kernel.theta, eval_gradient=True)
    post = gp.GP(gp.SquaredExponential([1, 2]), 0.3).condition(x, y)
    g = post.gradient()
    assert post.log_likelihood() == pytest.approx(value)
    assert_allclose([g["sigma_f"] / 2, *g["lengthscale"] * [1, 2], g["sigma_n"] * 0.15], slope)
    assert_allclose(post.predict(x + 0.1).mean, peer.predict(x + 0.1), atol=1e-9)


def test_kernels_that_scikit_learn_lacks():
    a, b = np.array([[0.3, 0.1]]), np.array([[0.6, 0.5]])  # half a unit apart
    assert_allclose(gp.Spherical(1, 2)(a, b), 4 * (1 - 0.75 + 0.0625))
    assert_allclose(gp.PiecewisePolynomial()(a, b), 0.5**4 * 3)
    assert_allclose(gp.PiecewisePolynomial()([0], [0.5, 1.2]), [[0.5**3 * 2.5, 0]])
    M, delta = np.array([[2, 0.7], [0.7, 1]]), (a - b)[0]
    assert_allclose(gp.SquaredExponential(metric=M)(a, b), np.exp(-delta @ M @ delta / 2))
    psi = [(1 + np.sum([2, 3] * h**2) ** 0.7) ** 0.4 for h in (a, b, a - b)]
    assert_allclose(gp.LiftedBrownian([2, 3], 0.4, 0.7)(a, b), psi[0] + psi[1] - psi[2] - 1)
    assert gp.LiftedBrownian().diag([0.0]) == 0


def test_matern_of_high_order_joins_the_bessel_form_and_tends_to_the_squared_exponential():
    r = np.array([0, 1e-200, 1e-9, 0.01, 0.5, 1, 3, 6, 1e5])
    assert_allclose(gp.Matern(nu=30 + 1e-11)([0], r), gp.Matern(nu=30)([0], r), atol=1e-12)
    assert_allclose(gp.Matern(nu=1e8)([0], r), gp.SquaredExponential()([0], r), atol=1e-7)


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("name", KERNELS)
def test_kernel_is_a_covariance_and_can_be_rebuilt(name, d):
    kernel, x = KERNELS[name](d), data(d, 70, d)[0]
    K = kernel(x)
    assert_allclose(K, K.T, atol=1e-13)
    assert np.linalg.eigvalsh(K).min() > -1e-12 * K.max()
    assert_allclose(kernel.diag(x), np.diag(K))
    assert (eval(repr(kernel), vars(gp))(x) == K).all()
    assert (pickle.loads(pickle.dumps(kernel))(x) == K).all()


def test_white_is_on_the_diagonal_only():
    x = [1.0, 1.0, 2.0]
    assert_allclose(gp.White(2)(x), 4 * np.eye(3))
    assert not gp.White(2)(x, x).any()


def test_names_are_prefixed_only_where_they_clash():
    assert list((gp.Matern() + gp.White()).params) == ["lengthscale", "sigma_f", "sigma_m"]
    kernel = gp.Matern() + gp.Periodic() * gp.Matern()
    assert list(kernel.params)[1:5] == [
        "matern_1.sigma_f",
        "periodic.lengthscale",
        "periodic.sigma_f",
        "period",
    ]
    changed = kernel.with_params({"matern_2.lengthscale": 3})
    assert changed.parts[1].parts[1].lengthscale == 3
    assert kernel.params["matern_2.lengthscale"] == 1


@pytest.mark.parametrize("other", [None, data(1, 2100)[0]])
def test_contract_is_the_derivative_of_a_weighted_sum(other):
    kernel, x = gp.Matern(0.8) + gp.White(0.5), data(0, 30)[0]
    W = np.random.default_rng(0).normal(size=kernel(x, other).shape)
    for name, value in kernel.params.items():
        up, down = (kernel.with_params({name: value + h})(x, other) for h in (1e-6, -1e-6))
        expected = np.sum(W * (up - down)) / 2e-6
        assert kernel.contract(W, x, other)[name] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("d", [1, 3])
@pytest.mark.parametrize("name", [*KERNELS, "short", "rotated", "one period", "one centre"])
def test_the_engines_fast_paths_equal_the_formula_and_its_derivatives(name, d):
    kernel = {
        "short": gp.SquaredExponential(np.full(d, 0.01)),
        "rotated": gp.SquaredExponential(metric=np.eye(d) + 0.3),
        "one period": gp.Periodic(0.7, 1.2, 3.0),
        "one centre": gp.Linear(0.5, 2.0) * gp.LiftedBrownian(0.5, 0.6, 0.7),
    }.get(name) or KERNELS[name](d)
    a, b, rng = data(0, 60, d)[0], data(1, 300, d)[0], np.random.default_rng(0)
    b[:20] = a[:20] + 0.01  # close enough for the shortest length-scale
    W, derivatives = rng.normal(size=(60, 300)), kernel.derivatives(a, b)
    assert_allclose(kernel(a, b), kernel.formula(a, b), rtol=1e-12, atol=1e-14)
    fast = kernel._unchecked.contract(W, a, b, inputs=True)
    assert_allclose(fast["x"], np.einsum("ij,ijk->ik", W, derivatives["x"]), atol=1e-10)
    scatter = "sigma_m" in kernel.params  # which no formula in two positions can hold
    square, on_itself = W[:, :60], kernel.derivatives(a, a)
    assert scatter or np.allclose(kernel(a), kernel.formula(a, a), rtol=1e-12, atol=1e-14)
    for theta in kernel.params:
        for found in (fast, kernel.contract(W, a, b)):
            assert_allclose(found[theta], np.tensordot(W, derivatives[theta], 2), atol=1e-9)
        if not scatter:
            expected = np.tensordot(square, on_itself[theta], 2)
            assert_allclose(kernel.contract(square, a)[theta], expected, atol=1e-9)


@pytest.mark.parametrize("name", KERNELS)
def test_a_built_in_kernels_derivatives_are_those_of_its_formula(name):
    kernel, a, b, h = KERNELS[name](2), data(0, 5, 2)[0], data(1, 7, 2)[0], 1e-7
    derivatives, rng = kernel.derivatives(a, b), np.random.default_rng(0)
    for theta, value in kernel.params.items():
        way = -rng.uniform(0.5, 1, np.shape(value))  # downwards, since γ may be at its limit
        way = (way + np.transpose(way)) / 2
        moved = kernel.with_params({theta: value + h * way}).formula(a, b)
        expected = np.tensordot(derivatives[theta], way, np.ndim(way))
        assert_allclose((moved - kernel.formula(a, b)) / h, expected, rtol=1e-4, atol=1e-5)
    way = np.array([0.6, -0.8])
    moved = kernel.formula(a + h * way, b) - kernel.formula(a - h * way, b)
    assert_allclose(moved / (2 * h), derivatives["x"] @ way, atol=1e-6)


def test_repeated_points_with_a_huge_weight_add_nothing_to_the_length_scales_derivative():
    kernel, x = gp.SquaredExponential([1.0, 2.0]), data(0, 20, 2)[0]
    x[7], W = x[3], np.ones((20, 20))
    expected = kernel.contract(W, x)["lengthscale"]
    W[3, 7] = W[7, 3] = 1e18
    assert_allclose(kernel.contract(W, x)["lengthscale"], expected, rtol=1e-11)


class Cauchy(gp.Stationary):
    def correlation(self, rho):
        return 1 / (1 + rho**2)

    def derivative(self, rho):
        return -2 * rho / (1 + rho**2) ** 2


class Bell(gp.Kernel):
    width: float = gp.parameter(1.0, "length")
    sigma_f: float = 1.0

    def formula(self, a, b):
        return self.sigma_f**2 * np.exp(-((a - b.T) ** 2) / (2 * self.width**2))

    def derivatives(self, a, b):
        K = self.formula(a, b)
        return {"width": K * (a - b.T) ** 2 / self.width**3, "sigma_f": 2 * K / self.sigma_f}


@pytest.mark.parametrize("approximation", APPROXIMATIONS)
@pytest.mark.parametrize(
    ("own", "built_in"),
    [(Cauchy(2**0.5), gp.RationalQuadratic()), (Bell(), gp.SquaredExponential())],
)
def test_a_students_kernel_works_in_every_model(own, built_in, approximation):
    x, y = data()
    model = build(own, None, approximation)
    expected = build(built_in, None, approximation).condition(x, y).log_likelihood()
    assert model.condition(x, y).log_likelihood() == pytest.approx(expected)
    assert gp.check_gradient(build(own * gp.Linear() + own, None, approximation), x, y).ok


def test_a_students_kernel_is_fitted_in_any_units():
    x, y = data()
    own, built_in = (gp.fit(gp.GP(k), 1e6 * x, y) for k in (Bell(), gp.SquaredExponential()))
    assert own.model.params["width"] == pytest.approx(
        built_in.model.params["lengthscale"], rel=1e-4
    )


def test_redefining_a_built_in_formula_takes_effect():
    class Narrow(gp.SquaredExponential):
        def correlation(self, rho):
            return np.exp(-(rho**2))

    assert_allclose(Narrow()([0], [1]), np.exp(-1))


def test_an_unfinished_kernel_is_told_what_it_lacks():
    class Shapeless(Bell):
        def formula(self, a, b):
            return np.ones(len(a))

    class Partial(Bell):
        def derivatives(self, a, b):
            return {"sigma_f": self.formula(a, b)}

    with pytest.raises(ValueError, match=r"Shapeless\.formula gave shape"):
        Shapeless()([1, 2])
    with pytest.raises(ValueError, match="must give 'width'"):
        gp.GP(Partial()).condition(*data()).gradient()
    with pytest.raises(TypeError, match="needs no __init__"):
        type("Own", (gp.Kernel,), {"__init__": lambda self: None})


def test_a_kernel_that_does_not_scale_with_sigma_f_squared_is_never_profiled():
    class Raised(Bell):
        def formula(self, a, b):
            return super().formula(a, b) + 0.5

        def derivatives(self, a, b):
            return Bell(**self.params).derivatives(a, b)

    class Declared(Raised):
        sigma_f: float = gp.parameter(1.0, "positive")

    (x, y), model = data(), gp.GP(Raised())
    for call in (
        lambda: gp.fit(model, x, y),
        lambda: gp.likelihood_surface(model, x, y, lengthscale={"width": [1]}, noise_ratio=[1]),
        lambda: gp.GP(Raised(1, [1, 2]), [1, 2]).condition(x, np.column_stack([y, y])),
    ):
        with pytest.raises(ValueError, match="square of sigma_f"):
            call()
    best = gp.fit(gp.GP(Declared()), x, y)
    assert (best.method, best.converged) == ("one-step", True)
    assert_allclose(list(best.posterior.gradient().values()), 0, atol=1e-3)


def test_a_formula_alone_can_be_fitted_with_numeric_gradients():
    class Bare(gp.Stationary):
        def correlation(self, rho):
            return 1 / (1 + rho**2)

    best = gp.fit(gp.GP(Bare()), *data(), gradient="numeric")
    assert best.log_likelihood == pytest.approx(gp.fit(gp.GP(Cauchy()), *data()).log_likelihood)


@pytest.mark.parametrize("own", [Cauchy(), Bell()])
def test_a_students_kernel_works_in_a_vector_model(own):
    x, y = data()
    assert gp.check_gradient(gp.VectorGP(own, sigma_n=0.3), x, np.column_stack([y, y**2])).ok
