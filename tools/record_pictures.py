"""Record the stills and the README's animation: python tools/record_pictures.py [ROUTE …]

The gallery shows the stills, and so does the static site while Python starts. The pages run in a
real Chromium, and the animation is a real drag. The lectures store copies of the stills, so run
tools/refresh_lectures.py afterwards.
"""

import io
import sys
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from gplab.ui.shell.site import ROUTES  # noqa: E402
from tests.browser.driving import Lab, Tab, launch_chromium  # noqa: E402

STILLS = ROOT / "apps" / "gplab" / "static"
ANIMATION = ROOT / "docs" / "drag.gif"
PRESETS = {"regression": "gap"}  # for pages that open empty
PHONE = {"width": 390, "height": 844}
BELOW_THE_BAR = {"x": 0, "y": 36, "width": 1366, "height": 708}

# A screenshot leaves the pointer out, so the page gets a drawn one that follows the real one.
POINTER = """() => {
  const arrow = document.createElement("div")
  arrow.innerHTML = `<svg width="24" height="32"><path d="M2 2v23l6-6 4 10 4-2-4-9h8z"
    fill="#000" stroke="#fff" stroke-width="2"/></svg>`
  arrow.style = "position: fixed; z-index: 9999; pointer-events: none"
  document.body.append(arrow)
  addEventListener("pointermove", (event) => {
    arrow.style.left = `${event.clientX}px`
    arrow.style.top = `${event.clientY}px`
  }, true)
}"""


def picture(tab: Tab, clip: Any = BELOW_THE_BAR) -> Image.Image:
    return Image.open(io.BytesIO(tab.page.screenshot(clip=clip))).convert("RGB")


def record_still(tab: Tab, name: str, clip: Any = BELOW_THE_BAR) -> None:
    tab.settle(3)
    still = picture(tab, clip).quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    still.save(STILLS / f"{name}.png", optimize=True)


def record_drag(tab: Tab) -> None:
    """Two pseudo-inputs move to where the data need them, and then ℓ grows."""
    frames = []

    def drag(start: tuple[float, float], pixels: float, steps: int) -> None:
        tab.page.mouse.move(*start)
        tab.page.mouse.down()
        for share in (1 - np.cos(np.linspace(0, np.pi, steps))) / 2:
            tab.page.mouse.move(start[0] + share * pixels, start[1])
            tab.settle(0.4)
            frames.append(picture(tab))
        tab.page.mouse.up()
        frames.extend(frames[-1:] * 8)

    tab.page.evaluate(POINTER)
    for index, target in ((3, 21.5), (4, 30.5)):
        start = tab.point("pseudo_inputs", index)
        drag(start, tab.pixel(target, 0)[0] - start[0], 16)
    drag(tab.handle("lengthscale"), 16, 8)

    palette = frames[0].quantize(255, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(ANIMATION, save_all=True, append_images=rest, duration=90, loop=0, optimize=True)


def main() -> None:
    STILLS.mkdir(exist_ok=True)
    with sync_playwright() as playwright, Lab() as lab:
        browser = launch_chromium(playwright)
        for route in sys.argv[1:] or ROUTES:
            tab = Tab(browser, lab.url + route)
            if route in PRESETS:
                record_still(tab, f"{route}-opening")
                tab.select("preset", PRESETS[route])
            record_still(tab, route)
            if route == "sparse":
                record_drag(tab)
            tab.close()
            phone = Tab(browser, lab.url + route, viewport=PHONE)
            record_still(phone, f"{route}-phone", phone.page.locator("main").bounding_box())
            phone.close()


if __name__ == "__main__":
    main()
