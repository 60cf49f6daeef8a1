"""What a page puts into a notebook: its scripts, packed small, and words for when none run."""

import base64
import gzip
from functools import lru_cache
from typing import Any

import panel as pn
from IPython.display import publish_display_data
from IPython.utils.capture import capture_output

from gplab.ui.web import asset

JAVASCRIPT = "application/javascript"
LARGE_SCRIPT = 100_000  # characters

# A notebook that is not trusted runs no script, and drops the style sheet that would hide this.
NOT_RUNNING = """<style>.gplab-not-running:has(+ div [data-root-id] > *) { display: none; }</style>
<p class="gplab-not-running">If no page appears here, run this cell again.</p>"""


def publish_scripts() -> None:
    """Put Bokeh and Panel into the cell's output, since the room may have no internet.

    Panel would store them twice, as plain text. One compressed copy is a fifth of that.
    jupyter_bokeh does not wait for it to be unpacked, and so gets one plain copy.
    """
    with capture_output(stdout=False, stderr=False) as captured:
        pn.extension(inline=True)
    for output in captured.outputs:
        data: dict[str, Any] = output.data
        if len(data.get(JAVASCRIPT, "")) > LARGE_SCRIPT:
            code = data[JAVASCRIPT]
            data = {JAVASCRIPT: _self_unpacking(code) if pn.config.comms == "default" else code}
        publish_display_data(data, output.metadata, transient=output.transient)


@lru_cache(maxsize=2)
def _self_unpacking(code: str) -> str:
    packed = base64.b64encode(gzip.compress(code.encode(), 6, mtime=0)).decode()
    return f'{asset("unpack.js")}("{packed}")'
