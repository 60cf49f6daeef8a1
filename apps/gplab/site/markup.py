"""What the parts of the site share: a page's HTML, names for files, and a live page's place."""

from dataclasses import dataclass
from hashlib import sha256
from html import escape
from pathlib import PurePosixPath


@dataclass(frozen=True)
class Html:
    """One page, before the head, the navigation bar and the scripts are put around it."""

    title: str
    main: str  # the inside of <main>, which holds no scripts
    styles: tuple[str, ...] = ()  # paths of style sheets, from the site's root


def root_of(path: str) -> str:
    """The way from the file at `path` back to the site's root."""
    return "../" * path.count("/") or "./"


def asset(name: str, content: bytes) -> str:
    """The path of a shared file. It depends on the content, so a browser may keep it for good."""
    file = PurePosixPath(name)
    return f"assets/{file.stem}.{sha256(content).hexdigest()[:10]}{file.suffix}"


def live_page(route: str, scene: str, root: str) -> str:
    """Where a live page goes. `scene` is the query of a link, or empty for the opening scene."""
    return f'<div class="live" data-route="{route}" data-scene="{escape(scene)}"></div>'
