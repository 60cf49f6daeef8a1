"""A page: one state, shown in a browser tab, a notebook cell or a Panel layout."""

from collections.abc import Mapping
from html import escape
from typing import Any, ClassVar, Self

import panel as pn
from bokeh.document import Document
from bokeh.models import Column, Plot
from numpy.typing import ArrayLike

from gplab.datasets import Dataset
from gplab.ui.runtime.hosts import Host, NotebookHost, ServerHost
from gplab.ui.shell import site
from gplab.ui.shell.layout import Parts, arrange, wrapping
from gplab.ui.shell.sharing import Sharing
from gplab.ui.state import link
from gplab.ui.state.base import State
from gplab.ui.state.data import OWN, DataState
from gplab.ui.web import script, when_shown
from gplab.ui.web.patch_switch import patches_off
from gplab.ui.widgets import markup
from gplab.ui.widgets.screen import Screen
from gplab.ui.widgets.upload import TableUpload


class Page(pn.viewable.Viewer):
    """A live page. As the last expression of a notebook cell, it shows itself.

    x, y, y_err   Your own observations.
    data          Or the name of a bundled data set, or a `Dataset`.
    model         A `gpcore` model to start from.
    kernel        Or only a kernel, or the name of one in the page's menu.
    settings      `preset`, or any setting that the page's links name, such as `lengthscale`.
    """

    _route: ClassVar[str]
    _title: ClassVar[str]
    _hint: ClassVar[str]  # one line on what to try
    _state_type: ClassVar[type[State]]

    def __init__(
        self,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        y_err: ArrayLike | None = None,
        *,
        data: Dataset | str | None = None,
        model: Any = None,
        kernel: Any = None,
        **settings: Any,
    ) -> None:
        super().__init__()
        values: dict[str, Any] = {}
        if x is not None or y is not None or y_err is not None:
            if x is None or y is None or data is not None:
                raise ValueError("give both x and y, or else data")
            data = Dataset(x=x, y=y, y_err=y_err)  # type: ignore[arg-type]
        if data is not None:
            values |= (
                {"data": OWN, "own_data": data} if isinstance(data, Dataset) else {"data": data}
            )
        if model is not None:
            values |= self._state_type.from_model(model)
        if isinstance(kernel, str):
            values["kernel"] = kernel
        elif kernel is not None:
            values |= self._state_type.from_kernel(kernel)
        self._state = self._state_type(**{**values, **settings})

    @property
    def model(self) -> Any:
        """The model that is on screen now."""
        return self._state.model()

    @property
    def posterior(self) -> Any:
        """That model, conditioned on the observations that are on screen now."""
        return self._state.posterior()

    def set(self, **settings: Any) -> None:
        """Change settings from code, as the sliders would."""
        if settings.get("preset"):
            self._state.apply_preset(settings.pop("preset"))
        self._state.change(**settings)

    def servable(self, *args: Any, **kwargs: Any) -> Self:  # type: ignore[override]
        """Make this the whole page of a script that `panel serve` runs."""
        doc = pn.state.curdoc
        if doc is not None and doc.session_context is not None:
            self._serve(doc)
        return self

    def __panel__(self) -> pn.viewable.Viewable:
        return _LivePane(self)

    def __repr__(self) -> str:
        return f"<gplab.{type(self).__name__}>"

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        # Inline, since the room may have no internet. Each time, since running a cell again
        # after a reload of the browser leaves no earlier copy of the scripts on the page.
        # Panel 1.11 would also probe its server extension, and under JupyterHub's prefix miss it
        # and show an error. "cdn" turns the probe off; nothing here is then fetched from anywhere.
        probes = hasattr(pn.config, "notebook_resources")
        with pn.config.set(**({"notebook_resources": "cdn"} if probes else {})):
            pn.extension(inline=True)
            bundle, metadata = super()._repr_mimebundle_(include, exclude)
        return {**bundle, "text/plain": repr(self)}, metadata

    def _parts(self, screen: Screen[Any]) -> Parts:
        """The page's own controls and figures."""
        raise NotImplementedError

    def _drawers(self, screen: Screen[Any]) -> list[tuple[Any, Any]]:
        """Pairs of a button for the heading and the box that it opens."""
        return [TableUpload(screen).drawer] if isinstance(self._state, DataState) else []

    def _what_to_try(self, state: Any) -> str:
        return self._hint

    def _credit(self, state: Any) -> str:
        if not isinstance(state, DataState):
            return ""
        data = state.dataset()
        return escape(". ".join(filter(None, (data.title, data.credit))))

    def _serve(self, doc: Document) -> None:
        context: Any = doc.session_context
        arguments: Mapping[str, list[bytes]] = context.request.arguments or {}
        link.open_link(
            self._state, {k: v[-1].decode(errors="replace") for k, v in arguments.items()}
        )
        doc.title = f"{self._title} · gplab"
        doc.template = site.page_template()
        doc.template_variables.update(site.template_variables(self._route))
        doc.config.update(
            reconnect_session=False, notify_connection_status=False, notifications=None
        )
        doc.js_on_event("connection_lost", script("reconnect"))
        doc.add_root(self._show(ServerHost(doc), served=True))

    def _show(self, host: Host, *, served: bool = False) -> Column:
        """A new set of Bokeh models that follow the state."""
        state = self._state
        screen = Screen(state, host)
        parts = self._parts(screen)
        drawers = self._drawers(screen)
        sharing = Sharing(screen, self._route, list(parts.main), served)

        titles = {"": "Presets…"} | {name: preset.title for name, preset in state.PRESETS.items()}
        presets = screen.menu(
            "preset", "", titles, change=lambda n: state.apply_preset(n) if n else state.reset()
        )
        presets.update(sizing_mode=None, width=210)
        title = screen.text(f"<h1>{self._title}</h1>")
        title.styles = {"flex": "1 1 auto", "width": "auto"}
        reset = screen.button("Reset", state.reset)
        toggles = [toggle for toggle, _ in drawers]
        heading = wrapping(title, presets, reset, *toggles, *sharing.buttons, width="100%")

        line = screen.text("", name="notice")
        line.styles = {"min-height": "27px", "margin-top": "4px"}
        screen.follow(self._line, lambda html: line.update(text=html))
        credit = screen.text("", name="credit")
        screen.follow(self._credit, lambda html: credit.update(text=markup.small(html)))

        root = arrange(
            [heading, line], [*(box for _, box in drawers), *sharing.hidden], parts, credit
        )
        for figure in parts.main:
            if isinstance(figure, Plot):
                when_shown(figure, script("bokeh_patches", page=root, off=patches_off()))
        screen.redrawer.start(type(self) if served else None)
        return root

    def _line(self, state: State) -> str:
        """The line under the heading: the latest message, else what to notice, else what to try."""
        if state.notice.text:
            kind = "notice problem" if state.notice.problem else "notice"
            return f'<div class="{kind}" role="status">{escape(state.notice.text)}</div>'
        if state.preset:
            return f'<div class="notice">{state.PRESETS[state.preset].sentence}</div>'
        return f'<div class="hint">{self._what_to_try(state)}</div>'


class _LivePane(pn.pane.Bokeh):
    """Builds the models afresh for each document, since a Bokeh model can belong to only one."""

    priority: ClassVar[bool] = False

    def __init__(self, page: Page) -> None:
        super().__init__(None, sizing_mode="stretch_width")
        self._page = page

    def _get_model(
        self, doc: Document, root: Any = None, parent: Any = None, comm: Any = None
    ) -> Any:
        if root is None:
            return self.get_root(doc, comm)
        if comm is not None:
            host: Host = NotebookHost(doc, comm)
        else:
            host = ServerHost(doc) if doc.session_context else Host()
        model = self._page._show(host)
        if comm is not None:
            for figure in model.select({"type": Plot}):
                when_shown(figure, script("no_echo"))
        self._models[root.ref["id"]] = (model, parent)
        return model
