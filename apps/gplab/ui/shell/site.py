"""What surrounds the served pages: their list, the navigation bar, and pages of plain HTML."""

from functools import cache
from typing import Any
from urllib.parse import quote

import bokeh
from bokeh.core.templates import get_env
from jinja2 import Template

from gplab.ui.web import asset

# In the order of the course: the route, its name in the navigation bar, its line in the gallery.
ROUTES = {
    "regression": (
        "Regression",
        "Click in observations, and watch the prior become the posterior.",
    ),
    "kernels": ("Kernels", "Add and multiply kernels, and see what functions they believe in."),
    "kriging": ("Kriging", "Put a trend under the GP, and see the price of not knowing it."),
    "likelihood": ("Likelihood", "Walk the likelihood surface, and race two optimisers up it."),
    "gradients": ("Gradients", "Check a gradient against differences, and catch the usual slips."),
    "sparse": ("Sparse", "Drag a few pseudo-inputs until they stand in for all the data."),
    "flow": ("Flow", "Turn noisy local motion into a smooth field, with its uncertainty."),
}

ICON = "data:image/svg+xml," + quote(asset("icon.svg"))


def navigation(current: str = "") -> str:
    links = "".join(
        f'<a href="{route}"{" aria-current=page" * (route == current)}>{name}</a>'
        for route, (name, _) in ROUTES.items()
    )
    return f'<nav><a href="./">gplab</a>{links}</nav>'


@cache
def page_template() -> Template:
    return get_env().from_string(asset("page.html"))


def template_variables(route: str) -> dict[str, Any]:
    """What `web/page.html` needs."""
    return {
        "icon": ICON,
        "site_css": asset("site.css"),
        "navigation": navigation(route),
        "bokeh_version": bokeh.__version__,
    }


def plain_page(title: str, body: str) -> str:
    return (
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<title>gplab</title><link rel="icon" href="{ICON}"><style>{asset("site.css")}</style>'
        f'</head><body>{navigation()}<main class="prose"><h1>{title}</h1>'
        f"{body}</main></body></html>"
    )


def gallery() -> str:
    cards = "".join(
        f'<a href="{route}"><img src="pictures/{route}.png" alt=""><h2>{name}</h2><p>{line}</p></a>'
        for route, (name, line) in ROUTES.items()
    )
    return plain_page(
        "Gaussian processes you can put your hands on",
        f"<p>Each page teaches one idea. New to GPs? Start with Regression.</p>"
        f'<div class="gallery">{cards}</div>',
    )
