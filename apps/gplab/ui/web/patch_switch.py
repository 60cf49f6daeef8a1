"""Which patches of Bokeh's insides are left out, on the server and in the browser alike."""

import os

import bokeh

# To add a release, list it and run tests/apps/server and tests/browser with it installed.
TESTED_RELEASES = ("3.9.2", "3.10.2")


def patches_off() -> list[str]:
    """The names in GPLAB_PATCHES_OFF, which may be "all". On an untested release it is "all"."""
    if bokeh.__version__ not in TESTED_RELEASES:
        return ["all"]
    return os.environ.get("GPLAB_PATCHES_OFF", "").replace(",", " ").split()
