// The live pages in <main>: a picture and progress at first, and then a Bokeh document.
import {keepOffline} from "./offline.mjs"
import {ROOT} from "./download.mjs"
import {Python} from "./python.mjs"

const pages = new Map() // by number
let [python, serial] = [null, 0]

// Whether the last thing that the student did was only to move the pointer.
let hovering = false
for (const type of ["pointermove", "pointerdown", "keydown", "change"]) {
  addEventListener(type, (event) => (hovering = type == "pointermove" && !event.buttons), true)
}

// Bokeh reports a plot's size and ranges whenever new numbers change them, and a page pings.
const byBokeh = ({attr, model}) => /^(inner|outer)_/.test(attr) || /Range1d$/.test(model?.type) || model?.name == "pings"

class LivePage {
  #doc = null
  #views = null

  constructor(box) {
    this.box = box
    // A page of its own has its scene in the address bar. One inside a lecture has it in the HTML.
    this.embedded = "scene" in box.dataset
    this.scene = box.dataset.scene ?? location.search.slice(1)
    this.card = box.querySelector(".loading")
    this.stage = box.appendChild(Object.assign(document.createElement("div"), {className: "stage"}))
  }

  async open() {
    const number = (this.number = ++serial)
    const mine = start()
    pages.set(number, this)
    this.box.dataset.state = "loading"
    this.card.role = "status"
    await mine.started
    if (pages.get(number) != this) return
    this.python = mine
    const lectures = new URL("lectures/", ROOT).href
    mine.send({kind: "open", page: number, route: this.box.dataset.route, scene: this.scene, lectures})
  }

  showProgress({text, share}) {
    if (this.box.dataset.state != "loading") return
    const [line, bar] = [this.card.querySelector(".step"), this.card.querySelector("progress")]
    if (line.textContent != text) line.textContent = text
    if (share == null) bar.removeAttribute("value")
    else bar.value = share
  }

  async receive({kind, text, buffer}) {
    if (kind == "failed") throw new Error(text)
    const [json, spans] = JSON.parse(text)
    const arrays = new Map(spans.map(([id, start, end]) => [id, buffer.slice(start, end)]))
    if (kind == "patch") this.#doc.apply_json_patch(json, arrays)
    else await this.#draw(json, arrays)
  }

  async #draw(json, buffers) {
    const doc = (this.#doc = Bokeh.require("document").Document.from_json(json, [], buffers))
    if (this.embedded) doc.gplabPage = new URL(`${this.box.dataset.route}/`, ROOT).href
    doc.on_change((event) => {
      if (!event.sync || this.#doc != doc) return
      const patch = doc.create_json_patch([event])
      this.python.send({kind: "patch", page: this.number, patch}, !hovering && !byBokeh(event))
    })
    doc.idle.connect(() => {
      if (this.#doc != doc) return
      this.box.dataset.live = ""
      this.box.dataset.state = "live"
    })
    this.#views = Bokeh.require("embed/standalone").add_document_standalone(doc, this.stage)
    await this.#views
  }

  // The scene on screen, as the query of a link.
  currentScene() {
    return this.#doc?.get_model_by_name("address").tags[0] ?? this.scene
  }

  close() {
    pages.delete(this.number)
    this.python?.send({kind: "close", page: this.number})
    const doc = this.#doc
    if (doc) {
      doc.gplabClosed = true
      Bokeh.documents.splice(Bokeh.documents.indexOf(doc), 1)
      this.#views?.then((views) => views.roots.forEach((view) => view.remove()), () => {})
    }
    this.python = this.#doc = this.#views = null
    delete this.box.dataset.live
  }

  // A dead page must not look live, so it goes. "Try again" brings its scene back.
  fail(sentence) {
    if (this.#doc) this.box.querySelector("picture")?.remove()
    this.scene = this.currentScene()
    this.close()
    pages.set(this.number = ++serial, this)
    this.box.dataset.state = "failed"
    this.card.role = "alert"
    this.card.querySelector(".step").textContent = sentence
    this.card.querySelector("button").onclick = () => {
      for (const page of [...pages.values()]) {
        if (page.box.dataset.state != "failed") continue
        page.close()
        page.open()
      }
    }
  }
}

function start() {
  if (python) return python
  python = new Python(
    async (message) => {
      const page = pages.get(message.page)
      try {
        await page?.receive(message)
      } catch (error) {
        console.error(error)
        if (pages.get(message.page) == page) page.fail(`This page met a fault in gplab (${error.message}).`)
      }
    },
    (sentence) => {
      python = null
      for (const page of [...pages.values()]) page.fail(sentence)
    },
  )
  python.downloaded.then(keepOffline)
  return python
}

setInterval(() => {
  if (python) for (const page of pages.values()) page.showProgress(python.status())
}, 100)

// Python starts even where there is no live page, so that one visit is enough to work offline.
export function openPages() {
  start()
  for (const box of document.querySelectorAll("main .live")) new LivePage(box).open()
}

// The address bar lags behind the scene. Bring it up to date, so that Back returns to the scene.
export function noteScene() {
  for (const page of pages.values()) {
    if (!page.embedded && page.currentScene()) history.replaceState(null, "", `?${page.currentScene()}`)
  }
}

export function closePages() {
  for (const page of [...pages.values()]) page.close()
}
