"""Optical flow as Gaussian-process regression on local Lucas–Kanade estimates.

A frame is an (h, w) or (h, w, 3) array. A flow is an (h, w, 2) array of (u, v) in pixels: what is
at (x, y) in the first frame is at (x + u, y + v) in the second, with x to the right and y down.
"""

from gplab.flow.estimate import FlowEstimate, estimate_flow
from gplab.flow.flo import read_flo, write_flo
from gplab.flow.frames import read_frames
from gplab.flow.pairs import PAIRS, Pair, make_pair
from gplab.flow.scores import coverage, ellipses, endpoint_error
from gplab.flow.windows import LocalEstimates, local_estimates

__all__ = [
    "PAIRS",
    "FlowEstimate",
    "LocalEstimates",
    "Pair",
    "coverage",
    "ellipses",
    "endpoint_error",
    "estimate_flow",
    "local_estimates",
    "make_pair",
    "read_flo",
    "read_frames",
    "write_flo",
]
