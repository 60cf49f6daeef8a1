"""What test_runtime.py runs both in the packed runtime and natively, to compare the two."""

import io
from collections import Counter

from bokeh.document import Document
from bokeh.models import Plot

import gplab
from gplab.ui.runtime.hosts import Host
from gplab.ui.shell.site import ROUTES, visitors_page


def pages():
    """For each page, the models that its plots refer to, and the columns that its glyphs draw."""
    found = {}
    for route in ROUTES:
        page, document = visitors_page(route), Document()
        document.add_root(page._show(Host()))
        document.to_json()
        models = {m for plot in document.select({"type": Plot}) for m in plot.references()}
        glyphs = [model.glyph for model in models if hasattr(model, "glyph")]
        found[route] = {
            "models": Counter(type(model).__name__ for model in models),
            "columns": sorted(f"{getattr(g, 'x', '')} {getattr(g, 'y', '')}" for g in glyphs),
        }
    return found


def quoted_classes():
    state = visitors_page("gradients")._state
    lines = []
    for preset in state.PRESETS:
        state.apply_preset(preset)
        lines += [line for line in state.script().splitlines() if line.startswith("class ")]
    return lines


def tables(files):
    read = [gplab.read_table(io.BytesIO(content)).select(1, 2) for content in files]
    return [{d.x_labels[0]: d.x.ravel().tolist(), d.y_label: d.y.tolist()} for d in read]
