"""Settings for a process that does nothing but serve the lab. A library must not make them."""

import gc
import sys

from bokeh.settings import settings
from threadpoolctl import threadpool_limits

from gplab.server.bokeh_patches import apply_patches


def tune_process() -> None:
    """Call this on the event loop, once everything is imported."""
    threadpool_limits(1)  # on small matrices, more BLAS threads are slower than one
    sys.setswitchinterval(0.0005)  # a fit in a thread then holds up a redraw only briefly
    apply_patches()
    settings.perform_document_validation = False  # the pages are the same for every visitor
    gc.collect()
    gc.freeze()  # later collections need not walk through the libraries again
    gc.set_threshold(20_000)  # and they come less often
