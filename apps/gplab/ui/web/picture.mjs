// The main figures as one picture for a slide, whatever the screen that they are on.
const SIZES = {one: [960, 540], several: [1120, 480]} // in CSS pixels, so that the text is large
const MARGIN = 12
const PIXEL_RATIO = 2

const frames = async (count) => {
  while (count-- > 0) await new Promise(requestAnimationFrame)
}

// Bokeh paints a figure at the size that it has in the page, and at the screen's pixel ratio. So
// for a moment the figures get another size, out of sight, and the screen another ratio.
export async function picture(views) {
  const order = ({el}) => Number(getComputedStyle(el).order)
  views = views.toSorted((a, b) => order(a) - order(b))
  const [width, height] = views.length == 1 ? SIZES.one : SIZES.several
  const each = Math.floor(width / views.length) - 2 * MARGIN
  const row = views[0].parent.el
  const styles = [row, ...views.map(({el}) => el)].map((el) => [el, el.style.cssText])
  const screen = Object.getOwnPropertyDescriptor(window, "devicePixelRatio")

  async function layOut() {
    await frames(3) // in which Bokeh notices the size, and text and legends take their lines
    for (const view of views) view.invalidate_layout()
    await Promise.all(views.map((view) => view.ready))
    await frames(2)
  }

  try {
    row.style.height = `${row.offsetHeight}px`
    for (const {el} of views) {
      el.style.cssText += `; position: fixed; top: 0; left: -9999px; width: ${each}px; max-width: none; height: ${height - 2 * MARGIN}px`
    }
    Object.defineProperty(window, "devicePixelRatio", {value: PIXEL_RATIO, configurable: true})
    await layOut()
    const prompts = views.flatMap(({model}) => model.center).filter((m) => m.visible && m.tags.includes("prompt"))
    for (const prompt of prompts) prompt.setv({visible: false}, {sync: false})
    const canvas = document.createElement("canvas")
    Object.assign(canvas, {width: PIXEL_RATIO * width, height: PIXEL_RATIO * height})
    const ctx = Object.assign(canvas.getContext("2d"), {fillStyle: "white"})
    ctx.fillRect(0, 0, canvas.width, canvas.height)
    views.forEach((view, i) => {
      ctx.drawImage(view.export("png").canvas, PIXEL_RATIO * (MARGIN + i * width / views.length), PIXEL_RATIO * MARGIN)
    })
    for (const prompt of prompts) prompt.setv({visible: true}, {sync: false})
    return await new Promise((resolve) => canvas.toBlob(resolve))
  } finally {
    Object.defineProperty(window, "devicePixelRatio", screen)
    for (const [el, style] of styles) el.style.cssText = style
    await layOut()
  }
}
