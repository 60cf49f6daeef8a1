"""A pair of frames made ready for the page: shrunk, cut into windows, and measured once."""

import io
import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import gpcore as gp
from gplab import flow
from gplab.flow.estimate import align
from gplab.flow.frames import Source, as_pair, grey, shrunk
from gplab.flow.lucas_kanade import Windows
from gplab.flow.scales import fit_scales
from gplab.flow.windows import MIN_WINDOW
from gplab.ui.state import scripts
from gplab.ui.state.rounding import rounded

LONGEST = 256  # pixels; larger frames are shrunk
WINDOWS = 12  # along the longer side
NOISE = 0.03  # of the generated pairs

_generated: dict[str, "Footage"] = {}
_measuring = threading.RLock()
_STORED = "pages/flow/measured/{}.npz"  # within the package, where SciPy is not to be had


@dataclass(frozen=True, eq=False)
class Footage:
    brightness: np.ndarray  # (2, h, w), from 0 to 1
    local: flow.LocalEstimates
    motion: np.ndarray  # (n, 2), at the windows' centres: the truth, or else the dense estimate
    likely: dict[str, float]  # a rough fit of the sliders
    code: str  # Python that sets `local` again
    credit: str

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.brightness.shape[2], self.brightness.shape[1]

    @cached_property
    def speed(self) -> float:
        """In pixels. Nearly all of the motion is slower than this."""
        return max(float(np.percentile(np.linalg.norm(self.motion, axis=1), 90)), 0.2)

    @property
    def zoom(self) -> float:
        """How much longer than the motion an arrow is drawn, so that it nearly spans a window."""
        return float(f"{0.75 * self.local.window / self.speed:.1g}")


def is_ready(name: str) -> bool:
    return name in _generated or _stored(name).is_file()


def generated(name: str) -> Footage:
    """One of the pairs with known motion. All visitors share it, so it is measured only once."""
    if name not in _generated:
        with _measuring:
            if name not in _generated:
                file = _stored(name)
                _generated[name] = _unpacked(file.read_bytes()) if file.is_file() else _made(name)
    return _generated[name]


def measured_pairs() -> dict[str, bytes]:
    """Files, by their paths within the package, with which no generated pair needs measuring."""
    return {_STORED.format(name): _packed(generated(name)) for name in flow.PAIRS}


def _made(name: str) -> Footage:
    pair = flow.make_pair(name, noise=NOISE)
    code = f'pair = flow.make_pair("{name}", noise={NOISE})\n'
    code += "first, second = pair.first, pair.second"
    scene = "Lav Varshney's photograph (CC0)" if name == "photo" else "Generated frames"
    credit = f"{scene} with known motion, and noise of {NOISE} (white is 1)"
    return _measure(pair.first, pair.second, code, credit, pair.truth)


def _stored(name: str) -> Traversable:
    return files("gplab").joinpath(_STORED.format(name))


def _packed(frames: Footage) -> bytes:
    """All numbers are kept exactly, but for the brightness, which is only drawn, in 256 greys."""
    fields = asdict(frames)
    for group in ("local", "likely"):
        fields |= {f"{group}.{key}": value for key, value in fields.pop(group).items()}
    fields["brightness"] = np.round(255 * frames.brightness).astype(np.uint8)
    np.savez_compressed(file := io.BytesIO(), **fields)
    return file.getvalue()


def _unpacked(contents: bytes) -> Footage:
    fields: dict[str, Any] = {"local": {}, "likely": {}}
    for name, array in np.load(io.BytesIO(contents)).items():
        group, _, key = name.rpartition(".")
        fields.get(group, fields)[key] = array if array.ndim else array.item()
    fields["brightness"] = fields["brightness"] / 255
    fields["local"] = flow.LocalEstimates(**fields["local"])
    return Footage(**fields)


def from_files(
    sources: tuple[Source, Source],
    names: tuple[str, str],
    progress: Callable[[float], object] | None = None,
) -> Footage:
    first, second = flow.read_frames(*sources, longest=LONGEST)
    code = f"first, second = flow.read_frames({names[0]!r}, {names[1]!r}, longest={LONGEST})"
    return _measure(first, second, code, " and ".join(names), progress=progress)


def from_arrays(first: ArrayLike, second: ArrayLike) -> Footage:
    a, b, span = as_pair(first, second)
    return _measure(shrunk(span * a, LONGEST), shrunk(span * b, LONGEST), "", "Your own frames")


def _measure(
    first: np.ndarray,
    second: np.ndarray,
    code: str,
    credit: str,
    truth: np.ndarray | None = None,
    progress: Callable[[float], object] | None = None,
) -> Footage:
    a, b, _ = as_pair(first, second)
    window = max(max(a.shape[:2]) // WINDOWS, MIN_WINDOW)
    window = min(window, *a.shape[:2])
    around = align(a, b, progress).flow
    local = flow.local_estimates(first, second, window=window, around=around)
    if code:
        code += f"\nlocal = flow.local_estimates(first, second, window={window})"
    else:  # a script cannot name a notebook's arrays, so it carries the estimates themselves
        arrays = (scripts.array(values) for values in (local.x, local.y, local.precision))
        code = f"local = flow.LocalEstimates({', '.join(arrays)}, {local.noise!r}, {window})"
    motion = local.sample(around if truth is None else truth)
    return Footage(np.stack([grey(a), grey(b)]), local, motion, _rough_fit(local), code, credit)


def _rough_fit(local: flow.LocalEstimates) -> dict[str, float]:
    grid = (len(np.unique(local.x[:, 1])), -1, 2)
    information = local.precision @ local.y[..., None]
    windows = Windows(local.window, local.precision.reshape(*grid, 2), information.reshape(grid))
    lengths = local.window * np.array([1, 1.5, 2, 3, 5, 10])
    best = fit_scales([windows], list(map(gp.SquaredExponential, lengths)), np.zeros(2), LONGEST)
    if best is None:
        raise ValueError("the frames show no detail that can be followed")
    return {
        "lengthscale": float(lengths[best.choice]),
        "sigma_f": rounded(best.sigma_f, 2),
        "noise": rounded(local.noise * max(best.noise, 1), 2),
    }
