"""`gplab.plot` draws the right numbers, in both back ends."""

import doctest
import subprocess
import sys

import holoviews as hv
import numpy as np
import pytest
from bokeh.models import ColorBar, Plot
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF

import gpcore as gp
import gplab
from gplab.figures import _plot

RNG = np.random.default_rng(0)
X3 = RNG.uniform(0, [10, 5, 1], (30, 3))
X, X2 = X3[:, 0], X3[:, :2]
Y = np.sin(X) + 0.2 * RNG.normal(size=30)
Y2 = np.column_stack([Y, 100 * np.cos(X)])
KERNEL = gp.SquaredExponential(1.5)
MODEL = gp.GP(KERNEL, 0.2)
POST = MODEL.condition(X, Y)


def oracle(x, y, xs, y_err=0):
    peer = GaussianProcessRegressor(RBF(1.5), alpha=0.2**2 + y_err**2, optimizer=None)
    return peer.fit(x.reshape(len(x), -1), y).predict(xs.reshape(len(xs), -1), return_std=True)


def elements(picture, kind):
    return picture.traverse(specs=[kind])


def in_matplotlib(picture):
    figure = hv.render(picture, backend="matplotlib")
    figure.draw_without_rendering()
    return figure.axes


def in_bokeh(picture):
    return list(hv.render(picture, backend="bokeh").select({"type": Plot}))


def test_the_docstring_s_example_runs():
    [example] = doctest.DocTestFinder().find(gplab.plot)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.parametrize("labels", [None, ["v", "v"], ["y", "x"], ["y2", "y: y2"]])
def test_both_back_ends_draw_the_bands_of_scikit_learn_whatever_the_labels(labels):
    picture = gplab.plot(POST, limits=(-2, 12), labels=labels)
    xs = np.linspace(-2, 12, _plot.CURVE_POINTS)
    mean, std = oracle(X, Y, xs)
    noisy = 1.96 * np.hypot(std, 0.2)
    expected = {
        "observations": [(X, Y)],
        "95%, function": [(np.r_[xs, xs], np.r_[mean - 1.96 * std, mean + 1.96 * std])],
        "mean": [(xs, mean)],
        "95%, new observation": [(xs, mean - noisy), (xs, mean + noisy)],
    }
    [figure] = in_bokeh(picture)
    assert [item.label.value for item in figure.legend.items] == list(expected)
    for item, shapes in zip(figure.legend.items, expected.values(), strict=True):
        for renderer, (x, y) in zip(item.renderers, shapes, strict=True):
            drawn = np.array([renderer.data_source.data[name] for name in "xy"])
            assert_allclose(drawn[:, np.lexsort(drawn[::-1])], np.c_[x, y][np.lexsort([y, x])].T)

    [axes] = in_matplotlib(picture)
    assert [text.get_text() for text in axes.get_legend().texts] == list(expected)
    assert_allclose([line.get_ydata() for line in axes.lines], [mean, mean - noisy, mean + noisy])
    dots, band = axes.collections
    assert_array_equal(dots.get_offsets(), np.c_[X, Y])
    assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx((mean + 1.96 * std).max())


def test_error_bars_replace_the_band_of_a_new_observation():
    y_err = np.linspace(0.1, 0.5, 30)
    picture = gplab.plot(MODEL.condition(X, Y, y_err), limits=(2, 8))
    bars, _, _, mean = picture
    assert_array_equal(bars.array(), np.c_[X, Y, y_err][abs(X - 5) < 3])
    assert_allclose(mean["y"], oracle(X, Y, mean["x"], y_err)[0])


def test_pseudo_inputs_stand_under_everything_else():
    picture = gplab.plot(gp.SparseGP(KERNEL, [-5, 2, 4, 6], 0.2).condition(X, Y))
    *others, rail = picture
    assert (rail.label, list(rail["x"])) == ("pseudo-inputs", [2, 4, 6])
    assert rail["y"].max() < min(other["y"].min() for other in others)


def test_the_maps_have_the_first_input_across_and_a_colour_scale_each():
    picture = gplab.plot(MODEL.condition(X2, Y), limits=[(0, 10), (-1, 6)])
    images = elements(picture, hv.Image)
    places = images[0].array(["x", "y"])
    assert_allclose([places.min(axis=0), places.max(axis=0)], [(0, -1), (10, 6)], atol=1e-9)
    expected = oracle(X2, Y, places)
    assert_allclose([image["z"] for image in images], expected, atol=1e-8)
    ranges = [(values.min(), values.max()) for values in expected]
    assert_allclose([a.images[0].get_clim() for a in in_matplotlib(picture) if a.images], ranges)
    scales = [figure.select_one({"type": ColorBar}).color_mapper for figure in in_bokeh(picture)]
    assert_allclose(sorted((scale.low, scale.high) for scale in scales), ranges)


def test_three_inputs_give_the_observations_and_residuals_against_the_fitted_values():
    agreement, residuals = elements(gplab.plot(MODEL.condition(X3, Y)), hv.Scatter)
    mean = oracle(X3, Y, X3)[0]
    assert_allclose(agreement.array(), np.c_[mean, Y])
    assert_allclose(residuals.array(), np.c_[mean, Y - mean])


@pytest.mark.parametrize("model", [MODEL, gp.VectorGP(KERNEL, sigma_n=0.2)])
def test_each_output_has_its_own_row_bars_and_scale(model):
    y_err = np.tile([0.1, 0.3], (30, 1))
    picture = gplab.plot(model.condition(X, Y2, y_err), labels=["t", "u", "v"])
    assert picture.shape == (2, 1)
    for row, y, bars in zip(picture, Y2.T, y_err.T, strict=True):
        assert_allclose(row.Curve.Mean["y"], oracle(X, y, row.Curve.Mean["x"], bars)[0])
        assert_array_equal(row.ErrorBars.I.array(), np.c_[X, y, bars])
    small, large = in_matplotlib(picture)
    assert (small.get_ylabel(), large.get_ylabel()) == ("u", "v")
    assert small.get_ylim()[1] < 5 < 90 < large.get_ylim()[1]


def test_a_large_table_is_thinned_and_the_legend_says_so(monkeypatch):
    monkeypatch.setattr(_plot, "MAX_POINTS", 20)
    [dots] = elements(gplab.plot(POST), hv.Scatter)
    assert dots.label == "20 of 30 observations"
    assert len(set(dots["x"])) == 20 and set(map(tuple, dots.array())) < set(zip(X, Y, strict=True))


def test_many_cycles_are_folded_only_if_they_are_all_alike():
    def dots(trend, **options):
        post = gp.GP(gp.Periodic(period=0.05), mean=trend).condition(X, Y)
        return gplab.plot(post, **options).Scatter.Observations

    assert_allclose(dots(gp.Polynomial(0))["x"], X % 0.05)
    assert in_bokeh(dots(None))[0].xaxis.axis_label == "x, folded at the period 0.05"
    assert_array_equal(dots(gp.Polynomial(1))["x"], X)
    assert_array_equal(dots(None, limits=(0, 10))["x"], X)
    varying = gp.GP(gp.Periodic(period=0.05), noise=gp.VaryingNoise(2)).condition(X, Y)
    assert_array_equal(gplab.plot(varying).Scatter.Observations["x"], X)


AWKWARD = {
    "prior": (MODEL.condition([], []), (-4.5, 4.5)),
    "prior in the plane": (gp.GP(gp.Matern([1.0, 2.0])).condition([], []), (-6, 6)),
    "sparse prior": (gp.SparseGP(KERNEL, X2[:3]).condition([], []), (-4.5, 4.5)),
    "vector prior": (gp.VectorGP(KERNEL).condition([], []), (-4.5, 4.5)),
    "one observation": (MODEL.condition([2], [1]), (-2.5, 6.5)),
    "constant column": (MODEL.condition(np.c_[0 * X + 2, X], Y), (-2.5, 6.5)),
    "constant y": (gp.GP(KERNEL, mean=gp.Polynomial(0)).condition([0, 1], [3, 3]), (0, 1)),
    "columns": (MODEL.condition([[0], [1]], [[3], [4]]), (0, 1)),
    "far away": (MODEL.condition([[1.7e9, 0], [1.7e9 + 1, 1]], [0, 1]), (1.7e9, 1.7e9 + 1)),
    "tiny": (MODEL.condition([[0, 0], [1e-12, 1e-12]], [0, 1]), (0, 1e-12)),
    "vector noise": (
        gp.VectorGP(KERNEL).condition([0, 1], Y2[:2], gp.VectorNoise(covariance=[np.eye(2)] * 2)),
        (0, 1),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("post", "span"), AWKWARD.values(), ids=AWKWARD)
def test_awkward_posteriors_are_drawn_over_a_sensible_range(post, span, caplog):
    picture = gplab.plot(post)
    xs = (elements(picture, hv.Image) or elements(picture, hv.Area))[0]["x"]
    assert_allclose([xs.min(), xs.max()], span, rtol=0, atol=1e-5 * np.ptp(span))
    for shown in (in_matplotlib(picture)[0].get_xlim(), in_bokeh(picture)[0].x_range):
        low, high = shown if isinstance(shown, tuple) else (shown.start, shown.end)
        assert low <= xs.min() and xs.max() <= high and high - low < 1.5 * np.ptp(span)
    assert not caplog.records


@pytest.mark.slow
@pytest.mark.parametrize("x", [X, X2, X3], ids=["curve", "maps", "agreement"])
def test_labels_stay_text(x):
    text = "$$\\bad{$$ \\[x\\] {0}"
    data = gplab.Dataset(x, Y, x_labels=[text] * (x.size // 30), y_label=text + "\x1b[31m")
    picture = gplab.plot(MODEL.condition(x, Y), labels=data)
    assert in_matplotlib(picture)[0].get_ylabel() == text.replace("$", "\\$")
    for figure in in_bokeh(picture):
        bars = [bar.title for bar in figure.select({"type": ColorBar})]
        for label in (figure.xaxis.axis_label, figure.yaxis.axis_label, *bars):
            assert "$$" not in label and "\\[" not in label
            assert label.replace("\u200b", "").endswith(text)


def test_styles_and_labels_outlive_composition_and_give_way_to_opts():
    picture = gplab.plot(POST, labels=["t", "v"]) * hv.HLine(0) + gplab.plot(POST)
    picture.opts(hv.opts.Curve("Curve.Mean", color="red", backend="bokeh"))
    picture.opts(hv.opts.Overlay(height=250, backend="bokeh"))
    first, second = sorted(in_bokeh(picture), key=lambda figure: figure.xaxis.axis_label)
    assert (first.yaxis.axis_label, second.yaxis.axis_label, first.height) == ("v", "y", 250)
    _, band, mean, edge = (item.renderers[0].glyph for item in first.legend.items)
    assert (band.fill_color, band.fill_alpha) == ("#0072b2", 0.2)
    assert (mean.line_color, edge.line_color) == ("red", "#0072b2")


def test_a_dynamic_map_follows_the_posterior_and_keeps_its_legend_true(monkeypatch):
    monkeypatch.setattr(_plot, "MAX_POINTS", 20)
    count = hv.streams.Stream.define("Count", n=0)()
    moving = hv.DynamicMap(lambda n: gplab.plot(MODEL.condition(X[:n], Y[:n])), streams=[count])
    figure = hv.renderer("bokeh").get_plot(moving).state
    assert "observations" not in [item.label.value for item in figure.legend.items]
    for n, label in [(10, "observations"), (30, "20 of 30 observations"), (5, "observations")]:
        count.event(n=n)
        shown = {
            item.label.value: renderer.data_source.data
            for item in figure.legend.items
            for renderer in item.renderers
            if renderer.visible
        }
        assert set(shown) == {label, "95%, function", "mean", "95%, new observation"}
        assert len(shown[label]["x"]) == min(n, 20)
        assert_allclose(shown["mean"]["y"], oracle(X[:n], Y[:n], shown["mean"]["x"])[0])


@pytest.mark.parametrize(
    ("what", "options", "cause"),
    [
        (MODEL, {}, r"model.condition\(x, y\), not a GP"),
        (POST, {"limits": (3, 1)}, "low < high"),
        (POST, {"limits": (0, np.inf)}, "finite"),
        (POST, {"limits": X}, r"must be \(low, high\)"),
        (POST, {"limits": "all"}, r"must be \(low, high\)"),
        (POST, {"limits": [(0, 1), (0, 1)]}, "for each input: 1, not 2"),
        (POST, {"labels": "xy"}, "list of strings"),
        (POST, {"labels": gplab.load_dataset("topo")}, "has 3 in all"),
        (MODEL.condition(X3, Y), {"limits": (0, 1)}, "takes no limits"),
        (MODEL.condition(X3[:0], []), {}, "needs observations"),
        (MODEL.condition(X, np.ones((30, 9))), {}, "at most 8 outputs"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_its_cause(what, options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        gplab.plot(what, **options)


@pytest.mark.slow
def test_it_loads_on_first_use_and_a_notebook_shows_it_before_and_after_an_extension():
    script = """if True:
    import sys, gplab, gpcore as gp
    assert "holoviews" not in sys.modules and "plot" in dir(gplab)
    from IPython.core.interactiveshell import InteractiveShell
    shell = InteractiveShell.instance()
    picture = gplab.plot(gp.GP(gp.Matern()).condition([0, 1], [1, 2]))
    shown = shell.display_formatter.format(picture + picture)[0]
    assert set(shown) == {"text/plain", "image/png"} and shown["image/png"].startswith("iVBOR")
    shell.run_cell("import holoviews as hv; hv.extension('bokeh', inline=True)").raise_error()
    shown = shell.display_formatter.format(picture)[0]
    assert "image/png" not in shown and "#0072b2" in shown["text/html"]
    """
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr
