// Spare the browser the work that Bokeh repeats at every redraw, though nothing has changed.
//
// Each cure wraps a method of Bokeh's views. If a release renames that method, the cure is left
// out and the page is merely slower.
const CURED = Symbol.for("gplab.cured")

function wrap(object, name, wrapper) {
  if (typeof object?.[name] != "function" || object[name][CURED]) return
  object[name] = Object.assign(wrapper(object[name]), {[CURED]: true})
}

// Calls the original only when `key()` differs from last time, and `otherwise` if it does not.
const whenChanged = (key, otherwise) => (original) => {
  let last = key()
  return function (...args) {
    const [before, now] = [last, (last = key())]
    const same = now.length == before.length && now.every((part, i) => part === before[i])
    return same ? otherwise?.() : original.apply(this, args)
  }
}

// On the figure's upper canvas, new numbers leave the axes and the images alone.
function raise(view) {
  if (view.plot_view.model.type == "Figure") view.model.setv({level: "overlay"}, {sync: false})
}

const CURES = {
  Figure(view) {
    // Every paint rewrites a dozen style sheets with the text that they have, which restyles the page.
    wrap(view.style && Object.getPrototypeOf(view.style), "_update", (update) => function (css) {
      if (css != this.css) update.call(this, css)
    })
    // Tick labels are measured at every paint, and each asks for the page's font size.
    if (view.base_font_size) Object.defineProperty(view, "base_font_size", {value: view.base_font_size})
    view.request_repaint()
  },

  GlyphRenderer(view) {
    wrap(view, "update_position", () => () => {}) // of an empty element that tracks the curve's extent
    if ("needs_clip" in view && !view.model.glyph.type.startsWith("Image")) {
      Object.defineProperty(view, "needs_clip", {value: true})
      raise(view)
    }
  },

  Label: raise,

  // A legend is rebuilt whenever the numbers of a curve that it lists change.
  Legend(view) {
    const entries = () => view.model.items.flatMap((item) =>
      [item, item.label, item.visible, ...item.renderers.map((renderer) => renderer.visible)])
    // A new entry may take another row, which the figure notices only when it is next laid out.
    const thenLayOut = (render) => function () {
      render.call(this)
      requestAnimationFrame(() => view.plot_view.request_layout?.(true))
    }
    wrap(view, "_render_items", (render) => whenChanged(entries)(thenLayOut(render)))
  },

  // New text in a block lays out the whole page.
  Div(view) {
    const {model} = view
    const look = () => [model.visible, model.styles, model.stylesheets]
    if (view.markup_el == null) return
    wrap(view, "rerender", whenChanged(look, () => (view.markup_el.innerHTML = model.text)))
  },
}

export default ({page}, _figure, _data, {index}) => {
  for (const view of index.find_one(page)?.views.all_views() ?? []) {
    if (view[CURED]) continue
    view[CURED] = true
    // Every paint asks the page's style for each colour and width. The lab sets none that way.
    for (const visual of view.visuals ?? []) wrap(visual, "_get_css_value", () => () => "")
    CURES[view.model.type]?.(view)
  }
}
