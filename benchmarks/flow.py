"""Optical flow beside scikit-image's Lucas–Kanade and TV-L1, each with its defaults.

    GPLAB_TEST_DATA=... python benchmarks/flow.py

Prints the mean endpoint error in pixels, processor seconds on one thread, and how often the true
flow lies inside gplab's 95% ellipse. The peers take grey frames only, so the rows marked "grey"
give gplab no more than they get.
"""

import os
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage import color, data
from skimage.registration import optical_flow_ilk, optical_flow_tvl1
from threadpoolctl import threadpool_limits

from gplab import flow

Case = tuple[str, np.ndarray, np.ndarray, np.ndarray]


def middlebury(folder: Path) -> Iterator[Case]:
    for name in ("RubberWhale", "Dimetrodon"):
        frames = flow.read_frames(folder / name / "frame10.png", folder / name / "frame11.png")
        truth = flow.read_flo(folder / name / "flow10.flo")
        grey = color.rgb2gray(np.stack(frames))
        noisy = grey + 0.03 * np.random.default_rng(11).standard_normal(grey.shape)
        yield name, frames[0], frames[1], truth
        yield f"{name}, grey", grey[0], grey[1], truth
        yield f"{name}, grey, noise 0.03", noisy[0], noisy[1], truth


def generated() -> Iterator[Case]:
    cases = [("hole", 0.01), ("hole", 0.05), ("hole", 0.15), ("shapes", 0.05), ("disc", 0.02)]
    for name, noise in cases:
        pair = flow.make_pair(name, noise=noise, seed=11)
        yield f"{name}, noise {noise}", pair.first, pair.second, pair.truth


def photographs() -> Iterator[Case]:
    """Pictures that played no part in choosing the defaults, moved by a zoom, a turn and a wave."""
    rng = np.random.default_rng(11)
    for name in ("moon", "rocket", "chelsea"):
        picture = getattr(data, name)()[:300, :400] / 255
        picture = color.rgb2gray(picture) if picture.ndim == 3 else picture
        y, x = np.indices(picture.shape)
        u = 4 + 0.02 * (x - 200) - 0.015 * (y - 150) + np.sin(y / 35)
        v = -2 + 0.02 * (y - 150) + 0.015 * (x - 200)
        frames = np.stack([ndimage.map_coordinates(picture, [y + v, x + u]), picture])
        inner = np.s_[16:-16, 16:-16]
        a, b = (frame[inner] for frame in frames + 0.02 * rng.standard_normal(frames.shape))
        yield f"{name}, noise 0.02", a, b, np.stack([u, v], axis=-1)[inner]


def main() -> None:
    cases = [*generated(), *photographs()]
    if folder := os.environ.get("GPLAB_TEST_DATA"):
        cases[:0] = middlebury(Path(folder) / "flow")
    else:
        print("GPLAB_TEST_DATA is not set, so the Middlebury pairs are left out.\n")
    print("| pair | gplab | `ilk` | `tvl1` | inside 95% | seconds | × `ilk` | × `tvl1` |")
    print("|---|---|---|---|---|---|---|---|")
    for name, first, second, truth in cases:
        start = time.process_time()
        found = flow.estimate_flow(first, second)
        seconds = time.process_time() - start
        errors, ratios = [flow.endpoint_error(found.flow, truth)], []
        grey = [color.rgb2gray(frame) if frame.ndim == 3 else frame for frame in (first, second)]
        for peer in (optical_flow_ilk, optical_flow_tvl1):
            start = time.process_time()
            v, u = peer(*grey)
            ratios.append(seconds / (time.process_time() - start))
            errors.append(flow.endpoint_error(np.stack([u, v], axis=-1), truth))
        inside = flow.coverage(found.flow, found.covariance, truth)
        cells = [f"{error:.3f}" for error in errors] + [f"{inside:.0%}"]
        cells += [f"{value:.1f}" for value in (seconds, *ratios)]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
