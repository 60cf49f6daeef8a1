"""The numerical routines: SciPy's, or their twins in NumPy alone where SciPy is not installed."""

# ruff: noqa: F401

try:
    import scipy
except ModuleNotFoundError as error:
    if error.name != "scipy":  # SciPy is there but broken, which the user should hear of
        raise
    from .numpy_calls.distances import neighbour_distances, squared_distances
    from .numpy_calls.lbfgsb import minimise
    from .numpy_calls.orthogonal import pivoted_qr, shifted_solves, thin_qr
    from .numpy_calls.special import bessel_k, gamma
    from .numpy_calls.triangular import factorise, inverse, solve_triangular, subtract_outer
else:
    from .scipy_calls import (
        bessel_k,
        factorise,
        gamma,
        inverse,
        minimise,
        neighbour_distances,
        pivoted_qr,
        shifted_solves,
        solve_triangular,
        squared_distances,
        subtract_outer,
        thin_qr,
    )
