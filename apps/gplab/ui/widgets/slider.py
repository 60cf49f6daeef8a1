"""Bokeh's slider, over a span that may be logarithmic, may change, and may be overshot."""

import math

from bokeh.models import CustomJSTickFormatter, Slider

from gplab.ui.state.fields import SLIDER_STEPS, Span
from gplab.ui.state.rounding import rounded
from gplab.ui.web import asset


class SpanSlider:
    """On a logarithmic span the widget holds log₁₀ of the value.

    The widget's value never leaves its ends, not even between two messages: the browser would
    clamp it, and report that as the student's move. A value past an end shows in the label alone.
    """

    def __init__(self, name: str, whole: bool) -> None:
        self._whole, self._title, self._past = whole, "", ""
        self._label = CustomJSTickFormatter(code=asset("slider_label.js"))
        self.widget = Slider(name=name, start=0, end=1, value=0, format=self._label)
        self.widget.update(tooltips=False, sizing_mode="stretch_width")

    def set_title(self, text: str) -> None:
        label, _, subscript = text.partition("_")
        symbols = f':host {{ --label: "{label}"; --subscript: "{subscript}"; }}'
        self._title = text
        self.widget.update(title=text + self._past, stylesheets=[asset("controls.css"), symbols])

    def show(self, span: Span, value: float) -> None:
        def position(value: float) -> float:
            # Zero has no logarithm: the smallest float's stands in, and is labelled 0.
            return math.log10(value or 5e-324) if span.log else value

        start, end, handle = map(position, (span.low, span.high, span.nearest(value)))
        step = 1 if self._whole else (end - start) / SLIDER_STEPS
        past = value != span.nearest(value)
        self._label.args = {
            "log": span.log,
            "decimals": 0 if self._whole else max(0, -math.floor(math.log10(step))),
            "past": [handle, position(value)] if past else [],
        }
        ends = [("start", start), ("end", end)]
        widget = self.widget
        widget.value = handle
        widget.update(**dict(reversed(ends) if handle > widget.end else ends), step=step)
        self._past = f", at {value:.3g} past the slider's end" if past else ""
        widget.title = self._title + self._past  # which also redraws the label

    def value_at(self, span: Span, position: float) -> float:
        if span.log:
            return rounded(10 ** min(max(position, math.log10(span.low)), math.log10(span.high)))
        return round(span.nearest(position)) if self._whole else span.nearest(position)

    def reads_as(self, span: Span, moved_to: float, value: float) -> bool:
        """Whether a linear slider's label, after a move, already shows this rounded value."""
        if span.log or self.is_past():
            return False
        return abs(value - moved_to) < 0.499 * 10.0 ** -self._label.args["decimals"]

    def is_past(self) -> bool:
        return bool(self._past)
