"""The Python that runs in the browser: Pyodide, NumPy, Bokeh and this project, ready to load."""

from gplab.site.downloads import npm_package
from gplab.site.programs import run_node

__all__ = ["npm_package", "run_node"]
