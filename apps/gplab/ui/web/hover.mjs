// Tell Python where the pointer is, while it is inside the axes and no point is being dragged.
export default ({pointer}, event) => {
  const {x_range, y_range, dragging} = event.origin
  const inside = (range, value) => range.min <= value && value <= range.max
  if (!dragging && inside(x_range, event.x) && inside(y_range, event.y)) {
    pointer.data = {x: [event.x]}
  }
}
