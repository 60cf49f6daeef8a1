"""Live pages, data sets and table reading for teaching Gaussian processes.

Names load on first use, so that the command line does not wait for the plotting libraries.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Dataset": "datasets",
    "load_dataset": "datasets",
    "read_table": "tables",
    "plot": "figures._plot",
    "GradientsPage": "pages.gradients.page",
    "KernelsPage": "pages.kernels.page",
    "KrigingPage": "pages.kriging.page",
    "LikelihoodPage": "pages.likelihood.page",
    "RegressionPage": "pages.regression.page",
    "SparsePage": "pages.sparse.page",
    "FlowPage": "pages.flow.page",
    "SurrogatePage": "pages.surrogate.page",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gplab' has no attribute {name!r}")
    return getattr(import_module(f"gplab.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
