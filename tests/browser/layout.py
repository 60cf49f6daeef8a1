"""Finding text that is cut off, and where a page's parts lie."""

# Every piece of text that a canvas paints is held against the canvas, and against what clips it.
_CUT_OFF = """async () => {
  const found = new Set(), context = CanvasRenderingContext2D.prototype
  const views = [...view("main").root.views.all_views()].filter((v) => v.el?.checkVisibility?.())
  const boxOf = (ctx, x0, y0, x1, y1) => {
    const ends = [[x0, y0], [x1, y1]].map(([x, y]) => ctx.getTransform().transformPoint({x, y}))
    return ["x", "y"].flatMap((axis) => ends.map((end) => end[axis]).sort((a, b) => a - b))
  }
  const hooks = {
    save() { (this.saved ??= []).push(this.clipped) },
    restore() { this.clipped = this.saved?.pop() },
    rect(x, y, width, height) { this.lastRect = boxOf(this, x, y, x + width, y + height) },
    clip() { this.clipped = this.lastRect },
    fillText(text, x, y) {
      const m = this.measureText(text)
      const ink = boxOf(this, x - m.actualBoundingBoxLeft, y - m.actualBoundingBoxAscent,
        x + m.actualBoundingBoxRight, y + m.actualBoundingBoxDescent)
      const room = this.clipped ?? [0, this.canvas.width, 0, this.canvas.height]
      const out = Math.max(room[0] - ink[0], ink[1] - room[1], room[2] - ink[2], ink[3] - room[3])
      if (text.trim() && out > 2) found.add(text)
    },
  }
  const originals = Object.fromEntries(Object.keys(hooks).map((name) => [name, context[name]]))
  for (const name in hooks) {
    context[name] = function (...args) {
      hooks[name].apply(this, args)
      return originals[name].apply(this, args)
    }
  }
  for (const v of views) if (v.model.type == "Figure") v.export("png")
  Object.assign(context, originals)

  const ruler = document.createElement("canvas").getContext("2d")
  const width = (text, style) => {
    ruler.font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`
    return ruler.measureText(text).width
  }
  const page = view("main").root.el.getBoundingClientRect()
  for (const {model, el, shadow_el} of views) {
    if (model.sizing_mode !== undefined && el.getBoundingClientRect().right > page.right + 1) {
      found.add(`the ${model.type} ${model.name}`)
    }
    for (const part of shadow_el?.querySelectorAll(".bk-clearfix, .bk-btn") ?? []) {
      if (part.scrollWidth > part.clientWidth + 1) found.add(part.innerText)
    }
    for (const cell of shadow_el?.querySelectorAll("td, th") ?? []) {
      const style = getComputedStyle(cell), words = cell.innerText.split(/\\s/)
      const broken = (word) => width(word, style) > cell.clientWidth + 2
      if (!cell.children.length && words.some(broken)) found.add(cell.innerText)
    }
    for (const menu of shadow_el?.querySelectorAll("select") ?? []) {
      const [style, text] = [getComputedStyle(menu), menu.selectedOptions[0]?.text ?? ""]
      const room = menu.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight)
      if (width(text, style) > room + 1) found.add(text)
    }
    const title = shadow_el?.querySelector(".bk-slider-title")
    if (title) {
      const style = getComputedStyle(title, "::before")
      const value = title.querySelector(".bk-slider-value")
      const text = getComputedStyle(el).getPropertyValue("--label").replaceAll('"', "")
      if (width(text, style) + value.offsetWidth > title.clientWidth) found.add(text)
    }
  }
  if (document.documentElement.scrollWidth > innerWidth) found.add("the page's right side")
  return [...found]
}"""

_AREA = """(name) => [...view("main").root.views.all_views()]
  .find((v) => v.model.styles?.["grid-area"] == name).el.getBoundingClientRect().toJSON()"""


def cut_off(tab):
    return tab.page.evaluate(_CUT_OFF)


def area(tab, name):
    """Where one of the areas of the page's grid lies in the window."""
    return tab.page.evaluate(_AREA, name)
