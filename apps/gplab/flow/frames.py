"""Reading two pictures as arrays of brightness, at the full bit depth of the files."""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gplab.fallback import Image, ImageFile, ImageOps, TiffImagePlugin

MIN_SIDE = 16
MAX_SIDE = 4096
MAX_PIXELS = 4_200_000  # of a frame whose flow is estimated
MAX_FILE_PIXELS = 25_000_000  # of a picture that is shrunk as it is read
FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "PPM", "WEBP", "GIF")

Source = str | os.PathLike[str] | bytes
_LUMA = np.array([0.299, 0.587, 0.114])
_OTHER_BYTE_ORDER = {"B": "L", "L": "B", "N": "B" if sys.byteorder == "little" else "L"}


def read_frames(
    first: Source, second: Source, *, longest: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Read two pictures of one size, from paths or bytes, as brightness from 0 to 1.

    Each comes back as (h, w) if it is grey and (h, w, 3) if not. Transparent parts are laid over
    mid grey. With `longest`, larger pictures are shrunk until no side has more pixels than that.
    Sizes are checked from the headers, before anything is decoded.
    """
    if longest is not None and longest < MIN_SIDE:
        raise ValueError(f"longest must be at least {MIN_SIDE} pixels, not {longest}")
    sources = [(first, _name(first, "first")), (second, _name(second, "second"))]
    sizes = []
    for source, name in sources:
        with _opened(source, name) as image:
            if image.width * image.height > MAX_FILE_PIXELS:
                raise _too_large(name)
            sizes.append(_upright_size(image))
    _check_same(*sizes)
    size = _size_within(*sizes[0], longest)
    a, b = (_decode(source, name, size) for source, name in sources)
    return a, b


def as_pair(first: ArrayLike, second: ArrayLike) -> tuple[np.ndarray, np.ndarray, float]:
    """Check two frames, and give them one shape, (h, w, channels), and the joint range 0 to 1.

    The third result is the range of brightness that they had.
    """
    a, b = _as_frame(first, "first"), _as_frame(second, "second")
    _check_same(a.shape[1::-1], b.shape[1::-1])
    if a.shape != b.shape:
        a, b = grey(a)[..., None], grey(b)[..., None]
    low, high = min(a.min(), b.min()), max(a.max(), b.max())
    span = high - low or 1.0
    return (a - low) / span, (b - low) / span, float(span)


def grey(frame: np.ndarray) -> np.ndarray:
    """The (h, w) brightness of a grey or colour frame."""
    frame = np.atleast_3d(frame)
    return frame @ _LUMA if frame.shape[2] == 3 else frame[..., 0]


def shrunk(frame: np.ndarray, longest: int) -> np.ndarray:
    """An (h, w, channels) frame with no side longer than this."""
    size = _size_within(frame.shape[1], frame.shape[0], longest)
    return np.stack([_resized(plane, size) for plane in np.moveaxis(frame, 2, 0)], axis=-1)


def _size_within(width: int, height: int, longest: int | None) -> tuple[int, int]:
    shrink = 1.0 if longest is None else min(1.0, longest / max(width, height))
    size = round(width * shrink), round(height * shrink)
    _check_size(*size)
    return size


def _as_frame(frame: ArrayLike, name: str) -> np.ndarray:
    values = np.asarray(frame)
    if values.dtype.kind not in "buif":
        raise ValueError(f"{name} must be an array of brightness; read files with read_frames")
    if values.ndim < 2 or values.shape[2:] not in ((), (1,), (3,)):
        raise ValueError(f"{name} must have shape (h, w) or (h, w, 3), not {values.shape}")
    _check_size(*values.shape[1::-1])
    if not np.isfinite(values).all():
        raise ValueError(f"{name} has pixels that are NaN or infinite; fill them in first")
    white = np.iinfo(values.dtype).max if values.dtype in (np.uint8, np.uint16) else 1
    values = np.atleast_3d(values).astype(float) / white
    # Three equal channels are one measurement, not three.
    return values[..., :1] if (values == values[..., :1]).all() else values


def _check_same(first: tuple[int, ...], second: tuple[int, ...]) -> None:
    if first != second:
        raise ValueError(
            f"the frames differ in size: the first is {first[0]} x {first[1]} pixels and the "
            f"second {second[0]} x {second[1]}; crop or resize them to match"
        )


def _check_size(width: int, height: int) -> None:
    if min(width, height) < MIN_SIDE:
        raise ValueError(
            f"frames of {width} x {height} pixels are too small: each side needs {MIN_SIDE}"
        )
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise ValueError(
            f"frames of {width} x {height} pixels are too large: the limit is {MAX_PIXELS:,} "
            f"pixels, and {MAX_SIDE} a side; shrink them with the option 'longest'"
        )


def _name(source: Source, which: str) -> str:
    return f"the {which} frame" if isinstance(source, bytes) else os.fspath(source)


def _too_large(name: str) -> ValueError:
    return ValueError(f"{name} has more than {MAX_FILE_PIXELS:,} pixels; save a smaller copy")


@contextmanager
def _opened(source: Source, name: str) -> Iterator[ImageFile.ImageFile]:
    """The picture with its header read. Any error with it is raised with its name."""
    with io.BytesIO(source) if isinstance(source, bytes) else Path(source).open("rb") as file:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about metadata, or a size that is refused anyway
                image = Image.open(file, formats=FORMATS)
            yield image
        except Image.DecompressionBombError:
            raise _too_large(name) from None
        except Image.UnidentifiedImageError:
            raise ValueError(
                f"{name} is not a picture that can be read; use one of {', '.join(FORMATS)}"
            ) from None
        except (OSError, SyntaxError, EOFError) as error:
            raise ValueError(f"{name} is damaged: {error}") from None


def _upright_size(image: Image.Image) -> tuple[int, int]:
    """Width and height once the EXIF orientation has been applied."""
    # Pillow turns a TIFF by itself, and would decode a PNG to look for EXIF data at its end.
    has_exif = image.format != "TIFF" and "exif" in image.info
    on_its_side = has_exif and image.getexif().get(0x0112) in (5, 6, 7, 8)
    return (image.height, image.width) if on_its_side else image.size


def _upright(image: Image.Image) -> Image.Image:
    return ImageOps.exif_transpose(image) if "exif" in image.info else image


def _decode(source: Source, name: str, size: tuple[int, int]) -> np.ndarray:
    levels, white = _levels(source, name)
    planes = [_resized(levels[..., k], size) / white for k in range(levels.shape[2])]
    if len(planes) in (2, 4):
        alpha = planes.pop()
        planes = [plane * alpha + 0.5 * (1 - alpha) for plane in planes]
    if all(np.array_equal(plane, planes[0], equal_nan=True) for plane in planes):
        return planes[0]
    return np.stack(planes, axis=-1)


def _resized(plane: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    image = Image.fromarray(plane.astype(np.float32))
    return np.asarray(image.resize(size, Image.Resampling.BICUBIC), dtype=float)


def _levels(source: Source, name: str) -> tuple[np.ndarray, int]:
    """The stored numbers, (h, w, channels) with any alpha last, and the number for white."""
    with _opened(source, name) as image:
        if image.mode.startswith(("I", "F")):
            return np.atleast_3d(np.asarray(_upright(image))), 1 if image.mode == "F" else 65535
        layout = _layout(image)
        if _would_lose_bits(image):
            raise ValueError(f"{name} keeps its colours in a way that is not read; save it as PNG")
        if ";16" not in layout or image.format not in ("PNG", "TIFF"):
            mode = "RGBA" if image.has_transparency_data else "RGB"
            return np.asarray(_upright(image).convert(mode)), 255
        # Pillow keeps only the high byte of 16-bit colour. Reading it again in the other byte
        # order gives the low one.
        if layout == "LA;16B":
            return np.ascontiguousarray(_read_as(image, "RGBA")).view(">u2"), 65535
        high = _read_as(image, layout)
    with _opened(source, name) as image:
        low = _read_as(image, layout[:-1] + _OTHER_BYTE_ORDER[layout[-1]])
    return high.astype(np.uint16) << 8 | low, 65535


def _would_lose_bits(image: ImageFile.ImageFile) -> bool:
    """Whether this is one of the rare kinds of deep colour whose low bytes Pillow cannot give."""
    if isinstance(image, TiffImagePlugin.TiffImageFile):
        bits = image.tag_v2.get(TiffImagePlugin.BITSPERSAMPLE, (1,))
        return image.tag_v2.get(TiffImagePlugin.PLANAR_CONFIGURATION) == 2 and max(bits) > 8
    return image.format == "PPM" and image.mode == "RGB" and image.tile[0].codec_name != "raw"


def _layout(image: ImageFile.ImageFile) -> str:
    """Pillow's name for the order of the bytes in the file, such as "RGB;16B"."""
    args = image.tile[0].args if image.tile else ""
    return str(args[0] if isinstance(args, tuple) else args)


def _read_as(image: ImageFile.ImageFile, layout: str) -> np.ndarray:
    image.tile = [
        tile._replace(args=(layout, *tile.args[1:]) if isinstance(tile.args, tuple) else layout)
        for tile in image.tile
    ]
    return np.asarray(_upright(image))
