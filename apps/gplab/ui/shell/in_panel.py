"""A page in a notebook or a Panel layout. Panel is imported only when a page is shown that way."""

from collections.abc import Callable
from typing import Any, ClassVar

import panel as pn
from bokeh.document import Document
from bokeh.models import Axis, ColorBar, Grid, Legend, Plot, Title
from panel.io.notebook import EXEC_MIME

from gplab.ui.runtime.hosts import Host, ServerHost
from gplab.ui.runtime.notebook import NotebookHost
from gplab.ui.shell.notebook_output import NOT_RUNNING, publish_scripts
from gplab.ui.web import script, when_shown


class PagePane(pn.pane.Bokeh):
    """Builds the models afresh for each document, since a Bokeh model can belong to only one."""

    priority: ClassVar[bool] = False

    def __init__(self, build: Callable[[Host], Any], title: str) -> None:
        super().__init__(None, name=title, sizing_mode="stretch_width")
        self._build = build
        self._padding = "10px"  # to part it from its neighbours in a layout
        self._hosts: dict[str, Host] = {}

    def _get_model(
        self, doc: Document, root: Any = None, parent: Any = None, comm: Any = None
    ) -> Any:
        if root is None:
            return self.get_root(doc, comm)
        if comm is not None:
            host: Host = NotebookHost(doc, comm)
        else:
            host = ServerHost(doc) if doc.session_context else Host()
        model = self._build(host)
        model.styles |= {"padding": self._padding, "background": "white", "min-width": "300px"}
        _keep_colours(model)
        if comm is not None:
            for figure in model.select({"type": Plot}):
                when_shown(figure, script("no_echo"))
        self._models[root.ref["id"]] = (model, parent)
        self._hosts[root.ref["id"]] = host
        return model

    def get_root(self, *args: Any, **kwargs: Any) -> Any:
        """Panel's wrapper needs no style sheets, and under jupyter_bokeh would download them."""
        root = super().get_root(*args, **kwargs)
        root.stylesheets = []
        return root

    def _cleanup(self, root: Any = None) -> None:
        """Panel calls this when the page leaves a layout. Its views then stop."""
        if root is not None and (host := self._hosts.pop(root.ref["id"], None)):
            host.close()
        super()._cleanup(root)

    def for_notebook(self, include: Any, exclude: Any) -> Any:
        self._padding = "0"
        # The scripts go in each time, since running a cell again after a reload of the browser
        # leaves no earlier copy of them on the page.
        # Panel 1.11 would also probe its server extension, and under JupyterHub's prefix miss it
        # and show an error. "cdn" turns the probe off; nothing here is then fetched from anywhere.
        probes = hasattr(pn.config, "notebook_resources")
        with pn.config.set(**({"notebook_resources": "cdn"} if probes else {})):
            publish_scripts()
            bundle, metadata = self._repr_mimebundle_(include, exclude)
        if EXEC_MIME in bundle:
            bundle["text/html"] = NOT_RUNNING + bundle["text/html"]
        return bundle, metadata


def _keep_colours(page: Any) -> None:
    """A page is dark on white. A dark theme would recolour whatever is still at its default."""
    for model in page.references():
        if isinstance(model, Plot | Axis | Grid | Legend | Title | ColorBar):
            for name in model.properties():
                if name.endswith("_color"):
                    colour = getattr(model, name)
                    other = None if colour else "white"  # since Bokeh ignores an equal value
                    setattr(model, name, other)
                    setattr(model, name, colour)
