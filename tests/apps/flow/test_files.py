"""Frames and .flo files, written here byte by byte or by another library."""

import io
import struct
import zlib

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from gplab import flow

RNG = np.random.default_rng(0)


def png(levels, depth=16, size=None):
    """A PNG whose rows use the Sub filter, which depends on the number of bytes in a pixel."""
    height, width, channels = levels.shape
    raw = levels.astype(f">u{depth // 8}").view(np.uint8).reshape(height, width, -1)
    filtered = np.diff(raw, axis=1, prepend=np.zeros_like(raw[:, :1])).reshape(height, -1)
    header = struct.pack(">IIBBxxx", *size or (width, height), depth, (0, 4, 2, 6)[channels - 1])
    rows = np.column_stack([np.ones(height, np.uint8), filtered]).tobytes()
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(rows), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks
    )


def saved(image, format, **options):
    file = io.BytesIO()
    image.save(file, format, **options)
    return file.getvalue()


def read(data, **options):
    return flow.read_frames(data, data, **options)[0]


@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_png_keeps_every_bit_and_lays_alpha_over_grey(channels, depth):
    levels = RNG.integers(0, 2**depth, (20, 24, channels))
    expected = levels / (2**depth - 1)
    if channels in (2, 4):
        expected = 0.5 + (expected[..., :-1] - 0.5) * expected[..., -1:]
    assert_allclose(read(png(levels, depth)), expected.squeeze(), atol=1e-12)


@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize("byteorder", ["<", ">"])
@pytest.mark.parametrize("shape", [(20, 24), (20, 24, 3)])
def test_16_bit_tiff_keeps_every_bit(shape, byteorder, compression):
    levels, file = RNG.integers(0, 2**16, shape, dtype=np.uint16), io.BytesIO()
    tifffile.imwrite(file, levels, byteorder=byteorder, compression=compression)
    assert_allclose(read(file.getvalue()), levels / 65535, atol=1e-12)


@pytest.mark.parametrize("compression", [None, "zlib"])
def test_16_bit_tiff_in_separate_planes_is_refused_and_not_misread(compression):
    levels, file = RNG.integers(0, 2**16, (3, 20, 24), dtype=np.uint16), io.BytesIO()
    tifffile.imwrite(
        file, levels, photometric="rgb", planarconfig="separate", compression=compression
    )
    with pytest.raises(ValueError, match="save it as PNG"):
        read(file.getvalue())


@pytest.mark.parametrize("format", ["PNG", "BMP", "PPM", "TIFF", "GIF", "WEBP"])
def test_a_grey_picture_is_grey_in_any_format(format):
    levels = RNG.integers(0, 256, (20, 24), dtype=np.uint8)
    image = Image.fromarray(levels).convert("P" if format == "GIF" else "RGB")
    assert_allclose(read(saved(image, format, lossless=True)), levels / 255)


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF"])
def test_a_photograph_is_turned_upright(format):
    levels = np.tile(np.arange(0, 240, 6, dtype=np.uint8), (24, 1))
    exif = Image.Exif()
    exif[0x0112] = 6
    frame = read(saved(Image.fromarray(levels), format, exif=exif))
    assert_allclose(frame, np.rot90(levels, -1) / 255, atol=0.02)


def test_longest_shrinks_but_never_enlarges():
    data = png(np.tile(np.arange(200)[:, None], (100, 1, 1)), 8)
    assert read(data, longest=500).shape == (100, 200)
    small = read(data, longest=50)
    assert small.shape == (25, 50)
    assert_allclose(small[5, 3:-3] * 255, 4 * np.arange(3, 47) + 1.5, atol=1e-3)


SMALL = np.zeros((20, 24, 1))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "first frame is not a picture"),
        (b"x,y\n1,2\n", "not a picture"),
        (png(RNG.integers(0, 999, (20, 24, 3)))[:400], "damaged"),
        (png(np.zeros((8, 100, 1))), "too small"),
        # These hold almost no pixels, so decoding them would have said "damaged".
        (png(SMALL, size=(3000, 2000)), "too large.*longest"),
        (png(SMALL, size=(6000, 5000)), "more than 25,000,000 pixels"),
        (png(SMALL, size=(90_000, 90_000)), "more than 25,000,000 pixels"),
        (b"P6 20 20 65535\n" + bytes(2400), "save it as PNG"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_picture_names_its_fault(data, message):
    with pytest.raises(ValueError, match=message):
        read(data)


def test_frames_of_different_sizes_are_refused_even_if_shrinking_would_hide_it():
    with pytest.raises(ValueError, match="first is 64 x 48 pixels and the second 128 x 96"):
        flow.read_frames(png(np.zeros((48, 64, 1))), png(np.zeros((96, 128, 1))), longest=32)


def test_flo_has_the_middlebury_layout(tmp_path):
    field = np.arange(12.0).reshape(2, 3, 2)
    flow.write_flo(tmp_path / "f.flo", field)
    assert (tmp_path / "f.flo").read_bytes() == struct.pack("<fii12f", 202021.25, 3, 2, *range(12))
    field[1, 2] = np.nan
    flow.write_flo(tmp_path / "f.flo", field)
    assert np.fromfile(tmp_path / "f.flo", "<f4")[-1] > 1e9
    assert_array_equal(flow.read_flo(tmp_path / "f.flo"), field)


@pytest.mark.parametrize(
    "data", [b"", b"PNG" * 9, struct.pack("<4sii", b"PIEH", 2**30, 2**30), b"PIEH" + bytes(8)]
)
def test_a_bad_flo_file_is_refused(tmp_path, data):
    (tmp_path / "f.flo").write_bytes(data)
    with pytest.raises(ValueError, match=r"f\.flo is (not a Middlebury|damaged)"):
        flow.read_flo(tmp_path / "f.flo")
