"""One showing of a page: its controls and views, bound to a state."""

import math
import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any, Generic, TypeVar

from bokeh.models import Button, Checkbox, ColumnDataSource, Div, RadioButtonGroup, Select, Slider

from gplab.ui.runtime.hosts import Host
from gplab.ui.runtime.jobs import Job, Work
from gplab.ui.runtime.redraw import Redrawer
from gplab.ui.runtime.view import Pace, View
from gplab.ui.state.base import State
from gplab.ui.web import asset
from gplab.ui.widgets.slider import SpanSlider

S = TypeVar("S", bound=State)
T = TypeVar("T")
Options = Mapping[str, str] | Callable[[Any], Mapping[str, str]]

_UNKNOWN = object()
_UNSEEN_TITLE = "label { position: absolute; width: 1px; overflow: hidden; clip-path: inset(50%); }"


def _written_by(draw: Callable[[Any], None]) -> Sequence[Any]:
    return getattr(draw, "sources", ())


class Screen(Generic[S]):
    """Makes controls that change the state, and keeps them and the views up with it.

    A handler only ever changes the state. All writing to Bokeh models happens in `view` and
    `follow` functions, so the same code serves a browser tab, a notebook cell and a test.
    """

    def __init__(self, state: S, host: Host) -> None:
        self.state, self.host = state, host
        self.redrawer = Redrawer(state, host)
        self._job: Job | None = None

    # Drawing

    def view(
        self,
        compute: Callable[[S], T],
        draw: Callable[[T], None],
        *,
        pace: Pace = "side",
        draft: Callable[[S], T | None] | None = None,
        into: Sequence[Any] = (),
    ) -> None:
        """Call `draw(compute(state))` whenever a field that `compute` read has changed.

        A "live" view follows every move. A "side" one follows five times a second, and at each
        pause. A "slow" one does too, but is left out of the first document and comes just after.
        `draft` is a quicker `compute`, which stands in for a costly one until the next pause.
        If it returns None, the last picture is left standing.

        `into` are the sources and texts that `draw` writes, which are dimmed while the view lags.
        A `plots.writer` names its own.
        """
        self.redrawer.views.append(View(compute, draw, pace, draft, into or _written_by(draw)))

    def view_if(
        self,
        shown: Callable[[S], bool],
        compute: Callable[[S], T],
        draw: Callable[[T], None],
        *,
        pace: Pace = "side",
        into: Sequence[Any] = (),
    ) -> None:
        """A `view` that does nothing while `shown(state)` is false."""
        self.view(
            lambda state: compute(state) if shown(state) else None,
            lambda result: None if result is None else draw(result),
            pace=pace,
            into=into or _written_by(draw),
        )

    def follow(self, read: Callable[[S], T], write: Callable[[T], Any]) -> None:
        """Call `write(read(state))` whenever that value changes. `read` must be very cheap."""
        self.bind(read, write)

    def bind(self, read: Callable[[S], T], write: Callable[[T], Any]) -> Callable[[Any], None]:
        """As `follow`. Tell the returned function what a control shows after the student moved it.

        It is then not written back, and so never jumps under the student's hand.
        """
        shown: Any = _UNKNOWN

        def note_shown(value: Any) -> None:
            nonlocal shown
            shown = value

        def sync() -> None:
            value = read(self.state)
            if value is not shown and (shown is _UNKNOWN or value != shown):
                note_shown(value)
                write(value)

        self.redrawer.syncs.append(sync)
        return note_shown

    def text(
        self, html: Callable[[S], str] | str, *, name: str | None = None, pace: Pace = "side"
    ) -> Div:
        """A block of HTML, fixed or kept up like a `view`. Escape whatever came from a user."""
        div = Div(
            name=name,
            disable_math=True,
            sizing_mode="stretch_width",
            stylesheets=[asset("text.css")],
        )
        if isinstance(html, str):
            div.text = html
        else:
            self.view(html, lambda text: div.update(text=text), pace=pace, into=[div])
        return div

    def show_if(self, condition: Callable[[S], bool], *models: Any) -> None:
        self.follow(condition, lambda shown: [model.update(visible=shown) for model in models])

    # Listening

    def act(
        self, action: Callable[[], None], *, interrupts: bool = True, dragged: Hashable = None
    ) -> None:
        """Do what the student asked for. A `ValueError` becomes a notice.

        An action that `interrupts` ends a running job, and is a step for Undo. Those that come
        from one `dragged` thing during one press are a single step.
        """

        def guarded() -> None:
            history = self.state.history
            if interrupts:
                self.stop()
                history.begin(dragged and (dragged, self.redrawer.connection.gesture))
            try:
                with nullcontext() if interrupts else history.paused():
                    action()
            except ValueError as error:
                self.state.say(f"That change was not made: {error}.", problem=True)

        self.host.call(guarded)

    def listen(
        self, model: Any, attribute: str, action: Callable[[Any], None], *, interrupts: bool = True
    ) -> None:
        """Call `action(new value)` when the browser changes an attribute of a Bokeh model."""
        dragged = model.id if isinstance(model, Slider | ColumnDataSource) else None

        written_at = -math.inf

        def changed(attr: str, old: Any, new: Any) -> None:
            nonlocal written_at
            if self.redrawer.drawing:
                written_at = time.perf_counter()
                return
            # If both ends set it at once, as in a click during a fit, each has the other's value.
            if self.redrawer.connection.may_have_crossed(written_at):
                self.redrawer.send_again(model, attribute)
            self.act(lambda: action(new), interrupts=interrupts, dragged=dragged)

        model.on_change(attribute, changed)

    def control(
        self,
        model: Any,
        attribute: str,
        read: Callable[[S], Any],
        change: Callable[[Any], None],
        show: Callable[[Any], Any] = lambda value: value,
        take: Callable[[Any], Any] = lambda value: value,
    ) -> None:
        """Tie a widget's attribute to a value of the state; `show` and `take` convert each way."""
        note_shown = self.bind(read, lambda value: setattr(model, attribute, show(value)))

        def moved(new: Any) -> None:
            note_shown(_UNKNOWN)  # should `take` refuse it, the widget is put back
            value = take(new)
            note_shown(value)
            change(value)

        self.listen(model, attribute, moved)

    def setter(self, field: str) -> Callable[[Any], None]:
        return lambda value: self.state.change(**{field: value})

    # Controls

    def slider(
        self,
        field: str,
        title: str | Callable[[S], str],
        *,
        read: Callable[[S], float] | None = None,
        change: Callable[[float], None] | None = None,
    ) -> Slider:
        """A slider named `field`, over `state.spans()[field]`. "σ_f" ends a title in a subscript.

        `read` and `change` are for a value that is not a field of its own.
        """
        slider = SpanSlider(field, whole=read is None and type(getattr(self.state, field)) is int)
        value = read or (lambda state: getattr(state, field))
        self.follow(title if callable(title) else lambda _: title, slider.set_title)
        note_shown = self.bind(
            lambda s: (s.spans()[field], value(s)), lambda new: slider.show(*new)
        )

        def moved(position: float) -> None:
            span = self.state.spans()[field]
            new = slider.value_at(span, position)
            note_shown(_UNKNOWN if slider.is_past() else (span, new))
            (change or self.setter(field))(new)
            if slider.reads_as(span, new, taken := value(self.state)):
                note_shown((span, taken))  # sent back late, it would pull the handle from the hand

        self.listen(slider.widget, "value", moved)
        return slider.widget

    def menu(
        self,
        field: str,
        title: str,
        options: Options,
        *,
        read: Callable[[S], str] | None = None,
        change: Callable[[str], None] | None = None,
        titled: bool = True,
    ) -> Select:
        """A drop-down list named `field`. `options` maps values to labels, or gives such a map.

        If it is not `titled`, only a screen reader tells its title.
        """
        menu = Select(
            name=field,
            title=title,
            sizing_mode="stretch_width",
            stylesheets=[asset("controls.css"), *([] if titled else [_UNSEEN_TITLE])],
        )
        self.follow(
            options if callable(options) else lambda _: options,
            lambda labels: menu.update(options=list(labels.items())),
        )
        read = read or (lambda state: getattr(state, field))
        self.control(menu, "value", read, change or self.setter(field))
        return menu

    def choice(
        self,
        field: str,
        options: Mapping[Any, str],
        *,
        read: Callable[[S], Any] | None = None,
        change: Callable[[Any], None] | None = None,
    ) -> RadioButtonGroup:
        """A row of buttons named `field`, one of them down."""
        values = list(options)
        group = RadioButtonGroup(
            name=field,
            labels=list(options.values()),
            sizing_mode="stretch_width",
            stylesheets=[asset("controls.css")],
        )
        read, change = read or (lambda state: getattr(state, field)), change or self.setter(field)
        self.control(group, "active", read, change, values.index, values.__getitem__)
        return group

    def checkbox(
        self, field: str, label: str, *, change: Callable[[bool], None] | None = None
    ) -> Checkbox:
        box = Checkbox(name=field, label=label, stylesheets=[asset("controls.css")])
        self.control(
            box, "active", lambda state: getattr(state, field), change or self.setter(field)
        )
        return box

    def button(
        self, label: str, action: Callable[[], None] | None, *, interrupts: bool = True
    ) -> Button:
        button = Button(label=label, stylesheets=[asset("controls.css")])
        if action:
            button.on_click(lambda: self.act(action, interrupts=interrupts))
        return button

    # Long work

    def run(self, work: Work, text: str = "Working…") -> None:
        """Start `work(state's snapshot, show)` in a thread. Any move by the student stops it."""
        self.stop()
        self._job = Job(work, self.state, self.host)
        self.state.say(text)
        self._job.start()

    def stop(self, text: str = "") -> None:
        """End any job, and put `text` in the place of the last message."""
        if self._job:
            self._job.stop(text)
        if self.state.notice.text != text:
            self.state.say(text)

    def busy(self) -> bool:
        return self._job is not None and self._job.active

    def job_button(self, label: str, work: Work) -> Button:
        """A button that starts `work`, and reads "Stop" while a job runs."""

        def toggle() -> None:
            if self.busy():
                self.stop("Stopped. “Undo” goes back to where it began.")
            else:
                self.act(lambda: self.run(work))

        button = self.button(label, toggle, interrupts=False)
        button.button_type = "primary"
        self.follow(
            lambda _: self.busy(), lambda busy: button.update(label="Stop" if busy else label)
        )
        return button
