"""Five slips from circulated notes on Gaussian processes, each computed by its wrong formula.

"Copy as Python" copies these classes as they stand, so each uses only NumPy and public `gpcore`.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np

import gpcore as gp


class SlippedSquaredExponential(gp.Stationary):
    """exp(−ρ²), with the rule for differentiating exp(−ρ²/2)."""

    def correlation(self, rho: Any) -> Any:
        return np.exp(-(rho**2))

    def derivative(self, rho: Any) -> Any:
        return -rho * self.correlation(rho)  # the slip: it should be -2 * rho


class SlippedPiecewisePolynomial(gp.Stationary):
    """The exponent j = 2 where j + 1 belongs. The derivative is true to the wrong formula."""

    def correlation(self, rho: Any) -> Any:
        return np.maximum(1 - rho, 0) ** 2 * (3 * rho + 1)  # the slip: it should be ** 3

    def derivative(self, rho: Any) -> Any:
        return np.maximum(1 - rho, 0) * (1 - 9 * rho)


class SlippedLiftedBrownian(gp.Kernel):
    """+ ψ(Δ) where − ψ(Δ) belongs. The derivatives are true to the wrong formula."""

    a: float = gp.parameter(1.0, "rate")
    eta: float = gp.parameter(0.5, "fraction")
    gamma: float = gp.parameter(1.0, "fraction")
    sigma_f: float = 1.0

    def formula(self, a: Any, b: Any) -> Any:
        psi = [(1 + (self.a * h**2) ** self.gamma) ** self.eta for h in (a, b.T, a - b.T)]
        return self.sigma_f**2 * (psi[0] + psi[1] + psi[2] - 1)  # the slip: it should be - psi[2]

    def derivatives(self, a: Any, b: Any) -> dict[str, Any]:
        by_a = by_eta = by_gamma = 0.0
        for h in (a, b.T, a - b.T):
            t = self.a * h**2
            power = t**self.gamma
            psi = self.sigma_f**2 * (1 + power) ** self.eta
            by_log_power = psi * self.eta * power / (1 + power)
            by_a = by_a + by_log_power * self.gamma / self.a
            by_eta = by_eta + psi * np.log1p(power)
            by_gamma = by_gamma + by_log_power * np.log(np.where(t > 0, t, 1))
        by_sigma_f = 2 * self.formula(a, b) / self.sigma_f
        return {"a": by_a, "eta": by_eta, "gamma": by_gamma, "sigma_f": by_sigma_f}


class FreeMean:
    """An exact GP whose constant mean β is a parameter like the others."""

    def __init__(self, model: Any, beta: float, slip: bool = False) -> None:
        self.model, self.beta, self.slip = model, float(beta), slip
        self.params = model.params | {"beta": self.beta}
        self.kinds = model.kinds | {"beta": "level"}

    def with_params(self, params: Any) -> "FreeMean":
        of_model = {name: value for name, value in params.items() if name != "beta"}
        return FreeMean(self.model.with_params(of_model), params.get("beta", self.beta), self.slip)

    def condition(self, x: Any, y: Any, y_err: Any = None) -> Any:
        r = np.asarray(y) - self.beta
        post = self.model.condition(x, r, y_err)

        def gradient(criterion: str = "ml") -> dict[str, Any]:
            noise = self.model.sigma_n**2 + (0 if y_err is None else np.square(y_err))
            K_y = self.model.kernel(x) + np.eye(len(r)) * noise
            alpha = K_y @ r if self.slip else post.bump_heights  # the slip: α is K_y⁻¹r
            return post.gradient(criterion) | {"beta": float(alpha.sum())}

        def predict(xs: Any, noisy: bool = False) -> Any:
            band = post.predict(xs, noisy)
            return type(band)(band.mean + self.beta, band.var)

        return SimpleNamespace(
            log_likelihood=post.log_likelihood, gradient=gradient, predict=predict
        )

    def __repr__(self) -> str:
        return f"FreeMean({self.model!r}, beta={self.beta!r}, slip={self.slip})"


class SlippedSparseGP(gp.SparseGP):
    """FITC with a squared exponential, and a routine of its own for the pseudo-inputs' gradient."""

    def condition(self, x: Any, y: Any, y_err: Any = None) -> Any:
        post: Any = super().condition(x, y, y_err)
        right = post.gradient
        post.gradient = lambda criterion="ml": (
            right(criterion) | {"pseudo_inputs": self.by_pseudo_inputs(post)}
        )
        return post

    def by_pseudo_inputs(self, post: Any, slip: bool = True) -> Any:
        k, z, x = self.kernel, self.pseudo_inputs, post.x.ravel()
        K_zz, K_zx = k(z) + post.jitter * np.eye(len(z)), k(z, x)
        known = 0 if post.y_err is None else post.y_err**2
        Lambda = self.sigma_n**2 + known + post.unexplained_variance()
        U = np.linalg.solve(K_zz, K_zx)
        B = np.linalg.solve(K_zz + K_zx / Lambda @ K_zx.T, K_zx / Lambda)
        r = post.y - post.trend(x)
        b = B @ r
        e = (r - b @ K_zx) / Lambda
        w = (1 - (K_zx * B).sum(axis=0)) / Lambda - e**2
        by_K_zx = 2 * (B - b[:, None] * (B if slip else e) - U * w)  # the slip: b multiplies e
        by_K_zz = -by_K_zx @ U.T / 2
        total = (by_K_zx * K_zx * (z[:, None] - x)).sum(axis=1)
        total += ((by_K_zz + by_K_zz.T) * K_zz * (z[:, None] - z)).sum(axis=1)
        return total / (2 * k.params["lengthscale"] ** 2)

    def __repr__(self) -> str:
        return f"Slipped{super().__repr__()}"
