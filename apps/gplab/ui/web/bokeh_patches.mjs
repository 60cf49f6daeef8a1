// Patches of BokehJS that skip work which it repeats at every redraw. None changes what is drawn.
const SIDE_INTERVAL = 45 // milliseconds between two paints of a side figure: every third frame
const UNUSED_GLYPHS = ["decimated_glyph", "selection_glyph", "nonselection_glyph", "muted_glyph"]
const GLYPH_STEPS = ["set_data", "set_visuals", "after_visuals", "after_lazy_visuals", "map_data"]
const PATCHED = Symbol.for("gplab.patches") // on a view, the names of the patches that it has

const doNothing = () => {}
const fixedAxes = ({model}) => [model.x_range, model.y_range].every(({type}) => type == "Range1d")

// Calls `original` only when `key()` differs from last time, and `otherwise` if it does not.
function whenChanged(key, original, otherwise = doNothing) {
  let last = key()
  return function (...args) {
    const [before, now] = [last, (last = key())]
    const same = now.length == before.length && now.every((part, i) => part === before[i])
    return same ? otherwise() : original.apply(this, args)
  }
}

function moveToUpperCanvas({model}) {
  if (model.level != "underlay" && !model.glyph?.type.startsWith("Image")) {
    model.setv({level: "overlay"}, {sync: false})
  }
}

const outdated = new WeakMap()
function painter(view) {
  const curves = new Set()
  outdated.set(view, curves)
  let [due, last, paintedEarly] = [null, 0, false]
  view.repainted.connect(() => (paintedEarly ||= due != null))
  const inFocus = () => view.model.name == "main" || view.model.dragging

  async function paint() {
    let now
    do now = await new Promise(requestAnimationFrame)
    while (!inFocus() && now - last < SIDE_INTERVAL)
    const changed = [...curves]
    curves.clear()
    ;[due, last] = [null, now]
    if (view.is_destroyed) return
    await Promise.all(changed.map((curve) => curve.set_data()))
    if (paintedEarly) view.invalidate_painters()
    paintedEarly = false
    view.repaint()
  }
  return Object.assign(() => (due ??= paint()), {stop() {}})
}

const PATCHES = {
  every_frame: {
    needs: {Figure: ["throttled_paint", "repainted", "repaint", "invalidate_painters", "is_destroyed"]},
    Figure(view) {
      view.throttled_paint = painter(view)
    },
  },
  newest_data: {
    needs: {GlyphRenderer: ["update_data", "set_data", "request_paint"]},
    GlyphRenderer(view) {
      const curves = outdated.get(view.plot_view)
      if (curves) view.update_data = async () => curves.add(view) && view.request_paint()
    },
  },
  upper_canvas: {
    needs: {Figure: ["_paint_overlays", "frame.bbox.args", "request_repaint"]},
    Figure(view) {
      const paint = view._paint_overlays
      view._paint_overlays = (ctx) => {
        ctx.save()
        ctx.beginPath()
        ctx.rect(...view.frame.bbox.args)
        ctx.clip()
        paint.call(view, ctx)
        ctx.restore()
      }
      view.request_repaint()
    },
    GlyphRenderer: moveToUpperCanvas,
    Label: moveToUpperCanvas,
  },
  layout_check: {
    needs: {Figure: ["_invalidate_layout_if_needed", "_needs_layout", "_invalidate_all", "_invalidated_painters"]},
    Figure(view) {
      const check = view._invalidate_layout_if_needed
      const curvesAlone = () => !view._needs_layout && !view._invalidate_all &&
        Array.from(view._invalidated_painters).every(({model}) => model.level == "overlay")
      view._invalidate_layout_if_needed = () => curvesAlone() || check.call(view)
    },
  },
  style_sheets: {
    needs: {Figure: ["style._update", "style.css"]},
    Figure(view) {
      const sheets = Object.getPrototypeOf(view.style)
      if (sheets[PATCHED]) return
      sheets[PATCHED] = true
      const update = sheets._update
      sheets._update = function (css) {
        if (css != this.css) update.call(this, css)
      }
    },
  },
  font_size: {
    needs: {Figure: ["base_font_size"]},
    Figure(view) {
      if (view.base_font_size) Object.defineProperty(view, "base_font_size", {value: view.base_font_size})
    },
  },
  data_ranges: {
    needs: {Figure: ["_range_manager.update_dataranges"]},
    Figure(view) {
      if (fixedAxes(view)) view._range_manager.update_dataranges = doNothing
    },
  },
  cursor: {
    needs: {Figure: ["canvas_view.ui_event_bus.set_cursor"]},
    Figure(view) {
      view.canvas_view.ui_event_bus.set_cursor = doNothing
    },
  },
  curve_position: {
    needs: {GlyphRenderer: ["update_position"]},
    GlyphRenderer(view) {
      view.update_position = doNothing
    },
  },
  row_indices: {
    needs: {GlyphRenderer: ["cds_view.compute_indices"]},
    GlyphRenderer({cds_view, model}) {
      cds_view.compute_indices = whenChanged(() => [model.data_source.get_length()], cds_view.compute_indices)
    },
  },
  unused_glyphs: {
    needs: {GlyphRenderer: UNUSED_GLYPHS.flatMap((glyph) => GLYPH_STEPS.map((step) => `${glyph}.${step}`))},
    GlyphRenderer(view) {
      for (const glyph of UNUSED_GLYPHS) for (const step of GLYPH_STEPS) view[glyph][step] = doNothing
    },
  },
  spatial_index: {
    needs: {GlyphRenderer: ["glyph.index_data", "glyph.mask_data"]},
    GlyphRenderer(view) {
      if (view.glyph._mask_data) view.glyph._mask_data = null
      if (fixedAxes(view.plot_view)) view.glyph.index_data = doNothing
    },
  },
  legend_entries: {
    needs: {Legend: ["_render_items"]},
    Legend(view) {
      const drawn = ({visible, data_source}) => visible && data_source.get_length() > 0
      const entries = () => view.model.items.flatMap((item) =>
        [item, item.label, item.visible, ...item.renderers.map(drawn)])
      view._render_items = whenChanged(entries, view._render_items)
    },
  },
  slider: {
    needs: {Slider: ["_slide", "_update_slider"]},
    Slider(view) {
      const {_slide, _update_slider} = view
      let sliding = false
      view._slide = (values) => {
        sliding = true
        try {
          _slide.call(view, values)
        } finally {
          sliding = false
        }
      }
      view._update_slider = () => sliding || _update_slider.call(view)
    },
  },
  text: {
    needs: {Div: ["rerender", "markup_el"]},
    Div(view) {
      const {model} = view
      const look = () => [model.visible, model.styles, model.stylesheets]
      view.rerender = whenChanged(look, view.rerender, () => (view.markup_el.innerHTML = model.text))
    },
  },
  css_values: {
    needs: {},
    any(view) {
      for (const visual of view.visuals ?? []) visual._get_css_value = () => ""
    },
  },
}

const has = (view, path) => path.split(".").reduce((owner, name) => owner?.[name], view) !== undefined

export default ({page, off}, _figure, _data, {index}) => {
  if (off.includes("all")) return
  const views = [...index.find_one(page)?.views.all_views() ?? []]
  for (const [name, patch] of Object.entries(PATCHES)) {
    const fits = (view) => (patch.needs[view.model.type] ?? []).every((path) => has(view, path))
    if (off.includes(name) || !views.every(fits)) continue
    for (const view of views) {
      if ((view[PATCHED] ??= new Set()).has(name)) continue
      view[PATCHED].add(name)
      ;(patch[view.model.type] ?? patch.any)?.(view)
    }
  }
}
