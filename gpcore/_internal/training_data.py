"""The data as the mathematics gets them: scaled, and with the trend in a well-conditioned basis."""

from typing import Any

import numpy as np

from .backend import pivoted_qr
from .checks import Array, check_choice
from .linalg import log_determinant, solve_lower, solve_upper, thin_qr
from .parameters import CRITERIA

# Each of these is a share of some larger number, below which there is only rounding error.
NO_RESIDUAL = 4e-15  # of the terms of the trend
NO_SINGULAR_VALUE = 1e-13  # of the largest singular value of H
NO_PRECISION = 1e-12  # of an observation's precision when β is known

GUESSED_NOISE = 1e-4  # as a share of y, to weigh the data against a prior in the first guess at β


class TrainingData:
    """All that can be worked out before the kernel is known.

    x, y_err    (n, d) and (n,)
    scale       (q,) what each output was divided by, so that all have the same covariance
    H           (n, p) the working basis at x; the user's coefficients are S times the working ones
    offset      (p, q) a first guess at the working coefficients, by ordinary least squares
    y           (n, q) the data less H·offset; without that, a large mean would cost digits later
    prior_rows, prior_target    L_β⁻¹ and L_β⁻¹β₀, in those same terms; no rows if vague
    log_det     what to add to the working log|RᵀR|: the change of basis, and 2 log|L_β|

    With `use_prior=False`, a Gaussian prior only excuses a trend that the data cannot determine.
    """

    def __init__(
        self,
        trend: Any,
        x: Array,
        y: Array,
        y_err: Array | None = None,
        scale: Array | None = None,
        use_prior: bool = True,
    ) -> None:
        basis, S = (_no_basis, None) if trend is None else trend._working_basis(x)
        self.basis: Any = basis
        self.x, self.H = x, self.basis(x)
        (n, p), q = self.H.shape, y.shape[1]
        self.y_err = np.zeros(n) if y_err is None else y_err
        self.y, self.scale = (y, np.ones(q)) if scale is None else (y / scale, scale)
        self.offset = np.zeros((p, q))
        self.S: Array = np.eye(p) if S is None else S
        self.log_det = 0.0 if S is None else -log_determinant(S)
        self.prior_rows, self.prior_target = np.zeros((0, p)), np.zeros((0, q))
        self.gaussian = trend is not None and trend.prior is not None
        self._to_standard: Array | None = None
        if trend is None:
            return
        if self.gaussian and use_prior:
            self._standardise(*trend._prior_factor(p))
        elif p == 1 and n and (self.H == 1).all():  # a constant, and so just the average
            self.offset = self.y.mean(axis=0, keepdims=True)
            self.y = self.y - self.offset
        elif self._is_determined():
            self.offset = _least_squares(self.H, self.y)
            self.y = self.y - self.H @ self.offset
        elif not self.gaussian:
            raise ValueError(
                f"mean={trend!r} has {p} coefficient(s), which these {n} observation(s) "
                "cannot determine: there are too few distinct inputs, or a basis function repeats "
                "the others. Add observations, use a smaller trend, or give it a prior"
            )

    def criterion(self, asked: str) -> str:
        """Which of the three deviances applies. A Gaussian prior leaves no choice."""
        check_choice(asked, "criterion", CRITERIA)
        return "prior" if self.gaussian else asked

    def count(self, asked: str) -> int:
        """N: the observations, less the coefficients for REML."""
        n, p = self.H.shape
        return n - p if self.criterion(asked) == "reml" else n

    def basis_at(self, xs: Array) -> Array:
        """H_*, the working basis at new inputs."""
        H = self.basis(xs)
        if H.shape[1] != self.H.shape[1]:
            raise ValueError(
                f"the trend has {H.shape[1]} basis function(s) at xs but {self.H.shape[1]} at x; "
                "both need the same number of columns"
            )
        return H if self._to_standard is None else H @ self._to_standard

    @property
    def flat(self) -> Any:
        """For each output, whether all that the trend leaves of it is rounding error."""
        rounding = NO_RESIDUAL * (np.abs(self.H) @ np.abs(self.offset)).max(axis=0, initial=0)
        return np.abs(self.y).max(axis=0, initial=0) <= rounding

    def check_variation(self) -> None:
        if self.flat.any():
            raise ValueError("y has no variation beyond the trend, so sigma_f cannot be profiled")

    def check_leaving_out(self, share: Array) -> None:
        """`share` is what remains of each observation's precision once β is estimated."""
        if not self.gaussian and (share <= NO_PRECISION).any():
            raise ValueError(
                f"without observation {np.argmin(share)} the others cannot determine the trend; "
                "add observations, use a smaller mean, or give it a prior"
            )

    def _standardise(self, mean: Array, L: Array) -> None:
        """Change to coefficients whose prior covariance is I, so that the prior's rows are I.

        On inputs such as years, L_β⁻¹ in the centred basis spans many orders of magnitude, and
        under F it would swamp the data. Here they all go into the scales of the columns of H, which
        do not affect a QR. That takes S⁻¹L_β = T Qᵀ, found from the largest entries down.
        """
        root = solve_upper(self.S, L)
        order = np.argsort(-np.abs(root).max(axis=0), kind="stable")
        Q, R, pivots = pivoted_qr(root.T[order])
        Q, T = Q[np.argsort(order)], R.T[np.argsort(pivots)]
        self.H, self.S, self._to_standard = self.H @ T, L @ Q, T
        self.prior_rows, self.log_det = np.eye(len(T)), 0.0
        centre = Q.T @ solve_lower(L, mean[:, None])
        y = self.y - self.H @ centre
        error = GUESSED_NOISE * np.abs(y).max(initial=0) or 1.0
        rows = np.concatenate([self.H / error, self.prior_rows])
        step = _least_squares(rows, np.concatenate([y / error, self.offset]))
        self.offset, self.y, self.prior_target = centre + step, y - self.H @ step, -step

    def _is_determined(self) -> bool:
        n, p = self.H.shape
        if n < p or not (size := np.abs(self.H).max(axis=0)).all():
            return False
        singular_values = np.linalg.svd(self.H / size, compute_uv=False)
        return bool(singular_values[-1] > NO_SINGULAR_VALUE * singular_values[0])


def _no_basis(x: Array) -> Array:
    return np.zeros((len(x), 0))


def _least_squares(H: Array, y: Array) -> Array:
    Q, R = thin_qr(H)
    return solve_upper(R, Q.T @ y)
