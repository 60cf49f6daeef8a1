"""A page: one state, shown in a browser tab, a notebook cell or a Panel layout."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import Any, ClassVar, Self

from bokeh.document import Document
from bokeh.models import Column, Plot
from numpy.typing import ArrayLike
from param.parameterized import bothmethod

from gplab.datasets import Dataset
from gplab.ui.runtime.hosts import Host, ServerHost
from gplab.ui.shell import site
from gplab.ui.shell.about import about_drawer
from gplab.ui.shell.heading import Heading
from gplab.ui.shell.kept_table import keep_table
from gplab.ui.shell.layout import Parts, arrange
from gplab.ui.shell.settings import Settings
from gplab.ui.shell.sharing import Sharing
from gplab.ui.state import link
from gplab.ui.state.base import State
from gplab.ui.state.data import DataState
from gplab.ui.web import script, when_shown
from gplab.ui.web.patch_switch import patches_off
from gplab.ui.widgets import markup
from gplab.ui.widgets.screen import Screen
from gplab.ui.widgets.upload import TableUpload


class Page(Settings):
    """A live page. It shows itself in a notebook, and goes into any Panel layout or template."""

    _route: ClassVar[str]
    _hint: ClassVar[str]  # one line on what to try
    _about: ClassVar[tuple[str, ...]] = ()  # the paragraphs of "What am I looking at?"
    _lectures: ClassVar[tuple[int, ...]] = ()  # those that it points to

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
        if x is not None or y is not None or y_err is not None:
            if x is None or y is None or data is not None:
                raise ValueError("give both x and y, or else data")
            data = Dataset(x=x, y=y, y_err=y_err)  # type: ignore[arg-type]
        given = {"data": data, "model": model, "kernel": kernel}
        super().__init__(
            **{n: value for n, value in given.items() if value is not None}, **settings
        )

    @property
    def model(self) -> Any:
        """The model that is on screen now."""
        return self._state.model()

    @property
    def posterior(self) -> Any:
        """That model, conditioned on the observations that are on screen now."""
        return self._state.posterior()

    def __repr__(self) -> str:
        return f"<gplab.{type(self).__name__}>"

    # With Panel, which only these methods import

    @bothmethod
    def __panel__(self: Any) -> Any:
        from gplab.ui.shell.in_panel import PagePane

        page = self() if isinstance(self, type) else self  # Panel takes a class, too
        return PagePane(page._show, page._title)

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        bundle, metadata = self.__panel__().for_notebook(include, exclude)
        return {**bundle, "text/plain": repr(self)}, metadata

    def show(self, *args: Any, **kwargs: Any) -> Any:
        """Serve this page and open it in a browser. The arguments are those of Panel's `show`."""
        return self.__panel__().show(*args, **kwargs)

    def servable(self, *args: Any, **kwargs: Any) -> Self:
        """Make this the whole page of a script that `panel serve` runs."""
        import panel as pn

        doc = pn.state.curdoc
        if doc is not None and doc.session_context is not None:
            self._serve(doc)
        return self

    # What a page defines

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

    # Showing it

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
        doc.add_root(self._show(ServerHost(doc), served=True))

    def _show(self, host: Host, *, served: bool = False) -> Column:
        """A new set of Bokeh models that follow the state."""
        state, self._host = self._state, host
        screen = Screen(state, host)
        parts = self._parts(screen)
        drawers = self._drawers(screen)
        if self._about:
            drawers.append(about_drawer(screen, self._about, self._lectures))

        line = screen.text("", name="notice")
        line.styles = {"min-height": "27px", "margin": "4px 0 6px"}
        screen.follow(self._line, lambda html: line.update(text=html))
        sharing = Sharing(screen, self._route, list(parts.main), line, served)
        credit = screen.text("", name="credit")
        screen.follow(self._credit, lambda html: credit.update(text=markup.small(html)))
        head = Heading(screen, self._title, [toggle for toggle, _ in drawers])
        root = arrange(
            parts,
            host.place,
            head=head.row,
            share=sharing.row,
            line=line,
            drawer=Column(children=[*(box for _, box in drawers), *sharing.hidden]),
            credit=credit,
        )

        views = screen.redrawer.views
        live = [model for view in views if view.pace == "live" for model in view.models]
        scripts = [
            script("bokeh_patches", page=root, off=patches_off()),
            script("controls", page=root),
            script("keyboard", page=root, undo=head.undo, redo=head.redo, served=served),
            screen.redrawer.connection.script(root, live),
        ]
        if served and isinstance(state, DataState):
            scripts.append(keep_table(screen))
        for figure in parts.main:
            if isinstance(figure, Plot):
                when_shown(figure, *scripts)
        screen.redrawer.start(type(self) if served and isinstance(host, ServerHost) else None)
        return root

    def _line(self, state: State) -> str:
        """The line under the heading, and a warning while the band comes from guessed values."""
        guesses = state.guesses() if isinstance(state, DataState) else []
        if not guesses:
            return self._message(state)
        *others, last = guesses
        which = f"{', '.join(others)} and {last} are guesses" if others else f"{last} is a guess"
        warning = f"<b>Not fitted yet:</b> {which}, so do not trust the band."
        return f'{self._message(state)}<div class="notice problem">{warning}</div>'

    def _message(self, state: State) -> str:
        """The latest message, else what to notice, else what to try."""
        if state.notice.text:
            kind = "notice problem" if state.notice.problem else "notice"
            return f'<div class="{kind}" role="status">{escape(state.notice.text)}</div>'
        if state.preset:
            return f'<div class="notice">{state.PRESETS[state.preset].sentence}</div>'
        return f'<div class="hint">{self._what_to_try(state)}</div>'
