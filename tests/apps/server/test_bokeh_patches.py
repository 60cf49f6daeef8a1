import json
import re

import numpy as np
import pytest
from bokeh.core.serialization import Deserializer, Serialized, Serializer
from bokeh.core.validation import check_integrity
from bokeh.document import Document
from bokeh.models import Column, Div, GlyphRenderer

from gplab.server.app import page_type
from gplab.server.bokeh_patches import _inline_arrays, _lookup_sent, apply_patches
from gplab.ui.runtime.hosts import Host
from gplab.ui.shell.site import ROUTES

PatchSerializer = _inline_arrays(_lookup_sent(Serializer))


def document(route):
    """As it is sent, but for the models' serial numbers and the curves' unused twins."""
    doc = Document()
    doc.add_root(page_type(route)()._show(Host()))
    for curve in doc.select({"type": GlyphRenderer}):
        curve.update(nonselection_glyph=None, muted_glyph=None)
    assert not check_integrity(doc.roots[0].references()).error
    return re.sub(r'"p\d+"', "", json.dumps(doc.to_json(deferred=False), sort_keys=True))


@pytest.mark.parametrize("route", ROUTES)
def test_a_page_is_valid_and_the_same_with_the_shortcuts(route, monkeypatch):
    plain = document(route)
    apply_patches(monkeypatch.setattr)
    assert document(route) == plain


def test_the_shortcuts_for_a_new_page_find_what_they_replace():
    names = []
    apply_patches(lambda owner, name, substitute: names.append(name))
    assert {"_get_default", "query_properties_with_values", "pop_visuals"} <= set(names)


def test_a_patch_names_a_sent_model_and_spells_out_a_new_one_once_as_bokeh_s_does():
    sent, new = Div(text="sent"), Div(text="new")
    change = [sent, Column(children=[sent, new]), new, {"x": [1.5]}]
    ours, bokeh_s = PatchSerializer(references={sent}), Serializer(references={sent})
    assert ours.encode(change) == bokeh_s.encode(change)
    assert [ours.has_ref(model) for model in (sent, new, Div())] == [True, True, False]


@pytest.mark.parametrize("size", [0, 1, 512, 513])
def test_arrays_arrive_bit_for_bit_inside_the_message_or_after_it(size):
    array = np.random.default_rng(size).normal(size=2 * size)[::2]
    serializer = PatchSerializer()
    sent = Serialized(serializer.encode(array), serializer.buffers)
    assert len(sent.buffers) == (size > 512)
    assert np.array_equal(Deserializer().deserialize(sent), array)
