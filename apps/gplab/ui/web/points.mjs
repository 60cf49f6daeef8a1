// The points of a data source as they lie on a figure, for the pointer and the keyboard to edit.
const HOLD = 500 // milliseconds after a move
const HOLDING = Symbol.for("gplab.holding")
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high)

// Rounded to a tenth of a pixel or so, which keeps links short.
export function coordinate(scale, pixel) {
  const value = scale.invert(pixel)
  const decimals = 1 - Math.floor(Math.log10(Math.abs(scale.invert(pixel + 1) - value)))
  return decimals > 100 ? value : Number(value.toFixed(Math.max(decimals, 0)))
}

// Python rounds a marker's place. Over a slow link that answer is late, and must not pull the
// marker back. So it is put off until the student has let go. Returns what to call after each move.
function holdAgainstAnswers(source, figure) {
  let [own, answer, timer] = [null, null, null]

  function letGo() {
    if (figure.dragging) return (timer = setTimeout(letGo, HOLD))
    own = null
    if (answer) source.setv({data: answer}, {sync: false})
  }

  source.properties.data.change.connect(() => queueMicrotask(() => {
    if (own == null || source.data == own) return
    answer = source.data
    source.setv({data: own}, {sync: false, check_eq: false})
  }))
  return () => {
    ;[own, answer] = [source.data, null]
    clearTimeout(timer)
    timer = setTimeout(letGo, HOLD)
  }
}

// The modes are those of `draggable` in plots/dragging.py.
export function pointsOn(view, {source, mode, fewest}) {
  const column = (name) => Array.from(source.get_column(name) ?? [])
  const count = () => column("x").length
  const fixed = mode == "marker" || mode == "cursor" // in number
  const moved = fixed ? (source[HOLDING] ??= holdAgainstAnswers(source, view.model)) : null
  return {
    column,
    count,
    fixed,
    locked: () => source.tags.includes("locked"),
    aside: () => source.tags.includes("aside"),
    removable: () => !fixed && count() > fewest,
    pixels: (i) => ({
      sx: view.frame.x_scale.compute(source.get_column("x")[i]),
      sy: view.frame.y_scale.compute(source.get_column("y")?.[i] ?? NaN),
    }),
    // Moves point i, or adds it. A direction that is not given stays as it is.
    put(i, {sx, sy}) {
      const {x_scale, y_scale, bbox} = view.frame
      const [x, y] = [column("x"), column("y")]
      if (sx != null) x[i] = coordinate(x_scale, clamp(sx, bbox.left, bbox.right))
      if (mode == "rail" || mode == "cursor") y[i] = y[0]
      else if (sy != null) y[i] = coordinate(y_scale, clamp(sy, bbox.top, bbox.bottom))
      source.data = {x, y}
      moved?.()
    },
    remove(i) {
      const others = (name) => column(name).filter((_, j) => j != i)
      source.data = {x: others("x"), y: others("y")}
    },
  }
}
