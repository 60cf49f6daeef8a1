"""Formulas, typeset by KaTeX when the site is built, and the fonts that they need."""

import json
import re
from collections.abc import Iterable, Mapping
from html import escape, unescape
from pathlib import Path, PurePosixPath

from gplab.site import BuildError
from gplab.site.markup import asset
from gplab.site.programs import run_node

_SCRIPT = Path(__file__).parent / "web" / "typeset.mjs"
_MARKED = re.compile(r"<tex-(display|inline)>([^<]*)</tex-\1>")
_FONT_FACE = re.compile(r"@font-face\{([^}]*)\}")


def inline(tex: str) -> str:
    """Marks a formula's place in HTML, for `typeset`."""
    return f"<tex-inline>{escape(tex)}</tex-inline>"


def displayed(tex: str) -> str:
    """Likewise, on a line of its own. A narrow screen may break that line at a \\qquad."""
    depth, parts = 0, [""]
    for token in re.findall(r"\\[a-zA-Z]+|\\?.", tex, re.S):
        depth += (token in ("{", r"\begin", r"\left")) - (token in ("}", r"\end", r"\right"))
        if token == r"\qquad" and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    marks = "".join(f"<tex-display>{escape(part)}</tex-display>" for part in parts)
    return f'<span class="equations">{marks}</span>'


def typeset(texts: Mapping[str, str], katex: Path) -> dict[str, str]:
    """HTML by its notebook's name, with the marked formulas typeset in one run of Node."""
    # A browser would break the line between a formula and its comma, so the comma goes inside.
    texts = {
        name: re.sub(r"(</tex-inline>)([.,;:?])", r"\\text{\2}\1", text)
        for name, text in texts.items()
    }
    found = [(name, mark) for name, text in texts.items() for mark in _MARKED.finditer(text)]
    asked = [{"tex": unescape(mark[2]), "display": mark[1] == "display"} for _, mark in found]
    answers = json.loads(run_node([_SCRIPT, katex / "dist" / "katex.mjs"], json.dumps(asked)))
    rendered = {}
    for (name, mark), answer in zip(found, answers, strict=True):
        if "error" in answer:
            problem = f"the formula {unescape(mark[2])} cannot be typeset: {answer['error']}"
            raise BuildError(" ".join(f"In {name}, {problem}".split()))
        rendered[mark[0]] = answer["html"]
    return {name: _MARKED.sub(lambda mark: rendered[mark[0]], text) for name, text in texts.items()}


def katex_style(texts: Iterable[str], katex: Path) -> tuple[str, dict[str, bytes]]:
    """KaTeX's style sheet, to go in assets/, and its fonts: only those that this HTML uses."""
    css = (katex / "dist" / "katex.min.css").read_text(encoding="utf-8")
    rules = _FONT_FACE.sub("", css)
    classes = set(" ".join(re.findall(r'class="([^"]*)"', "".join(texts))).split())
    used = {
        _font(declarations)
        for selectors, declarations in re.findall(r"([^{}]+)\{([^}]*)\}", rules)
        if any(set(re.findall(r"\.([\w-]+)", one)) <= classes for one in selectors.split(","))
    }
    faces, fonts = "", {}
    for face in _FONT_FACE.findall(css):
        if _font(face) in used:
            file = katex / "dist" / re.findall(r"url\(([^)]+\.woff2)\)", face)[0]
            content = file.read_bytes()
            path = asset(file.name, content)
            fonts[path] = content
            source = f"src:url({PurePosixPath(path).name})"
            faces += f"@font-face{{{re.sub('src:[^;]*', source, face)}}}"
    return faces + rules, fonts


def _font(declarations: str) -> tuple[str, bool, bool]:
    """The family that some CSS declarations choose, and whether it is bold, and italic."""
    family = re.search(r"KaTeX_\w+", declarations)
    return (
        family[0] if family else "KaTeX_Main",
        "font-weight:700" in declarations,
        "font-style:italic" in declarations,
    )
