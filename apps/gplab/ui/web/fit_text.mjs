// Break a figure's title and axis labels into lines that fit, which a canvas does not do by itself.
// They also name the figure for a screen reader.
const attached = new WeakSet()
const ruler = document.createElement("canvas").getContext("2d")
const TRIM = 70 // pixels of a figure's height that its title and its x axis take

const plain = (value) => (typeof value == "string" ? value : value?.text ?? value?.value ?? "")

function wrapped(text, font, room) {
  ruler.font = font
  const lines = []
  for (const word of text.split(/[ \n]/)) {
    const longer = `${lines.at(-1)} ${word}`
    if (lines.length && ruler.measureText(longer).width <= room) lines[lines.length - 1] = longer
    else lines.push(word)
  }
  return lines.join("\n")
}

function fit(model, name, prefix, room) {
  const font = ["font_style", "font_size", "font"].map((part) => plain(model[`${prefix}text_${part}`])).join(" ")
  const text = plain(model[name])
  const fitted = wrapped(text, font, room)
  if (text.trim() && fitted != text) model.setv({[name]: fitted}, {sync: false})
  return text.replaceAll("\n", " ").trim()
}

export default (_args, figure, _data, {index}) => {
  const view = index.find_one(figure)
  if (view == null || attached.has(view)) return
  attached.add(view)
  const {title, below: [xAxis], left: [yAxis]} = figure
  const surface = view.canvas_view.events_el
  if (!surface.role) Object.assign(surface, {role: "img", tabIndex: -1})

  // Bokeh makes no room for another line of a title, or for longer numbers on a colour bar.
  let [lines, due] = [1, null]
  function makeRoom() {
    clearTimeout(due)
    due = setTimeout(() => view.is_destroyed || view.invalidate_layout())
  }

  function fitAll() {
    const {bbox, frame} = view
    if (!(frame.bbox.width > 0)) return
    const centred = 2 * Math.min(frame.bbox.hcenter, bbox.width - frame.bbox.hcenter)
    const heading = title?.properties ? fit(title, "text", "", bbox.width - frame.bbox.left - 2) : ""
    const x = fit(xAxis, "axis_label", "axis_label_", centred - 4)
    const y = fit(yAxis, "axis_label", "axis_label_", bbox.height - TRIM)
    const before = lines
    lines = plain(title?.text).split("\n").length
    if (lines != before) makeRoom()
    surface.ariaLabel = [heading, x && y ? `${y} against ${x}` : x || y].filter(Boolean).join(": ") || "Plot"
  }

  const sizes = [figure.properties.inner_width, figure.properties.outer_height]
  const texts = [title?.properties?.text, xAxis.properties.axis_label, yAxis.properties.axis_label]
  for (const property of [...sizes, ...texts]) property?.change.connect(() => queueMicrotask(fitAll))
  for (const {color_mapper} of figure.right) color_mapper?.change.connect(makeRoom)
  fitAll()
}
