"""The page's models, the slip that each can be given, and the formula that the slip spoils."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import gpcore as gp
from gplab.datasets import Dataset
from gplab.pages.gradients import slips
from gplab.ui.state.base import OWN
from gplab.ui.state.data import scales_of
from gplab.ui.state.rounding import rounded, rounded_positions

FUNCTION = "function"
NONE = "none"
EXAMPLES = {
    "exact": "Exact GP",
    "free-mean": "Free mean",
    "sparse": "Sparse GP",
    "piecewise": "Piecewise poly.",
    "brownian": "Lifted Brownian",
    OWN: "Your model",
    FUNCTION: "Your function",
}


@dataclass(frozen=True)
class Slip:
    """`formula` is HTML, with a place for the part that is either `right` or `wrong`."""

    title: str
    example: str
    parameter: str  # the one to look at first
    formula: str
    right: str
    wrong: str
    in_kernel: bool = False


SLIPS = {
    "factor-two": Slip(
        "A lost factor of two",
        "exact",
        "lengthscale",
        "<i>k</i> ∝ exp(−Δ²/{}), ∂<i>k</i>/∂ℓ = <i>k</i> Δ²/ℓ³",
        "2ℓ²",
        "ℓ²",
    ),
    "no-inverse": Slip(
        "A lost inverse, for the mean",
        "free-mean",
        "beta",
        "∂ log <i>p</i>/∂β = 1<sup>T</sup> {} (<i>y</i> − β)",
        "<i>K<sub>y</sub></i><sup>−1</sup>",
        "<i>K<sub>y</sub></i>",
    ),
    "wrong-factor": Slip(
        "b times B, for the pseudo-inputs",
        "sparse",
        "pseudo_inputs[1]",
        "∂<i>D</i>/∂<i>K<sub>zx</sub></i> = 2 (<i>B</i> − {} − <i>U</i> diag <i>g</i>)",
        "<i>b e</i><sup>T</sup>",
        "<i>b</i>∘<i>B</i>",
    ),
    "exponent": Slip(
        "An exponent too low, in the kernel",
        "piecewise",
        "lengthscale",
        "<i>k</i> ∝ (1 − ρ)<sup>{}</sup> (3ρ + 1), ρ = |Δ|/ℓ &lt; 1",
        "3",
        "2",
        in_kernel=True,
    ),
    "sign": Slip(
        "A wrong sign, in the kernel",
        "brownian",
        "sigma_f",
        "<i>k</i> ∝ ψ(<i>x</i>) + ψ(<i>x</i>′) {} − 1",
        "− ψ(Δ)",
        "+ ψ(Δ)",
        in_kernel=True,
    ),
}
SLIP_OF = {slip.example: slip for slip in SLIPS.values()}


def with_noise(kernel: gp.Kernel, data: Dataset) -> gp.GP:
    """A model for this kernel, with more noise than a fit would leave."""
    return gp.GP(kernel, rounded(0.65 * scales_of(data).spread, 2), mean=gp.Polynomial(0))


def build(example: str, data: Dataset, slip: bool) -> Any:
    """The model, with parameters that suit the data but are well away from the optimum."""
    scales = scales_of(data)
    length, sigma_f = rounded(scales.width / 22, 2), rounded(0.7 * scales.spread, 2)
    if example == "exact":
        smooth = slips.SlippedSquaredExponential if slip else gp.SquaredExponential
        return with_noise(smooth(length, sigma_f), data)
    # A slipped kernel's negative eigenvalues grow as n σ_f². At this σ_f the noise hides them.
    faint = scales.spread / np.sqrt(len(data.y))
    if example == "piecewise":
        compact = slips.SlippedPiecewisePolynomial if slip else gp.PiecewisePolynomial
        return with_noise(
            compact(rounded(4 * length, 2), min(rounded(4 * faint, 2), sigma_f)), data
        )
    if example == "brownian":
        lifted = slips.SlippedLiftedBrownian if slip else gp.LiftedBrownian
        rate = rounded((10 / scales.width) ** 2, 2)
        return with_noise(
            lifted(a=rate, eta=0.5, gamma=0.6, sigma_f=rounded(0.45 * faint, 2)), data
        )
    sigma_n = with_noise(gp.SquaredExponential(), data).sigma_n
    if example == "free-mean":
        (beta,) = rounded_positions([data.y.mean() + scales.spread], 1000 * scales.spread)
        return slips.FreeMean(gp.GP(gp.SquaredExponential(length, sigma_f), sigma_n), beta, slip)
    shares = np.array([0.15, 0.4, 0.6, 0.85])
    return (slips.SlippedSparseGP if slip else gp.SparseGP)(
        gp.SquaredExponential(rounded(2 * length, 2), sigma_f),
        pseudo_inputs=rounded_positions(scales.x_low + shares * scales.width, 100 * scales.width),
        sigma_n=sigma_n,
        mean=gp.Polynomial(0),
    )
