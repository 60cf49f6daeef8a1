// Drag, add and remove the points of a data source, sending every move to Python.
//
// This listens to the pointer itself. Bokeh's point tool sends nothing until the button is
// released and moves coinciding points together, and Bokeh's pan gesture never starts if the
// student hesitates after pressing.
const attached = new WeakSet()
const REACH = {mouse: 14, touch: 26, pen: 18} // pixels within which a press takes a point
const SLOP = 3 // pixels that a click may wander
const DROP_OUT = 30 // pixels outside the axes at which a dropped point is removed
const DOUBLE_CLICK = 400 // milliseconds

export default ({source, mode, fewest}, figure, _data, {index}) => {
  const view = index.find_one(figure)
  if (view == null || attached.has(view)) return
  attached.add(view)
  const surface = view.canvas_view.events_el
  surface.style.outline = "none" // a press would frame the whole figure in dots
  const level = mode == "rail" || mode == "cursor"
  if (mode == "cursor") mode = "marker"
  let held = null
  let clicked = {i: -1, time: 0}

  const locked = () => source.tags.includes("locked")
  const points = () => ({x: Array.from(source.data.x), y: Array.from(source.data.y)})
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high)

  function place(event) {
    const box = surface.getBoundingClientRect()
    return {sx: event.clientX - box.left, sy: event.clientY - box.top}
  }

  function pixels(i) {
    const {x_scale, y_scale} = view.frame
    return {sx: x_scale.compute(source.data.x[i]), sy: y_scale.compute(source.data.y[i])}
  }

  // Rounded to a tenth of a pixel or so, which keeps links short.
  function coordinate(scale, pixel) {
    const value = scale.invert(pixel)
    const decimals = 1 - Math.floor(Math.log10(Math.abs(scale.invert(pixel + 1) - value)))
    return decimals > 100 ? value : Number(value.toFixed(Math.max(decimals, 0)))
  }

  function nearest({sx, sy}, reach) {
    let best = -1
    for (let i = 0; i < source.data.x.length; i++) {
      const at = pixels(i)
      const distance = Math.hypot(at.sx - sx, at.sy - sy)
      if (distance <= reach) [best, reach] = [i, distance]
    }
    return best
  }

  function opens({sx, sy}, reach) {
    if (!view.frame.bbox.contains(sx, sy)) return false
    return mode != "rail" || Math.abs(pixels(0).sy - sy) <= 1.5 * reach
  }

  function put(i, {sx, sy}) {
    const {x_scale, y_scale, bbox} = view.frame
    const data = points()
    data.x[i] = coordinate(x_scale, clamp(sx, bbox.left, bbox.right))
    data.y[i] = level ? data.y[0] : coordinate(y_scale, clamp(sy, bbox.top, bbox.bottom))
    source.data = data
  }

  const removable = () => mode != "marker" && source.data.x.length > fewest

  function remove(i) {
    const {x, y} = points()
    source.data = {x: x.filter((_, j) => j != i), y: y.filter((_, j) => j != i)}
  }

  // On the rail only a drop below counts, since a hand that aims along it drifts upwards.
  function outside({sx, sy}) {
    const {left, right, top, bottom} = view.frame.bbox
    const far = mode == "rail" ? [(sy - bottom) / 2] : [left - sx, sx - right, top - sy, sy - bottom]
    return removable() && Math.max(...far) > DROP_OUT
  }

  function press(event) {
    if (held || locked() || event.button != 0) return
    const at = place(event)
    const reach = REACH[event.pointerType] ?? REACH.mouse
    let i = mode == "marker" ? -1 : nearest(at, reach)
    const fresh = i < 0
    if (fresh) {
      if (!opens(at, reach)) return
      i = mode == "marker" ? Math.max(nearest(at, Infinity), 0) : source.data.x.length
      put(i, at)
    }
    const from = fresh ? at : pixels(i)
    held = {i, fresh, at, from, id: event.pointerId, moved: false}
    figure.dragging = true
    surface.setPointerCapture(event.pointerId)
  }

  function move(event) {
    const at = place(event)
    if (held == null) {
      const over = mode != "marker" && nearest(at, REACH.mouse) >= 0
      const empty = !opens(at, REACH.mouse) ? "" : mode == "marker" ? "crosshair" : "copy"
      surface.style.cursor = locked() ? "" : over ? "grab" : empty
    } else if (event.pointerId == held.id && held.i < source.data.x.length) {
      const [dx, dy] = [at.sx - held.at.sx, at.sy - held.at.sy]
      held.moved ||= Math.hypot(dx, dy) > SLOP
      if (held.moved) put(held.i, {sx: held.from.sx + dx, sy: held.from.sy + dy})
      surface.style.cursor = outside(at) ? "not-allowed" : "grabbing"
    }
  }

  function release(event) {
    if (held?.id != event.pointerId) return
    const {i, fresh, moved} = held
    const twice = !moved && clicked.i == i && event.timeStamp - clicked.time < DOUBLE_CLICK
    const gone = event.type == "pointerup" && ((twice && removable()) || outside(place(event)))
    if (gone) remove(i)
    clicked = {i: gone || moved || fresh ? -1 : i, time: event.timeStamp}
    held = null
    figure.dragging = false
  }

  surface.addEventListener("pointerdown", press)
  surface.addEventListener("pointermove", move)
  surface.addEventListener("pointerup", release)
  surface.addEventListener("pointercancel", release)
}
