"""The two-step method: the likelihood with the common scale of the covariance profiled out.

Write K_y = σ² K̃. For a kernel with one amplitude, σ is σ_f and K̃ = correlation + δI, with the
nugget δ = (σ_n/σ_f)². β̂ and r do not depend on σ, and the best σ has a closed form:

    D   = rᵀK̃⁻¹r/σ² + N log σ² + log|K̃| + N log 2π        N = n for ML, n − p for REML
    σ̂²  = rᵀK̃⁻¹r / N
    D   = N log σ̂² + log|K̃| + N (1 + log 2π)               plus log|HᵀK̃⁻¹H| for REML
    W   = P̃ − α̃α̃ᵀ/σ̂²                                       to contract with ∂K̃/∂θ

Step one minimises this D over the parameters of K̃, which `fit` does with `ProfiledLikelihood`.
Step two multiplies every amplitude by σ̂. Independent outputs share K̃, and each has its own σ̂.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ._internal.checks import Array
from ._internal.model import ScalarModel
from ._internal.parameters import Params
from ._internal.profiling import solve_for_profiling
from ._internal.results import LikelihoodTerms, as_gradient
from .exact import ExactSolution
from .sparse import SparseSolution


def profile(data_fit: Array, N: int, held: Array | None = None) -> tuple[Array, Array]:
    """σ̂² for each output, and the part of D that has σ in it, added up over the outputs.

    data_fit: rᵀK̃⁻¹r, with the outputs along the last axis. A surface passes many cells at once.
    held: a σ² to use in place of σ̂², for the outputs where it is not 0. An output that the trend
        explains exactly needs one, since its σ̂ is 0 and its likelihood is then infinite.
    """
    variance = data_fit / N
    if held is not None:
        variance = np.where(held > 0, held, variance)
    return variance, (data_fit / variance + N * np.log(variance)).sum(axis=-1)


class ProfiledLikelihood:
    """The result of `profile_likelihood`.

    model: the model with its amplitudes multiplied by σ̂.
    log_likelihood: its log p(y).
    terms: the parts of that. `data_fit` is −N log σ̂, `complexity` and `penalty` are those of K̃,
        and `constant` is −N (1 + log 2π)/2.

    >>> best = gp.profile_likelihood(gp.GP(gp.Matern(), sigma_n=0.0), [0.0], [np.e])
    >>> round(best.terms.data_fit, 6)  # σ̂ = |y| = e
    -1.0
    """

    def __init__(
        self,
        model: ScalarModel,  # its covariance is K̃
        solution: ExactSolution | SparseSolution,  # that model, given the data
        amplitudes: list[str],  # the parameters that σ̂ multiplies, such as sigma_f and sigma_n
        criterion: str,
        held: Array | None = None,
    ) -> None:
        (n, p), q = solution.data.H.shape, len(solution.data_fit)
        N = n - p if criterion == "reml" else n
        variance, with_sigma = profile(solution.data_fit, N, held)
        _, complexity, constant, penalty = solution.deviance(criterion)  # these have no σ in them
        D = float(with_sigma) + complexity + constant + penalty
        self.log_likelihood = -D / 2

        # At σ̂ the term rᵀK̃⁻¹r/σ̂² is just N, and so it is listed with the constant.
        terms = (float(with_sigma) - q * N, complexity, constant + q * N, penalty)
        self.terms = LikelihoodTerms(*(0.0 - term / 2 for term in terms))

        # Step two.
        sigma, params = np.sqrt(variance), model.params
        factor = sigma if q > 1 else sigma[0]
        self.model = model.with_params({name: params[name] * factor for name in amplitudes})
        self._solution, self._sigma, self._criterion = solution, sigma, criterion

    def gradient(self) -> Params:
        """The derivatives of `log_likelihood` for the parameters of K̃, keyed and shaped as those.

        σ̂ is a stationary point, so its own change adds nothing. W = P̃ − α̃α̃ᵀ/σ̂² is then the usual
        W for the residual r/σ̂.

        >>> best = gp.profile_likelihood(gp.GP(gp.Matern()), [0, 1, 2], [1.0, 1.1, 1.2])
        >>> best.gradient()["lengthscale"] > 0  # these data ask for a longer one
        True
        """
        r_w = self._solution.r_w / self._sigma
        return as_gradient(self._solution.deviance_gradient(self._criterion, r_w))  # −½ ∂D/∂θ

    def __repr__(self) -> str:
        return f"<profiled log likelihood {self.log_likelihood:.4f} of {self.model!r}>"


def profile_likelihood(
    model: ScalarModel,
    x: ArrayLike,
    y: ArrayLike,
    *,
    criterion: str = "ml",
    fixed: Iterable[str] = (),
) -> ProfiledLikelihood:
    """The `ProfiledLikelihood`: log p(y), with the model's covariance scaled by the best factor.

    model: a `GP` or a `SparseGP`, whose covariance is K̃. If it has σ_f = 1, then σ̂ is σ̂_f.
    x, y: (n,) or (n, d), and (n,) or (n, q).
    criterion: "ml" or "reml".
    fixed: names from `model.params` that must keep their values.

    >>> unit = gp.GP(gp.SquaredExponential(sigma_f=1.0), sigma_n=0.0)
    >>> best = gp.profile_likelihood(unit, [0, 100], [3.0, -3.0])  # far apart, so K̃ = I
    >>> best.model.params["sigma_f"]
    3.0
    """
    # This refuses a model with a variance that is fixed in absolute units, since then K_y ≠ σ² K̃.
    model, solution, amplitudes = solve_for_profiling(model, x, y, criterion, fixed)
    return ProfiledLikelihood(model, solution, amplitudes, criterion)
