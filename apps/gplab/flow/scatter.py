"""Model scatter: what the true flow does that the kernel cannot, estimated from the frames.

The kernel is continuous and the same all over the frame. Real motion jumps at the outline of an
object, and the posterior mean then runs from one side's motion to the other's in a ramp, of which
the posterior is as sure as of anything else. So the flow is taken to be the GP plus a scatter s,
uncorrelated from pixel to pixel. Like that of `gpcore.White`, it adds to the covariance of a
prediction, and no neighbour can average it away. Its covariance is

    S = V + σ_m² I

V is the covariance of the estimated flow around the pixel, which might move as any of its
neighbours does. Beside a jump, V is large in the direction of the jump. σ_m is the rest, one number
for the frame. After the frames are aligned, they still differ by t = −gᵀs + noise, so

    t ~ N(0, σ_t² + gᵀS g)

Scatter shows only where there is a gradient g, and noise shows everywhere. That is how the
likelihood of t can tell σ_m from σ_t.
"""

import numpy as np

from gplab.fallback import ndimage, optimize
from gplab.flow.lucas_kanade import LEAST_NOISE, Mismatch

# In pixels, the standard deviation of the Gaussian weights in V: about as far as a jump is smeared.
# It was chosen from 3 to 8 by the coverage on RubberWhale, Dimetrodon, Venus and Urban2.
NEIGHBOURHOOD = 5
_SIGMA_M = 1e-3, 0.1, 100.0  # pixels: the least, the start of the search, and the most
_TOLERANCE = 1e-7  # of the deviance a pixel, which on noisy frames hardly depends on σ_m


def local_covariance(flow: np.ndarray) -> np.ndarray:
    """V, of shape (h, w, 2, 2)."""
    u, v = np.moveaxis(flow, 2, 0)
    u, v, uu, uv, vv = (
        ndimage.gaussian_filter(f, NEIGHBOURHOOD) for f in (u, v, u**2, u * v, v**2)
    )
    return np.dstack([uu - u**2, uv - u * v, uv - u * v, vv - v**2]).reshape(*u.shape, 2, 2)


def fit_sigma_m(mismatch: Mismatch, V: np.ndarray) -> float:
    """The most likely σ_m in pixels. A pixel counts once, with the mean square of its channels."""
    inside, channels = mismatch.inside, len(mismatch.t)
    if not inside.any():
        return 0.0
    xx, xy, yy = mismatch.outer / channels
    slope = (xx + yy)[inside]
    from_V = (xx * V[..., 0, 0] + 2 * xy * V[..., 0, 1] + yy * V[..., 1, 1])[inside]
    t = mismatch.t - np.median(mismatch.t)  # a change of exposure is not motion
    squared = (t**2).mean(axis=0)[inside]

    def deviance(logs: np.ndarray) -> tuple[float, np.ndarray]:
        noise2, scatter2 = np.exp(2 * logs)
        variance = noise2 + scatter2 * slope + from_V
        data_fit = squared / variance
        W = 2 * (1 - data_fit) / variance / len(variance)
        gradient = np.array([noise2 * W.sum(), scatter2 * (W @ slope)])
        return (data_fit + np.log(variance)).mean(), gradient

    least, start, most = _SIGMA_M
    best = optimize.minimize(
        deviance,
        np.log([np.sqrt(squared.mean()) + LEAST_NOISE, start]),
        jac=True,
        tol=_TOLERANCE,
        bounds=np.log([(LEAST_NOISE, 2), (least, most)]),  # brightness runs from 0 to 1
    )
    return float(np.exp(best.x[1]))
