"""How far a flow is from the truth, and how often its 95% ellipses contain it."""

import numpy as np
from numpy.typing import ArrayLike

CHI2_95 = -2 * np.log(0.05)  # 95% of a two-dimensional Gaussian has δᵀC⁻¹δ below this


def endpoint_error(flow: ArrayLike, truth: ArrayLike) -> float:
    """The mean distance in pixels between two (..., 2) flows, where the truth is not NaN."""
    error, known = _errors(flow, truth)
    return float(np.linalg.norm(error[known], axis=-1).mean())


def coverage(flow: ArrayLike, covariance: ArrayLike, truth: ArrayLike) -> float:
    """The share of known true vectors that lie inside the 95% ellipses: 0.95, if all is well."""
    error, known = _errors(flow, truth)
    covariance = np.asarray(covariance, dtype=float)
    if covariance.shape != (*error.shape, 2):
        raise ValueError(f"covariance must have shape {(*error.shape, 2)}, not {covariance.shape}")
    scaled = np.linalg.solve(covariance[known], error[known][..., None])[..., 0]
    return float(((error[known] * scaled).sum(axis=-1) <= CHI2_95).mean())


def ellipses(covariance: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The 95% ellipses of (..., 2, 2) covariances: long and short half-axes, and an angle.

    The angle is that of the long axis, in radians from x towards y.
    """
    variance, axes = np.linalg.eigh(np.asarray(covariance, dtype=float))
    half = np.sqrt(CHI2_95 * np.maximum(variance, 0))
    return half[..., 1], half[..., 0], np.arctan2(axes[..., 1, 1], axes[..., 0, 1]) % np.pi


def _errors(flow: ArrayLike, truth: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    flow, truth = np.asarray(flow, dtype=float), np.asarray(truth, dtype=float)
    if flow.shape != truth.shape or flow.shape[-1:] != (2,):
        raise ValueError(
            f"the flow and the truth must have one shape, (..., 2), not {flow.shape} "
            f"and {truth.shape}"
        )
    known = np.isfinite(truth).all(axis=-1)
    if not known.any():
        raise ValueError("the true flow is unknown at every pixel")
    return flow - truth, known
