// The keys for Undo and Redo, and a focus that stays where the student put it.
const ATTACHED = Symbol.for("gplab.keyboard")
const CONTROLS = "button, select, input, textarea, .noUi-handle"
const TYPED_IN = "textarea, input[type=text]" // which have an undo of their own

// Puts the focus into a shadow tree that has no control to take it. Its host cannot: with a
// tabindex, all that it holds would be left out of the Tab order.
function focusIn(tree) {
  const stand = tree.querySelector(".focus") ?? Object.assign(document.createElement("div"), {className: "focus", tabIndex: -1})
  stand.style = "position: absolute; outline: none"
  tree.prepend(stand)
  stand.focus({preventScroll: true})
}

// Bokeh builds a control anew when it changes, as "Optimise" does to "Stop", and so drops the focus.
function keepFocus(root) {
  let watching = null
  // A move of the focus is told only within the smallest shadow tree that holds both of its ends.
  for (const view of root.views.all_views()) view.shadow_el?.addEventListener("focusin", (event) => {
    const [control] = event.composedPath()
    const tree = control.getRootNode()
    const place = Math.max([...tree.querySelectorAll(CONTROLS)].indexOf(control), 0)
    watching?.disconnect()
    watching = new MutationObserver(() => {
      if (control.isConnected) return
      watching.disconnect() // one try: a tree that is hidden or gone cannot take the focus
      if (document.activeElement != document.body) return
      const successor = tree.querySelectorAll(CONTROLS)[place]
      if (successor && !successor.disabled) successor.focus({preventScroll: true})
      else focusIn(tree)
    })
    watching.observe(tree, {subtree: true, childList: true})
  })
}

export default ({page, undo, redo, served}, _figure, _data, {index}) => {
  const root = index.find_one(page)
  if (root == null || root[ATTACHED]) return
  root[ATTACHED] = true
  keepFocus(root)

  // In a notebook or a dashboard, the keys belong to the page that was last pressed.
  root.el.dataset.lmSuppressShortcuts = "true" // or JupyterLab would take them
  root.el.addEventListener("pointerup", () => served || root.el.matches(":focus-within") || focusIn(root.shadow_el), true)

  const listening = served ? document : root.el
  listening.addEventListener("keydown", function press(event) {
    if (root.is_destroyed) return listening.removeEventListener("keydown", press)
    if (!(event.ctrlKey || event.metaKey) || event.altKey || event.composedPath()[0].matches?.(TYPED_IN)) return
    // On a keyboard with other letters, the keys are those in the places of Z and Y.
    const key = /^[a-z]$/i.test(event.key) ? event.key.toLowerCase() : event.code.replace("Key", "").toLowerCase()
    const button = key == "z" ? (event.shiftKey ? redo : undo) : key == "y" && event.ctrlKey ? redo : null
    if (button == null) return
    event.preventDefault()
    event.stopPropagation()
    root.views.find_one(button).click()
  })
}
