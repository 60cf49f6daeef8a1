// Draws that glide through the posterior: mean + u cos t + w sin t, from the columns of `orbits`.
// Each frame is worked out here and written in place, so nothing crosses the network.
const STARTED = Symbol.for("gplab.moving_draws")

export default ({orbits, moving, shown, names, period}, figure, _data, {index}) => {
  const view = index.find_one(figure)
  if (view == null || view[STARTED]) return
  view[STARTED] = true
  let running = false

  function frame(now) {
    running = shown.visible && !view.is_destroyed
    if (!running) return moving.columns().forEach((name) => moving.set(name, []))
    const t = 2 * Math.PI * now / (1000 * period)
    const [cos, sin] = [Math.cos(t), Math.sin(t)]
    const mean = orbits.get_column("mean")
    moving.set("x", orbits.get_column("x"))
    for (const name of names) {
      const [u, w] = ["u", "w"].map((part) => orbits.get_column(`${name}_${part}`))
      moving.set(name, Float64Array.from(mean, (middle, i) => middle + cos * u[i] + sin * w[i]))
    }
    moving.change.emit()
    requestAnimationFrame(frame)
  }

  const start = () => running || frame(performance.now())
  shown.properties.visible.change.connect(start)
  start()
}
