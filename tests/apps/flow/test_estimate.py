"""The whole method and its command, on real, generated and awkward frames."""

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose
from PIL import Image
from scipy import ndimage
from skimage.registration import optical_flow_ilk

from gplab import flow
from gplab.cli import main

pytestmark = pytest.mark.slow

RNG = np.random.default_rng(0)
TEXTURE = ndimage.gaussian_filter(RNG.normal(size=(130, 170)), 2)
TEXTURE = (TEXTURE - TEXTURE.min()) / np.ptp(TEXTURE)
ROW, COLUMN = np.indices((40, 56))


def shifted(u, v, height=40, width=56):
    first, second = TEXTURE[20:, 20:], TEXTURE[20 - v :, 20 - u :]
    return first[:height, :width], second[:height, :width]


@pytest.mark.parametrize(("name", "most"), [("RubberWhale", 0.23), ("Dimetrodon", 0.20)])
def test_middlebury_pairs(data_dir, tmp_path, name, most):
    folder = data_dir / "flow" / name
    frames = [str(folder / f"frame{k}.png") for k in (10, 11)]
    assert main(["flow", *frames, "--out", str(tmp_path / "f.flo")]) == 0
    found, truth = flow.read_flo(tmp_path / "f.flo"), flow.read_flo(folder / "flow10.flo")
    assert flow.endpoint_error(found, truth) <= most


@pytest.mark.parametrize(("name", "noise"), [("hole", 0.02), ("hole", 0.1), ("shapes", 0.05)])
def test_noisy_frames_with_blank_regions_beat_lucas_kanade(name, noise):
    pair = flow.make_pair(name, noise=noise, seed=3)
    found = flow.estimate_flow(pair.first, pair.second)
    peer = np.stack(optical_flow_ilk(pair.first, pair.second)[::-1], axis=-1)
    assert flow.endpoint_error(found.flow, pair.truth) < flow.endpoint_error(peer, pair.truth)
    assert flow.coverage(found.flow, found.covariance, pair.truth) > 0.7
    radius = flow.ellipses(found.covariance)[0]
    assert radius[96, 128] > 1.3 * radius[40, 40]  # blank, and textured


@pytest.mark.parametrize(
    ("u", "v", "height", "width"),
    [(0, 0, 40, 56), (1, 0, 16, 16), (-2, 1, 17, 140), (9, -6, 99, 131)],
)
def test_a_shift_is_found(u, v, height, width):
    done = []
    found = flow.estimate_flow(*shifted(u, v, height, width), progress=done.append)
    assert_allclose(found.flow, np.broadcast_to([u, v], (height, width, 2)), atol=0.2)
    assert np.linalg.eigvalsh(found.covariance).min() > 0
    assert len(found.notes) == 1
    assert done == sorted(done)
    assert done[-1] == 1


def test_depth_units_and_colour_do_not_matter():
    a, b = (np.round(255 * frame).astype(np.uint8) for frame in shifted(2, -1))
    expected = flow.estimate_flow(a, b).flow
    for first, second in [
        (a, b.astype(np.uint16) * 257),
        (a * 1e-9 + 3e-6, b * 1e-9 + 3e-6),
        (np.dstack([a] * 3), b),
    ]:
        assert_allclose(flow.estimate_flow(first, second).flow, expected, atol=1e-4)


def test_colour_is_followed_where_brightness_is_even():
    a, b = (np.dstack([f / 0.299, (1 - f) / 0.587, 0 * f]) for f in shifted(2, -1))
    assert_allclose(np.median(flow.estimate_flow(a, b).flow, axis=(0, 1)), [2, -1], atol=0.03)


@pytest.mark.parametrize("second", [0.0, 1.0])
def test_blank_frames_say_that_nothing_is_known(second):
    found = flow.estimate_flow(0.0 * ROW, 0 * ROW + second)
    assert not found.flow.any()
    assert flow.ellipses(found.covariance)[1].min() > 56
    assert "no detail" in found.notes[-1]


@pytest.mark.parametrize("noise", [0, 0.05])
def test_stripes_give_the_motion_across_them_and_no_claim_along_them(noise):
    grain = noise * np.random.default_rng(1).normal(size=(2, 40, 56))
    found = flow.estimate_flow(*(np.sin([(COLUMN + ROW) / 4, (COLUMN - 2 + ROW) / 4]) + grain))
    assert_allclose(found.flow.mean(axis=(0, 1)), [1, 1], atol=0.05)
    assert flow.coverage(found.flow, found.covariance, found.flow * 0 + [2, 0]) > 0.9
    assert "parallel" in found.notes[-1]


def test_unrelated_frames_get_a_warning():
    noise = np.random.default_rng(2).normal(size=(2, 64, 64))
    found = flow.estimate_flow(*ndimage.gaussian_filter(noise, (0, 1, 1)))
    assert "little in common" in found.notes[-1]


@pytest.mark.parametrize(
    ("first", "message"),
    [
        (np.zeros((40, 57)), "differ in size"),
        (np.zeros((40, 56, 2)), r"shape \(h, w\) or \(h, w, 3\)"),
        (np.full((40, 56), np.nan), "NaN"),
        (np.zeros((1, 1)), "too small"),
        (np.broadcast_to(0, (3000, 3000)), "too large"),
        ("a.png", "read_frames"),
    ],
)
def test_bad_frames_name_their_fault(first, message):
    with pytest.raises(ValueError, match=message):
        flow.estimate_flow(first, ROW)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, frame in zip("abc", [*shifted(2, -1), TEXTURE], strict=True):
        Image.fromarray((65535 * frame).astype(np.uint16)).save(f"{name}.png")
    flow.write_flo("true.flo", np.tile([2, -1], (40, 56, 1)))
    return tmp_path


def test_the_command_writes_the_flow_a_picture_and_a_score(folder, capsys):
    words = "flow a.png b.png --out f.flo --plot f.png --truth true.flo"
    assert main(words.split()) == 0
    assert_allclose(flow.read_flo("f.flo"), flow.read_flo("true.flo"), atol=0.1)
    with Image.open("f.png") as picture:
        assert picture.width > 1000
    printed = capsys.readouterr().out
    assert "endpoint error  mean 0.0" in printed
    assert "approximate" in printed
    assert printed.isascii()


@pytest.mark.parametrize("second", ["grey 8", "grey 16", "colour 8", "colour 16"])
@pytest.mark.parametrize("first", ["grey 8", "colour 16"])
def test_the_command_takes_any_mix_of_grey_colour_and_depth(folder, first, second):
    for name, kind, frame in zip("ab", (first, second), shifted(2, -1), strict=True):
        frame = np.dstack([frame, frame**2, 1 - frame / 2])
        frame = frame if "colour" in kind else frame @ [0.299, 0.587, 0.114]
        dtype = np.uint16 if "16" in kind else np.uint8
        tifffile.imwrite(f"{name}.tif", np.round(np.iinfo(dtype).max * frame).astype(dtype))
    assert main(["flow", "a.tif", "b.tif", "--out", "f.flo"]) == 0
    assert flow.endpoint_error(flow.read_flo("f.flo"), flow.read_flo("true.flo")) < 0.05


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.png c.png --out f.flo", "56 x 40 pixels and the second 170 x 130"),
        ("a.png gone.png --out f.flo", "gone.png"),
        ("a.png true.flo --out f.flo", "true.flo is not a picture"),
        ("a.png b.png --out a.png", "would overwrite a.png"),
        ("a.png b.png --out f.flo --plot b.png", "would overwrite b.png"),
        ("a.png b.png --out no/f.flo", "no folder"),
        ("a.png b.png --out .", "is a folder"),
        ("a.png b.png --out f.flo --plot f.txt", "--plot needs a name that ends in"),
        ("c.png c.png --out f.flo --truth true.flo", "but the frames are 170 x 130"),
        ("a.png b.png --out f.flo --longest 3", "at least 16"),
    ],
)
def test_the_command_refuses_in_one_line_and_writes_nothing(folder, capsys, words, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(["flow", *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
