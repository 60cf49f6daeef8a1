"""Seeded models and data for the engine's tests, and the dense textbook formulas to check them."""

import numpy as np

import gpcore as gp

KERNELS = {
    "se": lambda d: gp.SquaredExponential(1.1, 0.8),
    "ard": lambda d: gp.SquaredExponential(np.linspace(0.8, 2, d), 1.3),
    "metric": lambda d: gp.Matern(nu=2.5, metric=np.eye(d) * 0.6 + 0.2),
    "matern 1/2": lambda d: gp.Matern(2.0, nu=0.5),
    "matern 3/2": lambda d: gp.Matern(np.linspace(1, 2, d), nu=1.5),
    "matern 0.8": lambda d: gp.Matern(1.4, nu=0.8),
    "matern 3.7": lambda d: gp.Matern(1.4, nu=3.7),
    "matern 80": lambda d: gp.Matern(0.9, nu=80),
    "rational": lambda d: gp.RationalQuadratic(1.2, 0.7, a=0.6),
    "piecewise": lambda d: gp.PiecewisePolynomial(4.0),
    "spherical": lambda d: gp.Spherical(4.0) + gp.White(0.2),
    "periodic": lambda d: gp.Periodic(np.linspace(1, 2, d), 0.9, np.linspace(2.7, 4, d)),
    "linear": lambda d: gp.Linear(0.4, np.arange(d)) + gp.Matern(),
    "brownian": lambda d: gp.LiftedBrownian(np.linspace(0.5, 1, d), 0.7, 0.8, 1.1),
    "brownian edge": lambda d: gp.LiftedBrownian(eta=0.6, gamma=1.0),
    "nested": lambda d: (gp.Matern() + gp.White(0.3)) * gp.Periodic(period=3.0) * gp.Linear(c=-1),
}
TRENDS = {
    "none": None,
    "constant": gp.Polynomial(0),
    "quadratic": gp.Polynomial(2),
    "prior": gp.Polynomial(1, prior=(0.3, 2.0)),
    "basis": gp.Basis(
        lambda x: np.column_stack([np.cos(x[:, 0]), x[:, -1]]),
        prior=([1, -1], [[2, 0.5], [0.5, 1]]),
    ),
}
APPROXIMATIONS = ("exact", "fitc", "dtc", "vfe")


def data(seed=0, n=24, d=1):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 5, (n, d))
    return x, np.sin(x).sum(axis=1) + 0.3 * x[:, 0] + 0.2 * rng.standard_normal(n)


def varying_noise(d=1):
    rng = np.random.default_rng(3)
    return gp.VaryingNoise(rng.uniform(0, 5, (3, d)), rng.uniform(1, 2, (3, d)), [0.8, -0.6, 0.3])


def noise_std(model, x):
    """σ(x) = σ_n exp(φ(x)ᵀv), one bump at a time."""
    exponent, noise = np.zeros(len(x)), model.noise
    for j in range(len(noise.weights) if noise else 0):
        distance = np.linalg.norm((x - noise.knots[j]) / noise.widths[j], axis=1)
        exponent += noise.weights[j] * np.exp(-(distance**2) / 2)
    return model.sigma_n * np.exp(exponent)


def build(kernel, mean, approximation, d=1, sigma_n=0.3, varying=False):
    noise = varying_noise(d) if varying else None
    if approximation == "exact":
        return gp.GP(kernel, sigma_n, mean, noise)
    z = np.linspace(0.4, 4.6, 4)[:, None] + np.random.default_rng(7).normal(0, 0.3, (4, d))
    return gp.SparseGP(kernel, z, sigma_n, mean, approximation, noise)


class Dense:
    """Rasmussen & Williams (2006), sections 2.7 and 8.3, with explicit inverses."""

    def __init__(self, model, x, y, y_err, xs):
        k, n = model.kernel, len(x)
        s = noise_std(model, x) ** 2 + (np.zeros(n) if y_err is None else y_err**2)
        K, cross, self.penalty = k(x), k(x, xs), 0.0
        if isinstance(model, gp.SparseGP):
            z = model.pseudo_inputs
            through_z = k(x, z) @ np.linalg.inv(k(z))
            Q, cross = through_z @ k(z, x), through_z @ k(z, xs)
            self.u = np.diag(K - Q)
            K = Q + np.diag(self.u) * (model.approximation == "fitc")
            self.penalty = -np.sum(self.u / s) / 2 * (model.approximation == "vfe")
        self.C = K + np.diag(s)
        P, trend = np.linalg.inv(self.C), model.mean
        H, Hs = (np.zeros((len(a), 0)) if trend is None else trend(a) for a in (x, xs))
        self.H, self.y, p = H, y, H.shape[1]
        self.gaussian = trend is not None and trend.prior is not None
        self.b, precision = np.zeros(p), np.zeros((p, p))
        if self.gaussian:
            b, B = trend.prior
            self.b, self.B = b + self.b, B if B.ndim == 2 else B * np.eye(p)
            precision = np.linalg.inv(self.B)
        self.beta_cov = np.linalg.inv(H.T @ P @ H + precision)
        self.beta = self.beta_cov @ (H.T @ P @ y + precision @ self.b)
        R = Hs.T - H.T @ P @ cross
        self.mean = Hs @ self.beta + cross.T @ P @ (y - H @ self.beta)
        self.cov_given_beta = k(xs) - cross.T @ P @ cross
        self.cov = self.cov_given_beta + R.T @ self.beta_cov @ R
        self.model, self.x, self.xs = model, x, xs

    def part(self, k):
        """The mean and variance of one term of the kernel, with β integrated out."""
        x, xs, cross = self.x, self.xs, k(self.x, self.xs)
        if isinstance(self.model, gp.SparseGP):
            whole, z = self.model.kernel, self.model.pseudo_inputs
            cross = whole(x, z) @ np.linalg.inv(whole(z)) @ k(z, xs)
        inverse = np.linalg.inv(self.C)
        P = inverse - inverse @ self.H @ self.beta_cov @ self.H.T @ inverse
        mean = cross.T @ inverse @ (self.y - self.H @ self.beta)
        return mean, np.diag(k(xs) - cross.T @ P @ cross)

    def log_likelihood(self, criterion):
        C, r, extra = self.C, self.y - self.H @ self.beta, 0.0
        if self.gaussian:
            C, r = C + self.H @ self.B @ self.H.T, self.y - self.H @ self.b
        elif criterion == "reml":
            extra = np.linalg.slogdet(2 * np.pi * self.beta_cov)[1] / 2
        deviance = r @ np.linalg.solve(C, r) + np.linalg.slogdet(2 * np.pi * C)[1]
        return -deviance / 2 + extra + self.penalty
