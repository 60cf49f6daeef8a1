// Keep a figure right when its legend changes, which Bokeh leaves to the next paint or layout.
const attached = new WeakSet()

export default ({legend}, _figure, _data, {index}) => {
  const view = index.find_one(legend)
  if (view == null || attached.has(view)) return
  attached.add(view)
  // Rebuilt entries have blank keys until the legend is painted.
  new MutationObserver(() => view.request_paint?.())
    .observe(view.grid_el ?? view.shadow_el, {childList: true})
  // A new entry may take another row. Bokeh would leave room for the size that it measured before.
  new ResizeObserver(() => {
    if (view.is_destroyed) return
    view.update_position?.()
    view.plot_view.request_layout?.(true)
  }).observe(view.el)
}
