// Tell Python of one spot on a figure: where it is clicked or tapped, or where Enter is pressed.
//
// A swipe makes no click, and so scrolls the page. Without `upright` the spot has an x alone.
import {clamp, coordinate} from "./points.mjs"

const attached = new WeakSet()
const [STEP, LARGE_STEP] = [0.01, 0.1] // of an axis, for an arrow key, and with Shift
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}
const MARK = "position: absolute; border: 3px dashed #14324a; box-shadow: 0 0 0 2px #fff; box-sizing: border-box; pointer-events: none"
const CAPTION = `position: absolute; inset: 0 0 auto; padding: 2px 8px; color: #fff; background: #14324a;
  font: 13px/1.35 Helvetica, Arial, sans-serif; pointer-events: none`

const element = (properties) => Object.assign(document.createElement("div"), properties)

export default ({source, upright, action}, figure, _data, {index}) => {
  const view = index.find_one(figure)
  if (view == null || attached.has(view)) return
  attached.add(view)
  const surface = view.canvas_view.events_el
  const keys = `Arrows move, with Shift further. Enter ${action}.`
  const [mark, caption] = [element({style: MARK}), element({style: CAPTION, role: "status"})]
  Object.assign(surface, {role: "application", tabIndex: 0, ariaDescription: keys})
  surface.style.outline = "none"
  let shares = [0.5, 0.5] // of the axes, from the top left: where the keys have got to

  const spot = (sx, sy) => ({x: [coordinate(view.frame.x_scale, sx)], y: [coordinate(view.frame.y_scale, sy)]})
  // With the time, a second pick of the same spot is a change too.
  const pick = (sx, sy) => (source.data = {...spot(sx, sy), time: [performance.now()]})

  function pointer(event) {
    const box = surface.getBoundingClientRect()
    const [sx, sy] = [event.clientX - box.left, event.clientY - box.top]
    return view.frame.bbox.contains(sx, sy) ? [sx, sy] : null
  }

  function marked() {
    const {left, top, width, height} = view.frame.bbox
    return [left + shares[0] * width, top + shares[1] * height]
  }

  function show() {
    const [[sx, sy], frame] = [marked(), view.frame.bbox]
    const [width, height] = upright ? [26, 26] : [12, frame.height]
    const top = upright ? sy - height / 2 : frame.top
    Object.assign(mark.style, {left: `${sx - width / 2}px`, top: `${top}px`, width: `${width}px`, height: `${height}px`})
    const {x, y} = spot(sx, sy)
    caption.textContent = `At ${upright ? `${x}, ${y}` : x}. ${keys}`
    surface.append(mark, caption)
  }

  const hide = () => [mark, caption].forEach((part) => part.remove())
  surface.addEventListener("click", (event) => event.detail < 2 && pointer(event) && pick(...pointer(event)))
  surface.addEventListener("pointermove", (event) => (surface.style.cursor = pointer(event) ? "crosshair" : ""))
  surface.addEventListener("pointerdown", hide)
  surface.addEventListener("blur", hide)
  surface.addEventListener("focus", () => surface.matches(":focus-visible") && show())
  surface.addEventListener("keydown", (event) => {
    const {key, shiftKey, repeat} = event
    if (event.ctrlKey || event.metaKey || event.altKey) return
    if (key in ARROWS) shares = shares.map((share, i) => clamp(share + ARROWS[key][i] * (shiftKey ? LARGE_STEP : STEP), 0, 1))
    else if (key == "Enter") repeat || pick(...marked())
    else return
    event.preventDefault()
    show()
  })
}
