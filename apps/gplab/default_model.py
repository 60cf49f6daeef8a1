"""The model that `gplab fit` and `GPRegressor` take when they are given none."""

import numpy as np

import gpcore as gp

MAX_EXACT_ROWS = 3_000
PSEUDO_INPUTS = 100
APPROXIMATION = "vfe"


def for_inputs(x: np.ndarray) -> gp.GP | gp.SparseGP:
    """For x of shape (n, d): a squared exponential with ARD, and a constant mean."""
    n, d = x.shape
    kernel, mean = gp.SquaredExponential(1.0 if d == 1 else np.ones(d)), gp.Polynomial(0)
    if n <= MAX_EXACT_ROWS:
        return gp.GP(kernel, mean=mean)
    z = pseudo_inputs(x, PSEUDO_INPUTS)
    return gp.SparseGP(kernel, z, mean=mean, approximation=APPROXIMATION)


def pseudo_inputs(x: np.ndarray, m: int) -> np.ndarray:
    """m of the distinct inputs, evenly taken, or all of them if there are fewer."""
    distinct = np.unique(x, axis=0)
    m = min(m, len(distinct))
    return distinct[((np.arange(m) + 0.5) * len(distinct) / m).astype(int)]
