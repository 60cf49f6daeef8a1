// What drag.mjs does, by keyboard. While the figure has the focus, it shows its keys and a frame.
import {pointsOn} from "./points.mjs"

const attached = new WeakSet()
const STEP = 0.01 // of an axis, for an arrow key
const LARGE_STEP = 0.1 // with Shift
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}
const FRAME = `position: absolute; width: 26px; height: 26px; margin: -16px; border: 3px dashed #14324a;
  box-shadow: 0 0 0 2px #fff; box-sizing: content-box; pointer-events: none`
const CAPTION = `position: absolute; inset: 0 0 auto; display: flex; flex-wrap: wrap; gap: 0 1em; padding: 2px 8px;
  color: #fff; background: #14324a; font: 13px/1.35 Helvetica, Arial, sans-serif; pointer-events: none`

const element = (properties) => Object.assign(document.createElement("div"), properties)

export default ({source, mode, fewest, noun}, figure, _data, {index}) => {
  const view = index.find_one(figure)
  if (view == null || attached.has(view)) return
  attached.add(view)
  const surface = view.canvas_view.events_el
  const points = pointsOn(view, {source, mode, fewest})
  const [frame, caption] = [element({style: FRAME}), element({style: CAPTION})]
  const [where, keys] = [element({role: "status"}), element({})]
  caption.append(where, keys)
  let chosen = 0

  const fromLeft = () => points.column("x").map((x, i) => [x, i]).sort(([a], [b]) => a - b).map(([, i]) => i)

  function describe() {
    if (points.aside()) return
    const help = points.locked() ? ["These points stay put."] : [
      points.fixed ? "" : "Enter adds, Delete removes.",
      "Arrows move, with Shift further.",
      points.fixed && points.count() < 2 ? "" : "Space picks the next.",
    ]
    keys.textContent = help.filter(Boolean).join(" ")
    surface.ariaDescription = keys.textContent
    surface.role = "application"
    surface.tabIndex = 0
  }

  function show() {
    describe()
    chosen = Math.max(Math.min(chosen, points.count() - 1), 0)
    frame.hidden = points.locked() || points.count() == 0
    if (frame.hidden) return (where.textContent = points.locked() ? "" : `No ${noun} yet.`)
    const {sx, sy} = points.pixels(chosen)
    Object.assign(frame.style, {left: `${sx}px`, top: `${sy}px`})
    const axes = mode == "rail" || mode == "cursor" ? ["x"] : ["x", "y"]
    const values = axes.map((axis) => Number(points.column(axis)[chosen].toPrecision(7)))
    const which = points.count() > 1 ? ` ${fromLeft().indexOf(chosen) + 1} of ${points.count()}` : ""
    const text = `${noun[0].toUpperCase()}${noun.slice(1)}${which}, at ${values.join(", ")}.`
    if (where.textContent != text) where.textContent = text
  }

  // In the middle of the widest gap.
  function add() {
    const {left, right, vcenter} = view.frame.bbox
    const inside = fromLeft().map((i) => points.pixels(i).sx).filter((sx) => left < sx && sx < right)
    const edges = [left, ...inside, right]
    const gaps = edges.slice(1).map((edge, k) => edge - edges[k])
    const widest = gaps.indexOf(Math.max(...gaps))
    points.put((chosen = points.count()), {sx: edges[widest] + gaps[widest] / 2, sy: vcenter})
  }

  function move([right, down], share) {
    const [{sx, sy}, {width, height}] = [points.pixels(chosen), view.frame.bbox]
    points.put(chosen, right ? {sx: sx + right * share * width} : {sy: sy + down * share * height})
  }

  surface.addEventListener("keydown", (event) => {
    const {key, shiftKey} = event
    if (event.ctrlKey || event.metaKey || event.altKey || points.locked() || points.aside()) return
    const [order, any] = [fromLeft(), points.count() > 0]
    if (key in ARROWS && any) move(ARROWS[key], shiftKey ? LARGE_STEP : STEP)
    else if (key == " " && any) chosen = order.at((order.indexOf(chosen) + (shiftKey ? -1 : 1)) % order.length)
    else if (key == "Enter" && !points.fixed) event.repeat || add()
    else if ((key == "Delete" || key == "Backspace") && points.removable()) points.remove(chosen)
    else return
    event.preventDefault()
    surface.append(frame, caption)
    show()
  })

  const hide = () => [frame, caption].forEach((part) => part.remove())
  surface.addEventListener("focus", () => !points.aside() && surface.matches(":focus-visible") && (surface.append(frame, caption), show()))
  surface.addEventListener("blur", hide)
  surface.addEventListener("pointerdown", (event) => { // the keys then go on with the point nearest to it
    hide()
    const box = surface.getBoundingClientRect()
    const away = (i) => Math.hypot(box.left + points.pixels(i).sx - event.clientX, box.top + points.pixels(i).sy - event.clientY)
    setTimeout(() => points.locked() || (chosen = fromLeft().sort((i, j) => away(i) - away(j))[0] ?? 0))
  })
  view.repainted.connect(() => caption.isConnected && show())
  source.properties.tags.change.connect(describe)
  describe()
}
