// Drag, add and remove the points of a data source, sending every move to Python.
//
// This listens to the pointer itself. Bokeh's point tool sends nothing until the button is
// released and moves coinciding points together, and Bokeh's pan gesture never starts if the
// student hesitates after pressing.
import {pointsOn} from "./points.mjs"

const attached = new WeakSet()
const REACH = {mouse: 14, touch: 26, pen: 18} // pixels within which a press takes a point
const SLOP = {mouse: 3, touch: 8, pen: 3} // pixels that a click or a tap may wander
const DROP_OUT = 30 // pixels outside the axes at which a dropped point is removed
const DOUBLE_CLICK = 400 // milliseconds

// The index of the nearest point within reach, or −1. A point with no y is an upright line.
function nearest(points, {sx, sy}, reach) {
  let best = -1
  for (let i = 0, count = points.count(); i < count; i++) {
    const at = points.pixels(i)
    const distance = Math.hypot(at.sx - sx, at.sy - sy || 0)
    if (distance <= reach) [best, reach] = [i, distance]
  }
  return best
}

export default ({source, handles, mode, fewest}, figure, _data, {index}) => {
  const view = index.find_one(figure)
  if (view == null || attached.has(view)) return
  attached.add(view)
  const surface = view.canvas_view.events_el
  surface.style.outline = "none" // a press would frame the whole figure in dots
  const points = pointsOn(view, {source, mode, fewest})
  const drawn = pointsOn(view, {source: handles})
  let held = null
  let tap = null // a finger that is down on an empty spot, and may yet turn out to scroll
  let clicked = {i: -1, time: 0}

  function place(event) {
    const box = surface.getBoundingClientRect()
    return {sx: event.clientX - box.left, sy: event.clientY - box.top}
  }

  // By the window, since the plot may shift as the line above it changes.
  const shift = (event, since) => [event.clientX - since.clientX, event.clientY - since.clientY]
  const wandered = (event, since) => Math.hypot(...shift(event, since)) > (SLOP[event.pointerType] ?? SLOP.mouse)

  function opens({sx, sy}, reach) {
    if (points.aside() || !view.frame.bbox.contains(sx, sy)) return false
    return mode != "rail" || Math.abs(points.pixels(0).sy - sy) <= 1.5 * reach
  }

  // Adds a point at an empty spot, or brings the nearest marker there. Returns its index.
  function bring(at) {
    const i = points.fixed ? Math.max(nearest(points, at, Infinity), 0) : points.count()
    points.put(i, at)
    return i
  }

  // On the rail only a drop below counts, since a hand that aims along it drifts upwards.
  function outside({sx, sy}) {
    const {left, right, top, bottom} = view.frame.bbox
    const far = mode == "rail" ? [(sy - bottom) / 2] : [left - sx, sx - right, top - sy, sy - bottom]
    return points.removable() && Math.max(...far) > DROP_OUT
  }

  function press(event) {
    if (held || figure.dragging || points.locked() || event.button != 0) return
    const at = place(event)
    const reach = REACH[event.pointerType] ?? REACH.mouse
    const near = nearest(drawn, at, reach)
    const fresh = points.fixed || near < 0
    if (near < 0 && !opens(at, reach)) return
    if (near < 0 && event.pointerType == "touch") {
      tap = event.isPrimary ? event : null
      return
    }
    const i = fresh ? bring(at) : near
    held = {i, fresh, press: event, from: fresh ? at : points.pixels(i), moved: false}
    figure.dragging = true
    surface.setPointerCapture(event.pointerId)
  }

  function carried(event) {
    const [dx, dy] = shift(event, held.press)
    return {sx: held.from.sx + dx, sy: held.from.sy + dy}
  }

  function move(event) {
    const at = place(event)
    if (held == null) {
      if (tap && wandered(event, tap)) tap = null
      if (points.aside() || figure.dragging) return
      const over = !points.fixed && nearest(points, at, REACH.mouse) >= 0
      const empty = !opens(at, REACH.mouse) ? "" : points.fixed ? "crosshair" : "copy"
      surface.style.cursor = points.locked() ? "" : over ? "grab" : empty
    } else if (event.pointerId == held.press.pointerId && held.i < points.count()) {
      held.moved ||= wandered(event, held.press)
      if (held.moved) points.put(held.i, carried(event))
      surface.style.cursor = outside(carried(event)) ? "not-allowed" : "grabbing"
    }
  }

  function release(event) {
    if (tap?.pointerId == event.pointerId && event.type == "pointerup") bring(place(tap))
    tap = null
    if (held?.press.pointerId != event.pointerId) return
    const {i, fresh, moved} = held
    const at = carried(event)
    held = null
    figure.dragging = false
    const twice = !moved && clicked.i == i && event.timeStamp - clicked.time < DOUBLE_CLICK
    const gone = event.type == "pointerup" && ((twice && points.removable()) || outside(at))
    if (gone) points.remove(i)
    clicked = {i: gone || moved || fresh ? -1 : i, time: event.timeStamp}
  }

  surface.addEventListener("pointerdown", press, {capture: points.fixed}) // a handle comes before free points
  surface.addEventListener("pointermove", move)
  surface.addEventListener("pointerup", release)
  surface.addEventListener("pointercancel", release)
  surface.addEventListener("touchstart", (event) => held && event.preventDefault(), {passive: false})
}
