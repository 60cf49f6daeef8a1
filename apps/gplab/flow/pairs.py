"""Generated pairs of frames whose motion is known exactly.

A scene is a formula for the brightness at any (x, y). The second frame is the scene, and the first
is the scene read at (x + u, y + v), so the true flow has no interpolation error.
The scene "photo" is a spline through a real photograph: Lav Varshney's "camera" (CC0), from
scikit-image, cropped and halved.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from gplab.fallback import Image, ndimage, special

WIDTH, HEIGHT = 256, 192
Field = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Pair:
    first: np.ndarray  # (192, 256)
    second: np.ndarray
    truth: np.ndarray  # (192, 256, 2), pixels


def make_pair(name: str = "shapes", *, noise: float = 0.04, seed: int = 0) -> Pair:
    """One of `PAIRS`, with Gaussian noise of this standard deviation (white is 1) added."""
    if name not in PAIRS:
        raise ValueError(f"there is no pair called {name!r}; choose from {', '.join(PAIRS)}")
    if not 0 <= noise < np.inf:
        raise ValueError(f"noise must be zero or a positive number, not {noise}")
    y, x = np.indices((HEIGHT, WIDTH), dtype=float)
    layers = _LAYERS[name]
    first, second = np.zeros((2, HEIGHT, WIDTH))
    truth = np.zeros((HEIGHT, WIDTH, 2))
    for scene, outline, motion in layers:
        flow = motion(x, y)
        moved = x + flow[..., 0], y + flow[..., 1]
        first += outline(*moved) * (scene(*moved) - first)
        second += outline(x, y) * (scene(x, y) - second)
        truth = np.where(outline(*moved)[..., None] > 0.5, flow, truth)
    grain = noise * np.random.default_rng(seed).standard_normal((2, HEIGHT, WIDTH))
    return Pair(first + grain[0], second + grain[1], truth)


def _within(distance: np.ndarray, limit: float) -> np.ndarray:
    """1 inside and 0 outside, with an edge as soft as a lens makes it."""
    return special.expit((limit - distance) / 0.7)


def _texture(x: np.ndarray, y: np.ndarray, first_wave: int = 0) -> np.ndarray:
    """Waves 8 to 60 pixels long in all directions, with a standard deviation of 1."""
    total = np.zeros_like(x)
    for k in range(first_wave, first_wave + 24):
        angle, length = 2.4 * k, 8 * 7.5 ** (0.755 * k % 1)
        total += np.cos(2 * np.pi * (x * np.cos(angle) + y * np.sin(angle)) / length + k * k)
    return total / np.sqrt(12)


def _shapes(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    cloth = _within(np.maximum(abs(x - 56), abs(y - 56)), 46) * 0.12 * _texture(x, y)
    disc = _within(np.hypot(x - 68, y - 150), 30) * 0.25
    stripes = _within(np.maximum(abs(x - 200), abs(y - 140)), 44) * 0.14 * np.sin((x + y) / 3.5)
    bar = _within(abs(y - 40), 15) * _within(abs(x - 184), 62) * -0.25
    return 0.55 + cloth + disc + stripes + bar


def _diamond(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 0.7 - 0.3 * _within((abs(x - 128) + abs(y - 96)) / np.sqrt(2), 57)


def _stripes(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 0.55 + 0.15 * np.sin((x + y) / 6)


def _hole(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 0.55 + 0.12 * _texture(x, y) * (1 - _within(np.hypot((x - 128) / 1.3, y - 96), 62))


def _photo(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    with files("gplab.flow").joinpath("photo.png").open("rb") as file:
        softened = ndimage.gaussian_filter(np.asarray(Image.open(file)) / 255, 1.2)
    return ndimage.map_coordinates(softened, [y, x], mode="mirror")


def _everywhere(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.ones_like(x)


def _swirl(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A vortex plus a uniform flow."""
    dx, dy = x - 128, y - 96
    turn = 0.04 * np.exp(-(dx**2 + dy**2) / (2 * 85**2))
    return np.stack([0.8 - turn * dy, turn * dx], axis=-1)


def _shake(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A hand-held camera slips and turns, and the picture wobbles as its rows are read out."""
    dx, dy, turn = x - 128, y - 96, np.radians(0.3)
    return np.stack([0.3 - turn * dy + 0.2 * np.cos(dy / 25), turn * dx - 0.1], axis=-1)


def _shift(u: float, v: float) -> Field:
    return lambda x, y: np.broadcast_to([u, v], (*x.shape, 2))


# From back to front: what each layer looks like, where it is opaque, and how it moves.
_LAYERS: dict[str, list[tuple[Field, Field, Field]]] = {
    "shapes": [(_shapes, _everywhere, _swirl)],
    "diamond": [(_diamond, _everywhere, _shift(2.5, 0))],
    "stripes": [(_stripes, _everywhere, _shift(2.5, 0))],
    "hole": [(_hole, _everywhere, _swirl)],
    "disc": [
        (lambda x, y: 0.65 + 0.1 * _texture(x, y), _everywhere, _shift(-1, 0.5)),
        (
            lambda x, y: 0.4 + 0.1 * _texture(x, y, first_wave=24),
            lambda x, y: _within(np.hypot(x - 128, y - 96), 56),
            _shift(2, -1),
        ),
    ],
    "photo": [(_photo, _everywhere, _shake)],
}
PAIRS = tuple(_LAYERS)
