"""A fit as a page runs it: it says how far it has come, and it can be stopped."""

import time
from typing import Any

import gpcore as gp
from gplab.datasets import Dataset
from gplab.ui.state.base import Show
from gplab.ui.state.rounding import log_likelihood

FEW_ROWS = 10  # from fewer than this, a fit is too unsure to be made unasked or left unremarked
PROGRESS_INTERVAL = 0.3  # seconds; a job pauses at each report, so more would slow the fit down


def fit_with_progress(model: Any, data: Dataset, show: Show, **options: Any) -> gp.Fit:
    """`gp.fit` with these options. It changes no field: the caller shows the result."""
    shown_at = time.monotonic()

    def progress(step: Any) -> bool:
        nonlocal shown_at
        if time.monotonic() - shown_at < PROGRESS_INTERVAL:
            return False
        stop = show({}, f"Fitting: log likelihood {log_likelihood(step.log_likelihood)}")
        shown_at = time.monotonic()
        return stop

    return gp.fit(model, data.x, data.y, data.y_err, callback=progress, **options)
