// Spare the browser the work that Bokeh repeats at every redraw, though nothing has changed.
//
// Each cure wraps a method of Bokeh's views. If a release renames that method, the cure is left
// out and the page is merely slower.
const CURED = Symbol.for("gplab.cured")
const TWINS_STEPS = ["set_data", "set_visuals", "after_visuals", "after_lazy_visuals", "map_data"]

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

const outdated = new WeakMap() // by figure, the curves that have new numbers since its last paint
const nothing = () => () => {}
const fixedAxes = ({model}) => [model.x_range, model.y_range].every(({type}) => type == "Range1d")

// Bokeh waits out a sixtieth of a second and then for a frame, and so paints every other frame.
function everyFrame(view) {
  outdated.set(view, new Set())
  let request = null
  const next = () => new Promise((resolve) => {
    if (request != null) return resolve()
    request = requestAnimationFrame(async () => {
      const curves = [...outdated.get(view)]
      outdated.get(view).clear()
      request = null
      await Promise.all(curves.map((curve) => curve.set_data()))
      if (!view.is_destroyed) view.repaint()
      resolve()
    })
  })
  return Object.assign(next, {stop: () => cancelAnimationFrame(request)})
}

const CURES = {
  Figure(view) {
    // Every paint rewrites a dozen style sheets with the text that they have, which restyles the page.
    wrap(view.style && Object.getPrototypeOf(view.style), "_update", (update) => function (css) {
      if (css != this.css) update.call(this, css)
    })
    // Tick labels are measured at every paint, and each asks for the page's font size.
    if (view.base_font_size) Object.defineProperty(view, "base_font_size", {value: view.base_font_size})
    wrap(view, "throttled_paint", () => everyFrame(view))
    // Axes, titles and legends are measured at every paint, though only a curve may have changed.
    const curvesAlone = () => view._needs_layout === false && view._invalidate_all === false &&
      Array.from(view._invalidated_painters).every(({model}) => model.level == "overlay")
    wrap(view, "_invalidate_layout_if_needed", (check) => () => curvesAlone() || check.call(view))
    if (fixedAxes(view)) wrap(view._range_manager, "update_dataranges", nothing)
    // Bokeh would put its own cursor in the place of ours at every move, and restyle the figure.
    wrap(view.canvas_view.ui_event_bus, "set_cursor", nothing)
    view.request_repaint()
  },

  GlyphRenderer(view) {
    wrap(view, "update_position", nothing) // of an empty element that tracks the curve's extent
    // New numbers are taken in when they are about to be painted, since newer ones may come first.
    const waiting = outdated.get(view.plot_view)
    if (waiting) wrap(view, "update_data", () => async () => waiting.add(view) && view.request_paint())
    wrap(view.cds_view, "compute_indices", whenChanged(() => [view.model.data_source.get_length()]))
    // Each curve has four twins, for when it is selected, muted or zoomed. The lab has no such tools.
    for (const kind of ["decimated", "selection", "nonselection", "muted"]) {
      const twin = view[`${kind}_glyph`]
      for (const step of TWINS_STEPS) wrap(twin, step, nothing)
    }
    // Nor does it need to look up which points lie under the pointer, or within the axes.
    if (view.glyph?._mask_data) view.glyph._mask_data = null
    if (fixedAxes(view.plot_view)) wrap(view.glyph, "index_data", nothing)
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
