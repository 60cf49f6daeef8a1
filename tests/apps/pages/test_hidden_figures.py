"""New data in a hidden figure make Bokeh lay out the whole page, which slows every drag."""

import pytest
from bokeh.models import Plot

from gplab.server.app import page_type
from gplab.ui.runtime.hosts import Host


@pytest.mark.parametrize(
    ("route", "preset", "change"),
    [
        ("regression", "gap", {"lengthscale": 2, "probe": 1}),
        ("regression", "overshoot", {"lengthscale": 2, "probe": 1}),
        ("kernels", "rough", {"lengthscale": 2, "probe": (3, 1)}),
        ("kernels", "ard", {"lengthscale": 2, "probe_2d": (1, 1, 0, 0)}),
        ("kriging", "quadratic", {"lengthscale": 2}),
        ("kriging", "map", {"lengthscale": 2}),
        ("likelihood", "too-long", {"lengthscale": 2, "sigma_n": 30}),
        ("gradients", "exponent", {"step": 0.01, "at": (9, 17, 31)}),
    ],
)
def test_a_hidden_figure_gets_no_new_data(route, preset, change):
    page, written = page_type(route)(preset=preset), {True: 0, False: 0}

    def count(visible):
        return lambda attr, old, new: written.update({visible: written[visible] + 1})

    for plot in page._show(Host()).select({"type": Plot}):
        for source in {renderer.data_source for renderer in plot.renderers}:
            source.on_change("data", count(plot.visible))
    page.set(**change)
    assert written[True] > 0
    assert written[False] == 0
