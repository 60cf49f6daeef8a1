"""The whole method and its command, on real, generated and awkward frames."""

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose
from PIL import Image
from scipy import ndimage
from skimage import color, data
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


@pytest.mark.parametrize(
    ("name", "grey", "error"),
    [
        ("RubberWhale", False, 0.161),
        ("RubberWhale", True, 0.176),
        ("Dimetrodon", False, 0.123),
        ("Dimetrodon", True, 0.148),
        ("Venus", False, 0.468),
        ("Venus", True, 0.465),
        ("Urban2", False, 0.548),
        ("Urban2", True, 0.576),
    ],
)
def test_middlebury_ellipses_hold_the_truth_and_beat_one_circle(data_dir, name, grey, error):
    folder = data_dir / "flow" / name
    frames = flow.read_frames(folder / "frame10.png", folder / "frame11.png")
    found = flow.estimate_flow(*(map(color.rgb2gray, frames) if grey else frames))
    truth = flow.read_flo(folder / "flow10.flo")
    assert flow.endpoint_error(found.flow, truth) < error + 0.001
    inside = flow.coverage(found.flow, found.covariance, truth)
    assert 0.88 <= inside <= 0.98

    known = np.isfinite(truth).all(axis=-1)
    long, short, _ = flow.ellipses(found.covariance[known])
    radius = np.quantile(np.linalg.norm((found.flow - truth)[known], axis=-1), inside)
    assert np.median(long * short) < radius**2


def test_scatter_covers_a_jump_that_the_plain_posterior_misses():
    pair = flow.make_pair("disc", noise=0.02, seed=11)
    found = flow.estimate_flow(pair.first, pair.second)
    plain = found.covariance - found.scatter
    assert np.linalg.eigvalsh(plain).min() > 0
    assert flow.coverage(found.flow, found.covariance, pair.truth) >= 0.95

    y, x = np.indices(pair.first.shape)
    from_rim = abs(np.hypot(x - 126, y - 97) - 56)
    rim = from_rim < 5
    without, with_it = (
        flow.coverage(found.flow[rim], covariance[rim], pair.truth[rim])
        for covariance in (plain, found.covariance)
    )
    assert without < 0.2 < 0.65 < with_it
    long, _, angle = flow.ellipses(found.scatter)
    assert np.median(long[rim]) > 10 * np.median(long[from_rim > 25])
    assert np.median(angle[rim]) == pytest.approx(np.arctan2(-1.5, 3) % np.pi, abs=0.1)  # the jump


def test_the_noise_in_a_blank_sky_is_not_taken_for_evidence():
    picture = color.rgb2gray(data.rocket()[:300, :400])
    y, x = np.indices(picture.shape)
    u = 4 + 0.02 * (x - 200) - 0.015 * (y - 150) + np.sin(y / 35)
    v = -2 + 0.02 * (y - 150) + 0.015 * (x - 200)
    frames = np.stack([ndimage.map_coordinates(picture, [y + v, x + u]), picture])
    frames, truth = frames[:, 16:-16, 16:-16], np.dstack([u, v])[16:-16, 16:-16]
    inside = []
    for seed in range(4):  # the whole sky errs together, so one draw of the noise says little
        grain = 0.02 * np.random.default_rng(seed).standard_normal(frames.shape)
        found = flow.estimate_flow(*(frames + grain))
        inside.append(flow.coverage(found.flow, found.covariance, truth))
    assert np.mean(inside) >= 0.88


@pytest.mark.parametrize(("name", "noise"), [("hole", 0.02), ("hole", 0.1), ("shapes", 0.05)])
def test_noisy_frames_with_blank_regions_beat_lucas_kanade(name, noise):
    pair = flow.make_pair(name, noise=noise, seed=3)
    found = flow.estimate_flow(pair.first, pair.second)
    peer = np.stack(optical_flow_ilk(pair.first, pair.second)[::-1], axis=-1)
    assert flow.endpoint_error(found.flow, pair.truth) < flow.endpoint_error(peer, pair.truth)
    assert flow.coverage(found.flow, found.covariance, pair.truth) >= 0.88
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
    assert not found.scatter.any()


@pytest.mark.parametrize("noise", [0, 0.05])
def test_stripes_give_the_motion_across_them_and_no_claim_along_them(noise):
    grain = noise * np.random.default_rng(1).normal(size=(2, 40, 56))
    found = flow.estimate_flow(*(np.sin([(COLUMN + ROW) / 4, (COLUMN - 2 + ROW) / 4]) + grain))
    assert_allclose(found.flow.mean(axis=(0, 1)), [1, 1], atol=0.05)
    assert flow.coverage(found.flow, found.covariance, found.flow * 0 + [2, 0]) > 0.9
    assert "parallel" in found.notes[-1]


@pytest.mark.parametrize("seed", [103, 109])
def test_stripes_are_recognised_when_noise_hides_their_direction_at_full_size(seed):
    pair = flow.make_pair("stripes", noise=0.1, seed=seed)
    found = flow.estimate_flow(pair.first, pair.second)
    assert "parallel" in found.notes[-1]
    assert flow.coverage(found.flow, found.covariance, pair.truth) >= 0.88


def test_fine_stripes_across_coarse_ones_show_both_components():
    y, x = np.indices((96, 128))
    frames = [np.sin((x - u + y) / 8) + np.sin((x - u - y) / 2) for u in (0, 1)]
    found = flow.estimate_flow(*frames)
    assert len(found.notes) == 1
    assert_allclose(np.median(found.flow, axis=(0, 1)), [1, 0], atol=0.05)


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
    assert "model scatter" in printed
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
