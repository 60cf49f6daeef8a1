"""Predictions that average over the hyperparameters, in place of taking the likelihood's peak.

`mixture.py` has the mathematics, and `cells.py` chooses and weighs the models to average.
"""

from gplab.averaging.cells import average_over_surface

__all__ = ["average_over_surface"]
