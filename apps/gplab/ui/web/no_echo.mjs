// In a notebook, Panel's comm sends every change that came from Python straight back to Python.
// A late echo of a slider would pass for a new move by the student, and undo a drag or stop a fit.
// This is needed on every release, so it is not among the patches that are only for speed.
export default (_args, figure) => {
  for (const comm of figure.document.roots()) {
    if (!comm.type.endsWith("CommManager")) continue
    if (typeof comm._document_changed != "function") {
      console.warn("gplab: this release of Panel may echo changes, which can undo a drag")
    } else if (!Object.hasOwn(comm, "_document_changed")) {
      const send = comm._document_changed.bind(comm)
      comm._document_changed = (event) => event.sync === false || send(event)
      comm.setv({debounce: 5}, {sync: false}) // it already waits for Python's answer to each move
    }
  }
}
