// Refuse a file past the limit before the browser reads it: sending it would cut the connection.
export default ({chooser, limit}, _sender, _data, {index}) => {
  const view = index.find_one(chooser)
  if (view == null || Object.hasOwn(view, "load_files")) return
  const load = view.load_files.bind(view)
  view.load_files = async (files) => {
    const size = Array.from(files).reduce((sum, file) => sum + file.size, 0)
    if (size > limit || size == 0) {
      chooser.tags = [size, Date.now()]
    } else {
      chooser.setv({value: ""}) // so that the same file can be chosen again
      chooser.setv({filename: files[0].name}) // or the name would arrive after the contents
      await load(files)
    }
  }
  view.input_el.addEventListener("click", () => (view.input_el.value = ""))
}
