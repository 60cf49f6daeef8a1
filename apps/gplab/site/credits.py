"""The site's page of licences, and of credits for the data that it carries."""

from collections.abc import Iterable
from html import escape
from importlib.metadata import distribution
from typing import Protocol

from gplab.datasets import NAMES, load_dataset
from gplab.site import BuildError
from gplab.site.markup import Html

PHOTOGRAPH = (
    'The photograph is "camera" by Lav Varshney (CC0), from scikit-image, cropped, halved and '
    "softened."
)


class Licence(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def version(self) -> str: ...
    @property
    def text(self) -> str: ...


def credits_page(licences: Iterable[Licence]) -> Html:
    """`licences` are those of the software that the site brings along."""
    gplab = distribution("gplab")
    own = gplab.read_text("licenses/LICENSE")
    if own is None:
        raise BuildError("gplab was installed without its licence file; install it again")
    software = "".join(_folded(each.name, each.version, each.text) for each in licences)
    return Html(
        "Credits and licences",
        '<div class="prose credits"><h1>Credits and licences</h1>'
        "<p>The code and the lectures of gplab are under the BSD 3-Clause licence.</p>"
        f"{_folded('gplab', gplab.version, own)}"
        "<h2>Data</h2><p>The data keep their own terms. If you pass a data set on, pass on its "
        f"credit and terms with it.</p>{''.join(map(_data_set, NAMES))}"
        f"<h3>The frames on the Flow page</h3><p>{escape(PHOTOGRAPH)} "
        "gplab draws all the other frames from formulas.</p>"
        "<h2>Software</h2><p>The site brings these along, each under its own licence.</p>"
        f"{software}</div>",
    )


def _folded(name: str, version: str, text: str) -> str:
    return (
        f"<details><summary>{escape(name)} {escape(version)}</summary>"
        f"<pre>{escape(text)}</pre></details>"
    )


def _data_set(name: str) -> str:
    data = load_dataset(name)
    facts = {
        "Credit": data.credit,
        "Copied from": data.source,
        "Terms": data.terms,
        "Changes": " ".join(data.notes),
    }
    rows = "".join(f"<dt>{key}</dt><dd>{escape(text)}</dd>" for key, text in facts.items() if text)
    return f"<h3>{escape(data.title)} (<code>{name}</code>)</h3><dl>{rows}</dl>"
