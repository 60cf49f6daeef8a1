"""Controls side by side."""

from typing import Any

from bokeh.models import Row


def beside(*children: Any) -> Row:
    """Controls that share one line equally."""
    for child in children:
        child.styles = {**child.styles, "flex": "1 1 0", "width": "auto", "align-self": "end"}
    return Row(children=list(children), sizing_mode="stretch_width", spacing=6)


def wrapping(*children: Any, **styles: str) -> Row:
    """A row that breaks into several where the page is narrow."""
    styles = {name.replace("_", "-"): value for name, value in styles.items()}
    return Row(children=list(children), styles={"flex-wrap": "wrap", "gap": "6px", **styles})
