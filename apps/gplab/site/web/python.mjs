// The tab's one Python, in a worker, and BokehJS beside it.
import {DownloadError, NAMES, download, progress} from "./download.mjs"

const BOKEH = ["bokeh.min.js", "bokeh-widgets.min.js"]

const asScript = (bytes) => URL.createObjectURL(new Blob([bytes], {type: "text/javascript"}))
const newFlag = () => URL.createObjectURL(new Blob(["."]))

async function runBokeh(files) {
  for (const bytes of files) {
    const script = Object.assign(document.createElement("script"), {src: asScript(bytes)})
    await new Promise((onload, onerror) => document.head.append(Object.assign(script, {onload, onerror})))
    URL.revokeObjectURL(script.src)
  }
  Bokeh.set_log_level("warn")
}

// A try that has failed may still be loading when the next begins. The scripts must run only once:
// a second copy of BokehJS would take the widgets from the first.
let bokehRun = null
async function loadBokeh() {
  const files = await Promise.all(BOKEH.map(download))
  await (bokehRun ??= runBokeh(files))
}

function explain(error) {
  if (error instanceof DownloadError) {
    return `The download broke off: ${error.message}. Check your connection. What has arrived is kept.`
  }
  // A script that fails to load gives an event with no message.
  const cause = error.message ? `Python could not run in this browser (${error.message}). Close other tabs to free memory`
    : "A script could not be loaded. Check your connection"
  return `${cause}, or use a recent Chrome, Edge or Firefox.`
}

// Calls `onMessage` with each message about a page, and `onFailure` with a sentence, at most once.
export class Python {
  #worker = null
  #step = "Starting Python"
  #flag = newFlag()
  #ended = false

  constructor(onMessage, onFailure) {
    const fail = (error) => {
      if (this.#ended) return
      this.#ended = true
      this.#worker?.terminate()
      onFailure(explain(error))
    }
    // Resolves when pages can be opened.
    this.started = new Promise((resolve) => {
      let running
      const started = new Promise((resolve) => (running = resolve))
      const receive = ({data}) => {
        if (data.kind == "step") this.#step = data.text
        else if (data.kind == "started") running()
        else if (data.kind == "crashed") fail(new Error(data.text))
        else onMessage(data)
      }
      // Resolves when all files are here.
      this.downloaded = new Promise((downloaded) => {
        Promise.all([this.#start(receive, fail), loadBokeh()])
          .then(downloaded).then(() => started).then(() => (this.#step = "Drawing the page"))
          .then(resolve, fail)
      })
    })
  }

  async #start(onmessage, onerror) {
    const names = NAMES.filter((name) => !BOKEH.includes(name))
    const files = names.filter((name) => !name.endsWith(".mjs"))
    this.#worker = new Worker(new URL("./worker.mjs", import.meta.url), {type: "module"})
    const worker = Object.assign(this.#worker, {onmessage, onerror})
    const begun = Promise.all(names.filter((name) => name.endsWith(".mjs")).map(
      async (name) => [name, asScript(await download(name))],
    )).then((modules) => worker.postMessage({kind: "start", modules: Object.fromEntries(modules), files}))
    await Promise.all([begun, ...files.map(async (name) => {
      const bytes = await download(name)
      await begun
      worker.postMessage({kind: "file", name, bytes}, [bytes.buffer])
    })])
  }

  // What is happening now. `share` is known only for the download.
  status() {
    const {done, total} = progress()
    if (done >= total) return {text: `${this.#step}…`}
    const megabytes = (bytes) => (bytes / 1e6).toFixed(1)
    return {text: `Loading Python: ${megabytes(done)} of ${megabytes(total)} MB`, share: done / total}
  }

  // A message that is not `urgent` may wait for long work to end: see the flag in worker.mjs.
  send(message, urgent = true) {
    if (urgent && !("Suspending" in WebAssembly)) {
      URL.revokeObjectURL(this.#flag)
      this.#flag = newFlag()
    }
    this.#worker.postMessage({text: JSON.stringify(message), flag: this.#flag})
  }
}
