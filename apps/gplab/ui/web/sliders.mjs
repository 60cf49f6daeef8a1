// What Bokeh's sliders lack: a name and a true value for screen readers, and room to scroll.
const ATTACHED = Symbol.for("gplab.slider")

// The handle of a logarithmic slider holds a logarithm. The label beside it has the value.
function announce({model, shadow_el}) {
  const handle = shadow_el.querySelector(".noUi-handle")
  const shown = shadow_el.querySelector(".bk-slider-value")?.textContent
  if (!handle || !shown) return
  const value = Number(shown.replace("−", "-"))
  const [low, high] = [model.start, model.end].map((end) => Number((model.format.args.log ? 10 ** end : end).toPrecision(12)))
  const attributes = {
    label: model.title.replace("_", " "),
    valuetext: shown,
    valuenow: value,
    valuemin: Math.min(low, value),
    valuemax: Math.max(high, value),
  }
  for (const [name, text] of Object.entries(attributes)) {
    if (handle.getAttribute(`aria-${name}`) != String(text)) handle.setAttribute(`aria-${name}`, text)
  }
}

// A finger on the track would move the slider at once. Left alone it scrolls, or taps as a click.
function onlyFromHandle(event) {
  if (!event.composedPath().some((node) => node.classList?.contains("noUi-handle"))) event.stopPropagation()
}

export default ({page}, _figure, _data, {index}) => {
  for (const view of index.find_one(page)?.views.all_views() ?? []) {
    if (view.model.type != "Slider" || view[ATTACHED]) continue
    view[ATTACHED] = true
    new MutationObserver(() => announce(view))
      .observe(view.shadow_el, {subtree: true, childList: true, attributeFilter: ["aria-valuetext"]})
    announce(view)
    view.el.addEventListener("touchstart", onlyFromHandle, {capture: true, passive: true})
  }
}
