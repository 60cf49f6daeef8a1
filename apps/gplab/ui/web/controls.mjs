// What Bokeh's controls lack: names and true values for screen readers, and room to scroll.
const ATTACHED = Symbol.for("gplab.control")
const DECIMAL = new Intl.NumberFormat("en", {useGrouping: false, maximumSignificantDigits: 12})

// The handle of a logarithmic slider holds a logarithm. The label beside it has the value.
function nameSlider({model, shadow_el}) {
  const handle = shadow_el.querySelector(".noUi-handle")
  const shown = shadow_el.querySelector(".bk-slider-value")?.textContent
  if (!handle || !shown) return
  const value = Number(shown.replace("−", "-"))
  const [low, high] = [model.start, model.end].map((end) => (model.format.args.log ? 10 ** end : end))
  const attributes = {
    label: model.title.replace("_", " "),
    valuetext: shown,
    valuenow: DECIMAL.format(value),
    valuemin: DECIMAL.format(Math.min(low, value)),
    valuemax: DECIMAL.format(Math.max(high, value)),
  }
  for (const [name, text] of Object.entries(attributes)) {
    if (handle.getAttribute(`aria-${name}`) != text) handle.setAttribute(`aria-${name}`, text)
  }
}

function nameCheckbox({model, shadow_el}) {
  shadow_el.querySelector("input")?.setAttribute("aria-label", model.label)
}

// A finger on the track would move the slider at once. Left alone it scrolls, or taps as a click.
function onlyFromHandle(event) {
  if (!event.composedPath().some((node) => node.classList?.contains("noUi-handle"))) event.stopPropagation()
}

export default ({page}, _figure, _data, {index}) => {
  for (const view of index.find_one(page)?.views.all_views() ?? []) {
    const name = {Slider: nameSlider, Checkbox: nameCheckbox}[view.model.type]
    if (!name || view[ATTACHED]) continue
    view[ATTACHED] = true
    new MutationObserver(() => name(view))
      .observe(view.shadow_el, {subtree: true, childList: true, attributeFilter: ["aria-valuetext"]})
    name(view)
    if (name == nameSlider) view.el.addEventListener("touchstart", onlyFromHandle, {capture: true, passive: true})
  }
}
