// The tab's part of shell/kept_table.py. Session storage is the tab's own, and ends with it.
const STARTED = Symbol.for("gplab.kept_table")
const [TABLE, IN_USE] = ["gplab-table", "gplab-table-in-use"]

// A browser may forbid storage. The table then stays on its page, as in a notebook.
function withStorage(use) {
  try {
    return use(sessionStorage)
  } catch {
    return null
  }
}

export default ({table, in_use, returned}) => {
  if (returned[STARTED] || returned.document.gplabPage) return // inside a lecture, the text sets the data
  returned[STARTED] = true
  for (const [key, model] of [[TABLE, table], [IN_USE, in_use]]) {
    model.properties.tags.change.connect(() => withStorage((storage) => storage.setItem(key, model.tags[0])))
  }
  withStorage((storage) => {
    const text = storage.getItem(TABLE)
    if (text) returned.tags = [text, storage.getItem(IN_USE) == "true" && !/[?&]v=/.test(location.search)]
  })
}
