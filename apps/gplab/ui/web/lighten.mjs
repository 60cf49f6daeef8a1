// Spare the browser the work that Bokeh repeats at every redraw, though nothing has changed.
//
// Each cure wraps a method of Bokeh's views. If a release renames that method, the cure is left
// out and the page is merely slower.
const CURED = Symbol.for("gplab.cured")
const SIDE_INTERVAL = 45 // milliseconds between two paints of a figure that is not in focus
const TWINS = ["decimated_glyph", "selection_glyph", "nonselection_glyph", "muted_glyph"]
const TWINS_STEPS = ["set_data", "set_visuals", "after_visuals", "after_lazy_visuals", "map_data"]

const outdated = new WeakMap() // by figure, the curves that have new numbers since its last paint

function wrap(object, name, wrapper) {
  if (typeof object?.[name] != "function" || object[name][CURED]) return
  object[name] = Object.assign(wrapper(object[name]), {[CURED]: true})
}

const nothing = () => () => {}

// Calls the original only when `key()` differs from last time, and `otherwise` if it does not.
const whenChanged = (key, otherwise) => (original) => {
  let last = key()
  return function (...args) {
    const [before, now] = [last, (last = key())]
    const same = now.length == before.length && now.every((part, i) => part === before[i])
    return same ? otherwise?.() : original.apply(this, args)
  }
}

const fixedAxes = ({model}) => [model.x_range, model.y_range].every(({type}) => type == "Range1d")

// On the figure's upper canvas, new numbers leave the axes, the images and any underlay alone.
function raise(view) {
  if (!view.plot_view._paint_overlays?.[CURED] || view.model.level == "underlay") return
  view.model.setv({level: "overlay"}, {sync: false})
}

// Bokeh paints every other frame at best. Here the main figure, and one under the hand, get each.
function painter(view) {
  const curves = new Set()
  outdated.set(view, curves)
  let [due, last, forestalled] = [null, 0, false]
  // A layout paints at once, before new numbers or words are in, and Bokeh then forgets about them.
  view.repainted.connect(() => (forestalled ||= due != null))
  const inFocus = () => view.model.name == "main" || view.model.dragging

  async function paint() {
    let now
    do now = await new Promise(requestAnimationFrame)
    while (!inFocus() && now - last < SIDE_INTERVAL)
    const changed = [...curves]
    curves.clear()
    ;[due, last] = [null, now]
    if (view.is_destroyed) return
    const empty = changed.filter(({glyph}) => glyph.data_size == 0)
    await Promise.all(changed.map((curve) => curve.set_data()))
    const newKey = empty.some(({glyph}) => glyph.data_size > 0) // in a legend
    if (forestalled || newKey) view.invalidate_painters()
    forestalled = false
    view.repaint()
  }
  return Object.assign(() => (due ??= paint()), {stop() {}})
}

const CURES = {
  Figure(view) {
    // Every paint rewrites a dozen style sheets with the text that they have, which restyles the page.
    wrap(view.style && Object.getPrototypeOf(view.style), "_update", (update) => function (css) {
      if (css != this.css) update.call(this, css)
    })
    // Tick labels are measured at every paint, and each asks for the page's font size.
    if (view.base_font_size) Object.defineProperty(view, "base_font_size", {value: view.base_font_size})
    wrap(view, "throttled_paint", () => painter(view))
    // Axes, titles and legends are measured at every paint, though only a curve may have changed.
    const curvesAlone = () => view._needs_layout === false && view._invalidate_all === false &&
      Array.from(view._invalidated_painters).every(({model}) => model.level == "overlay")
    wrap(view, "_invalidate_layout_if_needed", (check) => () => curvesAlone() || check.call(view))
    // What `raise` puts on the upper canvas has to stay within the axes, as it did on the lower.
    wrap(view, "_paint_overlays", (paint) => (ctx) => {
      ctx.save()
      ctx.beginPath()
      ctx.rect(...view.frame.bbox.args)
      ctx.clip()
      paint.call(view, ctx)
      ctx.restore()
    })
    if (fixedAxes(view)) wrap(view._range_manager, "update_dataranges", nothing)
    // Bokeh would put its own cursor in the place of ours at every move, and restyle the figure.
    wrap(view.canvas_view.ui_event_bus, "set_cursor", nothing)
    view.request_repaint()
  },

  GlyphRenderer(view) {
    wrap(view, "update_position", nothing) // of an empty element that tracks the curve's extent
    // New numbers are taken in when they are about to be painted, since newer ones may come first.
    const curves = outdated.get(view.plot_view)
    if (curves) wrap(view, "update_data", () => async () => curves.add(view) && view.request_paint())
    wrap(view.cds_view, "compute_indices", whenChanged(() => [view.model.data_source.get_length()]))
    // A curve has twins for when it is selected, muted or zoomed. The lab has no such tools.
    for (const twin of TWINS) for (const step of TWINS_STEPS) wrap(view[twin], step, nothing)
    // Nor does it look up which points lie within the axes, or under the pointer.
    if (view.glyph?._mask_data) view.glyph._mask_data = null
    if (fixedAxes(view.plot_view)) wrap(view.glyph, "index_data", nothing)
    if (!view.model.glyph.type.startsWith("Image")) raise(view)
  },

  Label: raise,

  // A legend is rebuilt whenever the numbers of a curve that it lists change.
  Legend(view) {
    const entries = () => view.model.items.flatMap((item) =>
      [item, item.label, item.visible, ...item.renderers.map((renderer) => renderer.visible)])
    wrap(view, "_render_items", (render) => whenChanged(entries)(() => {
      render.call(view)
      view.request_paint() // of its keys
    }))
    // It may take another row. Bokeh then lays the figure out for the size that it measured before.
    new ResizeObserver(() => {
      if (view.is_destroyed) return
      view.update_position?.()
      view.plot_view.request_layout?.(true)
    }).observe(view.el)
  },

  // A slider is set up afresh for each value, even one that its own handle has just reported.
  Slider(view) {
    let sliding = false
    wrap(view, "_slide", (slide) => (values) => {
      sliding = true
      try {
        slide.call(view, values)
      } finally {
        sliding = false
      }
    })
    wrap(view, "_update_slider", (update) => () => sliding || update.call(view))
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
