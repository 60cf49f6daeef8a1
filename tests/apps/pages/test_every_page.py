"""What holds for every page, with no browser: its widgets are worked as the browser would."""

import html
import random
import re
from urllib.parse import parse_qsl

import numpy as np
import pytest
from bokeh.models import Checkbox, ColumnDataSource, Div, RadioButtonGroup, Select, Slider

import gpcore as gp
from gplab.course import LECTURES, course_folder
from gplab.server.app import page_type
from gplab.ui.runtime.hosts import Host
from gplab.ui.shell.site import ROUTES
from gplab.ui.state import link
from gplab.ui.state.fields import Numbers

pytestmark = [pytest.mark.parametrize("route", ROUTES), pytest.mark.filterwarnings("error")]

ABBREVIATIONS = {
    "FITC": "fully independent training conditional",
    "DTC": "deterministic training conditional",
    "VFE": "variational free energy",
    "REML": "restricted maximum likelihood",
    "ML": "maximum likelihood",
    "ARD": "automatic relevance determination",
    "RBF": "radial basis function",
    "EI": "expected improvement",
}


def opened(route, query):
    state = page_type(route)()._state
    link.open_link(state, dict(parse_qsl(query, keep_blank_values=True)))
    return state


def by_name(root, *kinds):
    found = [model for kind in kinds for model in root.select({"type": kind}) if model.name]
    return sorted(found, key=lambda model: model.name)


def widgets_of(root):
    widgets = by_name(root, Slider, Select, RadioButtonGroup, Checkbox)
    widgets = [w for w in widgets if not w.name.startswith(("column_", "upload"))]
    return widgets + [s for s in by_name(root, ColumnDataSource) if "data" in s._callbacks] * 2


def assert_sound(root, state):
    for source in root.select({"type": ColumnDataSource}):
        assert len({len(column) for column in source.data.values()}) <= 1, source.name
        for name, column in source.data.items():
            parts = column if len(column) and np.ndim(column[0]) else [column]
            for part in map(np.asarray, parts):
                if part.dtype.kind == "f":
                    assert np.isfinite(part).all(), (source.name, name, link.encode(state))
    for div in root.select({"type": Div}):
        assert not re.search(r"\b(nan|inf)\b", div.text), (div.text, link.encode(state))


def work_a_widget(widget, rng):
    if isinstance(widget, Slider):
        ends = [widget.start, widget.end]
        widget.value = rng.choice([*ends, rng.uniform(*ends)])
    elif isinstance(widget, Select):
        widget.value = rng.choice(widget.options or [("", "")])[0]
    elif isinstance(widget, RadioButtonGroup):
        widget.active = rng.randrange(len(widget.labels))
    elif isinstance(widget, Checkbox):
        widget.active = not widget.active
    else:
        drag_a_point(widget, rng)


def drag_a_point(source, rng):
    """Move a point onto another or a little way, add one, or remove one."""
    points = list(zip(source.data["x"], source.data["y"], strict=True))
    x, y = rng.choice(points or [(1.0, 1.0)])
    new = rng.choice([(x, y), (x * rng.uniform(0.999, 1.001), y)])
    if "marker" in source.name or (points and rng.random() < 0.6):
        points.pop(rng.randrange(len(points)))
    if rng.random() < 0.7 or not points:
        points.append(new)
    source.data = {"x": [p[0] for p in points], "y": [p[1] for p in points]}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_random_walk_gives_no_exception_and_no_nan(route, seed):
    rng, page = random.Random(seed), page_type(route)()
    root = page._show(Host())
    widgets = widgets_of(root)
    scenes = set()
    for _ in range(50):
        work_a_widget(rng.choice([w for w in widgets if getattr(w, "visible", True)]), rng)
        assert_sound(root, page._state)
        scenes.add(query := link.encode(page._state))
        assert opened(route, query).values() == page._state.values()
    assert len(scenes) > 15


@pytest.mark.slow
def test_both_ends_of_every_slider(route):
    page = page_type(route)()
    root = page._show(Host())
    for end in ("start", "end"):
        for slider in by_name(root, Slider):
            if slider.visible:
                slider.value = getattr(slider, end)
                assert not page._state.notice.problem, (slider.name, page._state.notice.text)
                assert_sound(root, page._state)


@pytest.mark.slow
def test_presets_differ_say_what_to_notice_and_reset_undoes_them(route):
    page = page_type(route)()
    root, state = page._show(Host()), page._state
    start, scenes = state.values(), set()
    assert len(state.PRESETS) >= 3
    for name, preset in state.PRESETS.items():
        root.select_one({"name": "preset"}).value = name
        assert preset.sentence in root.select_one({"name": "notice"}).text
        assert_sound(root, state)
        assert page_type(route)(preset=name)._state.values() == state.values()
        assert opened(route, link.encode(state)).values() == state.values()
        assert opened(route, f"preset={name}&v=1").values() == state.values()
        scenes.add(link.encode(state).replace(f"preset={name}", ""))
    assert len(scenes) == len(state.PRESETS)
    state.reset()
    assert state.values() == start


def test_a_link_cut_short_anywhere_opens_the_default_scene_and_says_why(route):
    default = page_type(route)()._state
    query = link.encode(page_type(route)(preset=next(iter(default.PRESETS)))._state)
    for end in range(1, len(query), 17):
        state = opened(route, query[:end])
        assert state.values() == default.values()
        assert "damaged" in state.notice.text


@pytest.mark.parametrize(
    "text", ["nan", "1e999", "-1e300", "1e300", "<img src=x>", "__import__('os')"]
)
def test_a_link_with_a_bad_value_opens_the_default_scene(route, text):
    default = page_type(route)()._state
    for field in default.settings():
        state = page_type(route)()._state
        link.open_link(state, {**dict(parse_qsl(link.encode(default))), field: text})
        assert state.notice.problem, field
        assert state.values() == default.values()


def test_text_from_a_link_is_shown_as_text(route):
    page = page_type(route)()
    link.open_link(page._state, {"<b>bold</b>": "1", "v": "1"})
    assert html.escape("<b>bold</b>") in page._show(Host()).select_one({"name": "notice"}).text


def test_the_fullest_scene_fits_in_a_link(route):
    state = page_type(route)()._state
    lists = [p.most for p in state.fields.values() if isinstance(p, Numbers)]
    longest_number = len(repr(-1 / 3e7)) + 1
    assert len(link.encode(state)) + longest_number * sum(lists) <= link.MAX_LENGTH


def test_the_explanation_spells_out_the_pages_abbreviations_and_names_a_real_lecture(route):
    page = page_type(route)()
    root = page._show(Host())
    about = root.select_one({"name": "about"}).text
    words = [div.text for div in root.select({"type": Div})]
    words += [preset.sentence for preset in page._state.PRESETS.values()]
    words += [label for group in by_name(root, RadioButtonGroup) for label in group.labels]
    for short, long in ABBREVIATIONS.items():
        assert long in about.lower() or not re.search(rf"\b{short}\b", " ".join(words)), short
    assert page._lectures
    for number in page._lectures:
        name, title = LECTURES[number]
        assert title in about
        assert f'"# {number}. {title}' in (course_folder() / f"{name}.ipynb").read_text("utf-8")


def test_a_model_with_varying_noise_is_shown_as_it_is_or_refused(route):
    model = gp.GP(gp.Matern(5, 40), 20, noise=gp.VaryingNoise([10, 30], weights=[-1, 0.5]))
    if route in ("gradients", "regression"):
        page = page_type(route)(model=model, data="mcycle")
        assert page.model.params["noise_weights"].tolist() == [-1, 0.5]
        assert_sound(page._show(Host()), page._state)
        exec(page._state.script(), {})
    else:
        cause = {"flow": "VectorGP", "surrogate": "takes no model"}.get(route, "VaryingNoise")
        with pytest.raises(ValueError, match=cause):
            page_type(route)(model=model)
