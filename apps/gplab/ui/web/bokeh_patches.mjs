// Patches of BokehJS that skip work which it repeats at every redraw. None changes what is drawn.
//
// A patch has a function for each type of view that it changes, and `needs` lists the names that it
// uses on those views. If Bokeh lacks one, the whole patch is left out and the page is only slower.
// Each comment ends with the browser's CPU time for a redraw without that patch, as a multiple of
// the time with it. docs/performance.md has the method and the other figures.
const SIDE_INTERVAL = 45 // milliseconds between two paints of a side figure: every third frame
const UNUSED_GLYPHS = ["decimated_glyph", "selection_glyph", "nonselection_glyph", "muted_glyph"]
const GLYPH_STEPS = ["set_data", "set_visuals", "after_visuals", "after_lazy_visuals", "map_data"]
const APPLIED = Symbol.for("gplab.patches") // on a view, the names of the patches that it has

const outdated = new WeakMap() // by figure, the curves that have new numbers since its last paint
const doNothing = () => {}

// Calls `original` only when the list `key()` differs from last time, and `otherwise` if not.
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

const PATCHES = {
  // Bokeh paints every other frame at best. The main figure and a dragged one get each frame. 1.4
  every_frame: {
    needs: {Figure: ["throttled_paint", "repainted", "repaint", "invalidate_painters", "is_destroyed"]},
    Figure(view) {
      const curves = new Set()
      outdated.set(view, curves)
      let [due, last, paintedEarly] = [null, 0, false]
      // A layout paints at once, perhaps before a change is taken in, and clears the list of changes.
      view.repainted.connect(() => (paintedEarly ||= due != null))
      async function paint() {
        let now
        do now = await new Promise(requestAnimationFrame)
        while (view.model.name != "main" && !view.model.dragging && now - last < SIDE_INTERVAL)
        const changed = [...curves]
        curves.clear()
        ;[due, last] = [null, now]
        if (view.is_destroyed) return
        await Promise.all(changed.map((curve) => curve.set_data()))
        if (paintedEarly) view.invalidate_painters()
        paintedEarly = false
        view.repaint()
      }
      view.throttled_paint = Object.assign(() => (due ??= paint()), {stop: doNothing})
    },
  },
  // With every_frame, numbers are taken in just before a paint, as newer ones may come first. 1.1
  newest_data: {
    needs: {GlyphRenderer: ["update_data", "set_data", "request_paint"]},
    GlyphRenderer(view) {
      const curves = outdated.get(view.plot_view)
      if (curves) view.update_data = async () => curves.add(view) && view.request_paint()
    },
  },
  // Curves go on the upper canvas, clipped to the axes, so axes and images are not repainted. 1.5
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
  // Bokeh measures axes, titles and legends at every paint, even if only curves have changed. 1.1
  layout_check: {
    needs: {Figure: ["_invalidate_layout_if_needed", "_needs_layout", "_invalidate_all", "_invalidated_painters"]},
    Figure(view) {
      const check = view._invalidate_layout_if_needed
      const onlyCurves = () => !view._needs_layout && !view._invalidate_all &&
        Array.from(view._invalidated_painters).every(({model}) => model.level == "overlay")
      view._invalidate_layout_if_needed = () => onlyCurves() || check.call(view)
    },
  },
  // Every paint rewrites style sheets with the text that they have, which restyles the page. 1.04
  style_sheets: {
    needs: {Figure: ["style._update", "style.css"]},
    Figure(view) {
      const sheets = Object.getPrototypeOf(view.style)
      if (sheets[APPLIED]) return
      sheets[APPLIED] = true
      const update = sheets._update
      sheets._update = function (css) {
        if (css != this.css) update.call(this, css)
      }
    },
  },
  // Bokeh resets the cursor at every move and drag.mjs sets it back, which restyles the figure. 1.2
  cursor: {
    needs: {Figure: ["canvas_view.ui_event_bus.set_cursor"]},
    Figure(view) {
      view.canvas_view.ui_event_bus.set_cursor = doNothing
    },
  },
  // Each curve has four more glyphs, for selecting, muting and zooming. No page does these. 1.2
  unused_glyphs: {
    needs: {GlyphRenderer: UNUSED_GLYPHS.flatMap((glyph) => GLYPH_STEPS.map((step) => `${glyph}.${step}`))},
    GlyphRenderer(view) {
      for (const glyph of UNUSED_GLYPHS) for (const step of GLYPH_STEPS) view[glyph][step] = doNothing
    },
  },
  // New data are indexed to find the points in view. All are drawn, so only axes that follow the
  // data need the index. 1.2
  spatial_index: {
    needs: {GlyphRenderer: ["glyph.index_data", "glyph.mask_data", "glyph.data_size", "all_indices.constructor.all_set"]},
    GlyphRenderer({glyph, all_indices, plot_view: {model: {x_range, y_range}}}) {
      glyph.mask_data = () => all_indices.constructor.all_set(glyph.data_size)
      if (x_range.type == "Range1d" && y_range.type == "Range1d") glyph.index_data = doNothing
    },
  },
  // Bokeh rebuilds a legend whenever the numbers of a curve in it change. 2.1
  legend_entries: {
    needs: {Legend: ["_render_items"]},
    Legend(view) {
      const drawn = ({visible, data_source}) => visible && data_source.get_length() > 0
      const entries = () => view.model.items.flatMap((item) =>
        [item, item.label, item.visible, ...item.renderers.map(drawn)])
      view._render_items = whenChanged(entries, view._render_items)
    },
  },
  // Bokeh sets a slider up afresh for each value, even one that its handle has just reported. 1.1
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
  // Bokeh lays out the whole page for new text in one block. 1.2
  text: {
    needs: {Div: ["rerender", "markup_el"]},
    Div(view) {
      const {model} = view
      const look = () => [model.visible, model.styles, model.stylesheets]
      view.rerender = whenChanged(look, view.rerender, () => (view.markup_el.innerHTML = model.text))
    },
  },
  // Every paint asks the page's CSS for each colour and width. No page sets them that way. 1.1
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
      if ((view[APPLIED] ??= new Set()).has(name)) continue
      view[APPLIED].add(name)
      ;(patch[view.model.type] ?? patch.any)?.(view)
    }
  }
}
