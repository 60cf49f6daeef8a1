"""The lectures' pictures put things where the numbers say, and carry no script."""

import base64
import io

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image

from gplab import colours
from gplab import figures as fig
from gplab.figures import _show

X = np.linspace(1, 5, 9)


def drawn(*layers, **settings):
    figure = Figure()
    axes = figure.add_subplot()
    _show._draw(fig.panel(*layers, **settings), figure, axes)
    figure.draw_without_rendering()
    return axes


def test_a_band_spans_95_percent_and_the_axes_hold_every_layer():
    axes = drawn(fig.band(X, 10 + 0 * X, 2), fig.points([-3], [30], "far"), fig.hline(10))
    heights = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == pytest.approx((6.08, 13.92))
    assert axes.get_xlim()[0] < -3 < 5 < axes.get_xlim()[1]
    assert axes.get_ylim()[0] < 6.08 < 30 < axes.get_ylim()[1]
    assert [text.get_text() for text in axes.get_legend().texts] == ["95%, function", "far"]


def test_an_image_has_x_along_its_rows_and_contours_agree():
    y = X[:4]
    values = np.meshgrid(X, y)[0] ** 2
    mesh, lines = drawn(fig.image(X, y, values), fig.contours(X, y, values, [4, 9])).collections
    np.testing.assert_array_equal(mesh.get_array().reshape(values.shape), values)
    assert {x for path in lines.get_segments() for x in path[:, 0] if np.isfinite(x)} == {2, 3}


def test_arrows_are_in_the_units_of_the_axes():
    [field] = drawn(fig.arrows([0, 7], [0, 0], [3, -1], [4, 0]), flip=True).collections
    np.testing.assert_allclose([field.U, field.V], [[3, -1], [4, 0]], atol=1e-12)
    assert (field.angles, field.scale_units, field.scale) == ("xy", "xy", 1)


@pytest.mark.filterwarnings("error::UserWarning")  # it would be stored in the lecture
def test_show_displays_one_png_with_its_description(monkeypatch):
    shown = []
    monkeypatch.setattr(_show, "display", lambda data, **options: shown.append(data))
    fig.show(
        fig.panel(fig.rail(X, 0), fig.stems(X, X), fig.points(X, X, y_err=1), fig.vline(2)),
        fig.panel(fig.points(X, X, marker="x")),
        fig.panel(fig.draws(X, [X, X**2]), fig.band(X, X, 0.1, filled=False), logy=True),
        fig.panel(fig.matrix(np.eye(3), "k"), flip=True),
        alt="Four panels.",
    )
    [data] = shown
    assert set(data) == {"image/png", "text/plain"}
    assert data["text/plain"] == "Four panels."
    pixels = np.array(Image.open(io.BytesIO(base64.b64decode(data["image/png"]))).convert("RGB"))
    assert pixels[0, 0].min() == 255
    assert np.abs(pixels / 255 - to_rgb(colours.PSEUDO_INPUTS)).max(axis=2).min() < 0.05
