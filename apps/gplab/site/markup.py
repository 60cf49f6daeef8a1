"""What the parts of the site share: a page's HTML, names for files, and a live page's place."""

from dataclasses import dataclass
from hashlib import sha256
from html import escape
from importlib.resources import files
from pathlib import PurePosixPath

STILLS = files("gplab") / "static"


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


def stills() -> dict[str, bytes]:
    """The recorded pictures of the pages, by their paths in the site."""
    return {asset(still.name, still.read_bytes()): still.read_bytes() for still in STILLS.iterdir()}


def picture(name: str) -> str:
    return asset(name, STILLS.joinpath(name).read_bytes())


def live_page(route: str, scene: str | None, root: str) -> str:
    """Where a live page goes.

    `scene` is the query of a link, or empty for the opening scene, or None for the scene in the
    address bar. The picture is of the opening scene, and is left out for any other.
    """
    fixed = "" if scene is None else f' data-scene="{escape(scene)}"'
    still = pictured = ""
    if not scene:
        own = f"{route}-opening.png"  # where the gallery shows another scene
        wide = picture(own if STILLS.joinpath(own).is_file() else f"{route}.png")
        narrow = picture(f"{route}-phone.png")
        still = (
            f'<picture><source media="(max-width: 600px)" srcset="{root}{narrow}">'
            f'<img src="{root}{wide}" alt="A picture of the opening scene"></picture>'
        )
        pictured = '<span class="pictured">Until then, this is only a picture. </span>'
    return (
        f'<div class="live" data-route="{route}"{fixed}>{still}<div class="loading" role="status">'
        '<p class="step">Loading…</p><progress aria-label="Loading"></progress>'
        '<p class="why">The page goes live once Python has started, here in your browser. '
        f"{pictured}</p><button>Try again</button></div></div>"
    )
