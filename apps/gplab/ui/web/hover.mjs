// Tell Python where the mouse is, while it is inside the axes and no point is being dragged.
//
// On its way out to a slider, the mouse crosses the plot up to its edge. So on leaving, x goes back
// to where the mouse last rested or clicked, or else to where x was before the mouse came.
const attached = new WeakSet()
const REST = 300 // milliseconds without a move

export default ({pointer, shown}, figure, _data, {index}) => {
  const view = index.find_one(figure)
  if (view == null || attached.has(view)) return
  attached.add(view)
  const surface = view.canvas_view.events_el
  let visit = null // since the mouse came: where x is, when it got there, and where it rested

  const tell = (x) => pointer.setv({data: {x: [x]}}, {check_eq: false})

  function noteRest({type, timeStamp}) {
    if (visit && (type == "pointerdown" || timeStamp - visit.time > REST)) visit.rested = visit.x
  }

  function leave(event) {
    noteRest(event)
    if (visit?.rested != null && visit.rested != visit.x) tell(visit.rested)
    visit = null
  }

  surface.addEventListener("pointermove", (event) => {
    if (event.pointerType == "touch" || figure.dragging) return
    const box = surface.getBoundingClientRect()
    const [sx, sy] = [event.clientX - box.left, event.clientY - box.top]
    if (!view.frame.bbox.contains(sx, sy)) return leave(event)
    noteRest(event)
    const rested = visit?.rested ?? shown.get_column("x")[0]
    visit = {x: view.frame.x_scale.invert(sx), time: event.timeStamp, rested}
    tell(visit.x)
  })
  surface.addEventListener("pointerdown", noteRest)
  surface.addEventListener("pointerleave", leave)
}
