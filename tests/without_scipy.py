"""Importing this hides SciPy from gpcore and gplab, as in a browser. Tests can still import it.

It must come before the product, so use a new process that starts in the project's folder:
`python -c "import tests.without_scipy; ..."` or `python -m pytest -p tests.without_scipy ...`.
"""

import builtins
import sys

PRODUCT = ("gpcore", "gplab")
ordinary_import = builtins.__import__


def import_without_scipy(name, globals=None, locals=None, fromlist=(), level=0):
    importer = (globals or {}).get("__name__") or ""
    if name.partition(".")[0] == "scipy" and importer.partition(".")[0] in PRODUCT:
        raise ModuleNotFoundError("No module named 'scipy'", name="scipy")
    return ordinary_import(name, globals, locals, fromlist, level)


assert not sys.modules.keys() & PRODUCT, "too late to hide SciPy: the product is already imported"
builtins.__import__ = import_without_scipy
