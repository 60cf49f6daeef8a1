// The browser's end of runtime/connection.py. It keeps a page from looking current when it is not:
// what lags is dimmed, and if Python does not answer, all is dimmed under a notice.
const TICK = 250 // milliseconds between two looks at the connection
const PING_EVERY = 500 // milliseconds, while the student is at work
const SILENCE = 1500 // milliseconds without an answer, after which the notice comes
const FIRST_SILENCE = 3000 // a notebook takes a moment to connect a new page
const DIM_AFTER = 200 // milliseconds, so that what catches up at once does not blink
const DIMMED = 0.3
const MODIFIERS = ["Shift", "Control", "Alt", "Meta"] // which begin no gesture
const STARTED = Symbol.for("gplab.connection")

const WAITING = {
  server: "The server is not answering, so this page is out of date. If that lasts, check your connection and reload.",
  notebook: "Python is not answering, so this page is out of date. If no other cell is running, run this page’s cell again.",
  browser: "Python is busy, so this page is out of date. It will catch up.",
}
const ENDED = {
  server: "The connection to the server was lost. Reload the page.",
  notebook: "This page is no longer live. Run its cell again; after a restart, run the cells above it first.",
}
const NOTICE_STYLE = `position: absolute; inset: 0 0 auto; padding: 10px; text-align: center;
  color: #fff; background: #b3400a; font: 600 16px/1.4 Helvetica, Arial, sans-serif`

function dim(view, on) {
  if (view.model.data_source) { // one layer of a figure
    const from = performance.now() + DIM_AFTER
    if (on) {
      view.paint = (ctx) => {
        if (performance.now() >= from) ctx.globalAlpha = DIMMED
        Object.getPrototypeOf(view).paint.call(view, ctx)
      }
    } else delete view.paint
    setTimeout(() => view.is_destroyed || view.request_paint(), on ? DIM_AFTER + 1 : 0)
  } else {
    view.el.style.transition = on ? `opacity ${DIM_AFTER / 2}ms ${DIM_AFTER / 2}ms` : ""
    view.el.style.opacity = on ? DIMMED : ""
    view.el.ariaBusy = on || null
  }
}

// A figure is dimmed whole, unless its live layers are current. Then only the others are.
function viewsShowing(root, ids, live) {
  if (!ids.length) return []
  return [...root.views.all_views()].flatMap((view) => {
    if (ids.includes(view.model.id)) return [view]
    if (view.model.type != "Figure") return []
    const layers = view.model.renderers
    const late = layers.filter((layer) => ids.includes(layer.data_source.id))
    const isLive = (layer) => live.includes(layer.data_source)
    if (!late.length) return []
    return late.some(isLive) || !layers.some(isLive) ? [view] : late.map((layer) => view.views.find_one(layer))
  })
}

// Above the page, and in sight however far it is scrolled. It takes no room, so nothing moves.
function showNotice(root, text) {
  root.shadow_el.querySelector(".not-live")?.remove()
  for (const {el} of root.child_views) el.style.opacity = text == null ? "" : 0.45
  if (!text) return
  const holder = Object.assign(document.createElement("div"), {className: "not-live"})
  holder.style = "position: sticky; top: 0; z-index: 10; width: 100%; height: 0"
  holder.append(Object.assign(document.createElement("div"), {role: "alert", textContent: text, style: NOTICE_STYLE}))
  root.shadow_el.prepend(holder)
}

export default ({page, live, place, frames, receipts, pings}, _figure, _data, {index}) => {
  const root = index.find_one(page)
  if (root == null || root[STARTED]) return
  root[STARTED] = true
  const doc = page.document
  // A reopened notebook has a second copy of the page, with the numbers that it had at first.
  const reader = (page[STARTED] ??= Math.random().toString(36).slice(2))
  let [ping, gesture] = pings.tags.length ? pings.tags : [0, 0]
  let [pingedAt, silentSince, active, ended] = [0, null, false, false]
  let [notice, lagging, dimmed] = [null, "", []]

  function say(text) {
    if (text != notice) showNotice(root, (notice = text))
  }

  function end() {
    ended = true
    for (const {el} of root.child_views) el.inert = true
    say(document.getElementById("offline") ? "" : ENDED[place]) // the lab's own pages say more
  }

  function sendPing() {
    if (ended) return
    ;[pingedAt, active] = [performance.now(), false]
    silentSince ??= pingedAt
    pings.tags = [++ping, gesture, reader]
  }

  function takeFrame() {
    const [frame, answered, first, ...ids] = frames.tags
    if (place == "notebook" && first && first != reader) end()
    if (ended) return
    silentSince = answered == ping ? null : performance.now()
    say(null)
    if (place != "browser") receipts.tags = ["received", frame]
    if (ids.join() == lagging) return
    lagging = ids.join()
    const now = viewsShowing(root, ids, live)
    for (const view of dimmed) if (!now.includes(view)) dim(view, false)
    for (const view of now) if (!dimmed.includes(view)) dim(view, true)
    dimmed = now
  }

  // JupyterLab forgets an output's kernel when that restarts.
  const hasKernel = () => doc.roots().some((model) => window.PyViz?.kernels?.[model.id])
  const hadKernel = hasKernel()

  const timer = setInterval(() => {
    if (ended || root.is_destroyed) return clearInterval(timer)
    if (hadKernel && !hasKernel()) return end()
    const now = performance.now()
    const patience = frames.tags[1] ? SILENCE : FIRST_SILENCE
    const silent = silentSince != null
    if (silent && now - silentSince > patience) say(WAITING[place])
    if (active && now - pingedAt > (silent ? patience : PING_EVERY)) sendPing() // the last may be lost
  }, TICK)

  // No pings while nobody is there, or a hub would never find the server idle.
  doc.on_change((event) => (active ||= event.sync && ![receipts, pings].includes(event.model)))
  if (place != "browser") root.el.addEventListener("pointermove", () => (active = true), true)
  for (const type of ["pointerdown", "keydown"]) {
    root.el.addEventListener(type, ({repeat, key}) => repeat || MODIFIERS.includes(key) || (gesture++, sendPing()), true)
  }
  doc.on_event("connection_lost", () => doc.config.reconnect_session || end())
  frames.properties.tags.change.connect(takeFrame)
  takeFrame()
  sendPing()
}
