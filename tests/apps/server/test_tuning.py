import json
import re

import pytest
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.serialization import Serializer
from bokeh.core.validation import check_integrity
from bokeh.document import Document
from bokeh.models import Column, Div

from gplab.frame.hosts import Host
from gplab.frame.site import ROUTES
from gplab.server.app import page_type
from gplab.server.tuning import PatchSerializer, remember_defaults


def document(route):
    """As it is sent, but for the models' serial numbers."""
    doc = Document()
    doc.add_root(page_type(route)()._show(Host()))
    assert not check_integrity(doc.roots[0].references()).error
    return re.sub(r'"p\d+"', "", json.dumps(doc.to_json(deferred=False), sort_keys=True))


@pytest.mark.parametrize("route", ROUTES)
def test_a_page_is_valid_and_the_same_with_remembered_defaults(route, monkeypatch):
    plain, original = document(route), PropertyDescriptor._get_default
    monkeypatch.setattr(PropertyDescriptor, "_get_default", original)  # to be put back afterwards
    remember_defaults()
    assert PropertyDescriptor._get_default is not original
    assert document(route) == plain


def test_a_patch_names_a_sent_model_and_spells_out_a_new_one_once_as_bokeh_s_does():
    sent, new = Div(text="sent"), Div(text="new")
    change = [sent, Column(children=[sent, new]), new, {"x": [1.5]}]
    ours, bokeh_s = PatchSerializer(references={sent}), Serializer(references={sent})
    assert ours.encode(change) == bokeh_s.encode(change)
    assert [ours.has_ref(model) for model in (sent, new, Div())] == [True, True, False]
