"""Optical flow beside scikit-image's Lucas–Kanade and TV-L1, and OpenCV's DIS.

    GPLAB_TEST_DATA=... python benchmarks/flow.py

Prints three tables: the mean endpoint error in pixels, processor time on one thread, and how well
gplab's 95% ellipses hold the true flow. The peers take grey frames only, so the rows marked "grey"
give gplab no more than they get. DIS takes 8 bits only, so its frames are clipped and rounded.
"""

import os
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from scipy import ndimage
from skimage import color, data
from skimage.registration import optical_flow_ilk, optical_flow_tvl1
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from gplab import flow

Case = tuple[str, np.ndarray, np.ndarray, np.ndarray]


def middlebury(folder: Path) -> Iterator[Case]:
    for name in ("RubberWhale", "Dimetrodon", "Venus", "Urban2"):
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


def photographs(*names: str) -> Iterator[Case]:
    """scikit-image's pictures, moved by a zoom, a turn and a wave."""
    rng = np.random.default_rng(11)
    for name in names:
        picture = getattr(data, name)()[:300, :400] / 255
        picture = color.rgb2gray(picture) if picture.ndim == 3 else picture
        y, x = np.indices(picture.shape)
        u = 4 + 0.02 * (x - 200) - 0.015 * (y - 150) + np.sin(y / 35)
        v = -2 + 0.02 * (y - 150) + 0.015 * (x - 200)
        frames = np.stack([ndimage.map_coordinates(picture, [y + v, x + u]), picture])
        inner = np.s_[16:-16, 16:-16]
        a, b = (frame[inner] for frame in frames + 0.02 * rng.standard_normal(frames.shape))
        yield f"{name}, noise 0.02", a, b, np.stack([u, v], axis=-1)[inner]


def held_out() -> Iterator[Case]:
    """Pairs that played no part in choosing the method or its constants."""
    yield from photographs("astronaut", "coffee", "brick", "coins")
    left, right, disparity = data.stereo_motorcycle()
    truth = np.stack([-disparity, np.zeros_like(disparity)], axis=-1)
    yield "motorcycle", left / 255, right / 255, truth
    yield "motorcycle, grey", color.rgb2gray(left), color.rgb2gray(right), truth


def scikit_image(method: Callable, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.stack(method(first, second)[::-1], axis=-1)


def dis(first: np.ndarray, second: np.ndarray, finest: bool = False) -> np.ndarray:
    method = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    if finest:
        method.setFinestScale(0)
    a, b = (np.round(255 * frame.clip(0, 1)).astype(np.uint8) for frame in (first, second))
    return method.calc(a, b, None)


PEERS = {
    "`ilk`": partial(scikit_image, optical_flow_ilk),
    "`tvl1`": partial(scikit_image, optical_flow_tvl1),
    "DIS": dis,
    "DIS, finest": partial(dis, finest=True),
}


def timed(method: Callable, *frames: np.ndarray) -> tuple:
    start = time.process_time()
    return method(*frames), time.process_time() - start


def ellipse_cells(found: flow.FlowEstimate, truth: np.ndarray) -> list[str]:
    """Coverage without and with scatter, the median area, and an equally good circle's."""
    plain = flow.coverage(found.flow, found.covariance - found.scatter, truth)
    inside = flow.coverage(found.flow, found.covariance, truth)
    known = np.isfinite(truth).all(axis=-1)
    long, short, _ = flow.ellipses(found.covariance[known])
    radius = np.quantile(np.linalg.norm((found.flow - truth)[known], axis=-1), inside)
    areas = np.pi * np.median(long * short), np.pi * radius**2
    return [f"{plain:.1%}", f"{inside:.1%}", *(f"{area:.2f}" for area in areas)]


def print_table(heads: list[str], rows: dict[str, list[str]]) -> None:
    print(f"| pair | {' | '.join(heads)} |\n|{'---|' * (len(heads) + 1)}")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |")
    print()


def main() -> None:
    cases = [*generated(), *photographs("moon", "rocket", "chelsea"), *held_out()]
    if folder := os.environ.get("GPLAB_TEST_DATA"):
        cases[:0] = middlebury(Path(folder) / "flow")
    else:
        print("GPLAB_TEST_DATA is not set, so the Middlebury pairs are left out.\n")
    errors, times, ellipses = {}, {}, {}
    for name, first, second, truth in tqdm(cases, leave=False, disable=None):
        found, seconds = timed(flow.estimate_flow, first, second)
        grey = [color.rgb2gray(frame) if frame.ndim == 3 else frame for frame in (first, second)]
        fields, theirs = zip(*(timed(peer, *grey) for peer in PEERS.values()), strict=True)
        errors[name] = [f"{flow.endpoint_error(f, truth):.3f}" for f in (found.flow, *fields)]
        times[name] = [f"{seconds:.1f}", *(f"{seconds / other:.3g}" for other in theirs)]
        ellipses[name] = ellipse_cells(found, truth)
    print_table(["gplab", *PEERS], errors)
    print_table(["seconds", *(f"× {peer}" for peer in PEERS)], times)
    print_table(["plain posterior", "with scatter", "median area", "circle's area"], ellipses)


if __name__ == "__main__":
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        main()
