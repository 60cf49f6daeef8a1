"""The course as web pages: its contents, and a page for each stored notebook."""

import base64
import io
import re
from collections.abc import Callable, Collection
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from PIL import Image

from gplab.course import course_folder
from gplab.site import BuildError
from gplab.site.downloads import npm_package
from gplab.site.formulas import katex_style, typeset
from gplab.site.listing import listing
from gplab.site.markup import Html, asset, live_page, root_of
from gplab.site.prose import Prose, plain_text
from gplab.site.scenes import scene_of, shows_page

_STYLE = Path(__file__).parent / "web" / "lecture.css"

# The notebooks speak to someone who runs cells. On the site, these phrases would puzzle.
REWORDED = {
    "How to use this notebook.** Run the cells": "How to use the notebook.** Run its cells",
    "Run the next cell to get a live page.": "Below is a live page.",
    "before you run the cell": "before you scroll down to the page",
    "The page is a Python object": "In the notebook, the page is a Python object",
    "Run the next cell again after": "There you can run the next cell again after",
    "This cell runs your program": "In the notebook, this cell runs your program",
}


def course(progress: Callable[[str], None]) -> dict[str, bytes | Html]:
    """The files of the course, by their paths from the site's root."""
    katex = npm_package("katex", progress)
    progress("Typesetting the lectures")
    paths = sorted(course_folder().glob("*.ipynb"))
    lectures = [_Lecture(path, [path.name for path in paths], progress) for path in paths]

    texts = typeset({each.name: each.html for each in lectures}, katex)
    css, fonts = katex_style(texts.values(), katex)
    sheet = css.encode() + _STYLE.read_bytes()
    style = asset(_STYLE.name, sheet)

    files: dict[str, bytes | Html] = {style: sheet, **fonts}
    files["lectures/index.html"] = Html("Lectures", _contents(lectures, texts), (style,))
    neighbours = [None, *lectures, None]
    for before, lecture, after in zip(neighbours, lectures, neighbours[2:], strict=False):
        main = f'<article class="lecture">{texts[lecture.name]}{_pager(before, after)}</article>'
        files[f"{lecture.folder}index.html"] = Html(lecture.title, main, (style,))
        files |= {lecture.folder + name: content for name, content in lecture.files.items()}
    return files


class _Lecture:
    """One notebook as HTML, with its formulas still to be typeset, and the files beside it."""

    def __init__(self, path: Path, course: Collection[str], progress: Callable[[str], None]):
        self.name, self.title = path.name, path.stem
        self.folder, self.address = f"lectures/{path.stem}/", f"{quote(path.stem)}/"
        self.files = {path.name: path.read_bytes()}
        self._progress = progress
        self._prose = Prose(course)
        self._live = False  # whether a live page has been placed yet
        try:
            cells = nbformat.reads(self.files[path.name].decode(), as_version=4).cells
            html = "\n".join(map(self._cell, cells))
        except ValueError as error:
            raise BuildError(f"The lecture {path.name} cannot be read: {error}") from error
        if heading := re.search("<h1>(.*?)</h1>", html):
            self.title = plain_text(heading[1])
        self.html = html.replace("</h1>", f"</h1>{self._preface()}", 1)

    def _download(self, text: str) -> str:
        return f'<a href="{quote(self.name)}" download>{text}</a>'

    def _preface(self) -> str:
        return (
            '<p class="note">This is a Jupyter notebook, with the results of its code. '
            f"To run the code and do the exercises, {self._download('download the notebook')} "
            'and <a href="../#notebooks">open it with gplab</a>.</p>'
        )

    def _cell(self, cell: Any) -> str:
        if cell.cell_type == "markdown":
            for phrase, on_the_site in REWORDED.items():
                cell.source = cell.source.replace(phrase, on_the_site)
            return f'<div class="text">{self._prose.html(cell)}</div>'
        if cell.cell_type != "code" or not cell.source.strip():
            return ""
        return listing(cell.source) + self._result(cell)

    def _result(self, cell: Any) -> str:
        if shows_page(cell.source):
            return self._page(cell)
        if exercise := re.search(r'^check\("([\w.]+)"', cell.source, re.M):
            return (
                f'<p class="note">Write your answer in {self._download("the notebook")}. There '
                f'<code>check</code> tests it, and <code>hint("{exercise[1]}")</code> helps.</p>'
            )
        outputs = "".join(map(self._output, cell.outputs))
        if self._live and re.search(r"\bpage\.", cell.source):
            outputs += (
                '<p class="note">That is the result for the scene that the page opened with. '
                "Here it does not follow your changes.</p>"
            )
        return outputs

    def _page(self, cell: Any) -> str:
        try:
            route, scene = scene_of(cell.source)
        except ValueError as error:
            self._progress(f"The page in {self.name} stays a picture: {error}")
            pictures = [output for output in cell.outputs if "data" in output]
            return (
                f'<p class="note">This page is live only in {self._download("the notebook")}.</p>'
                + "".join(map(self._output, pictures))
            )
        self._live = True
        return live_page(route, scene, root_of(self.folder))

    def _output(self, output: Any) -> str:
        """A PNG becomes a file. Anything else is shown by its plain text."""
        data = output.get("data", {})
        text = output.get("text") or data.get("text/plain", "")
        if output.output_type == "error":
            text = f"{output.ename}: {output.evalue}"
        if "image/png" not in data:
            kind = "columns" if re.search(r"\S  +\S", text) else "sentences"  # which may wrap
            return f'<pre class="output {kind}">\n{escape(text.rstrip())}</pre>'
        name = f"figure-{len(self.files)}.png"
        self.files[name] = base64.b64decode(data["image/png"])
        width, height = Image.open(io.BytesIO(self.files[name])).size
        size = f'width="{width}" height="{height}"'
        return f'<figure><img src="{name}" {size} alt="{escape(text)}"></figure>'


def _contents(lectures: list[_Lecture], texts: dict[str, str]) -> str:
    entries = ""
    for lecture in lectures:
        opening = re.search("<p>.*?</p>", texts[lecture.name], re.S)  # which asks its question
        question = re.sub(r"</?a\b[^>]*>", "", opening[0]) if opening else ""
        entries += f'<li><a href="{lecture.address}">{escape(lecture.title)}</a>{question}</li>'
    return f"""<article class="lecture"><h1>A course on Gaussian processes</h1>
<p>Each lecture takes about an hour. It opens with a question about real data, lets the naive answer
fail, builds the right one, and ends on a live page. You need linear algebra, basic probability and
NumPy.</p>
<ol class="contents">{entries}</ol>
<h2 id="notebooks">Doing the exercises</h2>
<p>The exercises are done in the lectures’ Jupyter notebooks, which check your answers. They need
gplab on your own computer: its README says how to install it. Then <code>gplab lectures</code>
copies all the notebooks to a folder, and opens JupyterLab there. Each lecture also has its own
notebook to download.</p></article>"""


def _pager(before: _Lecture | None, after: _Lecture | None) -> str:
    def step(lecture: _Lecture | None, relation: str, word: str) -> str:
        if lecture is None:
            return '<a href="../"><small>Contents</small>All lectures</a>'
        title = escape(lecture.title)
        return f'<a rel="{relation}" href="../{lecture.address}"><small>{word}</small>{title}</a>'

    steps = step(before, "prev", "Previous") + step(after, "next", "Next")
    return f'<footer class="pager">{steps}</footer>'
