// Hand the student what Python has put in the outbox, or what the browser can make itself.
import {picture} from "./picture.mjs"

let saving = Promise.resolve() // one picture at a time

function download(blob, filename) {
  const anchor = document.createElement("a")
  anchor.href = URL.createObjectURL(blob)
  anchor.download = filename
  anchor.click()
  setTimeout(() => URL.revokeObjectURL(anchor.href), 10000)
}

// A classroom's plain http address has no navigator.clipboard, hence the older way behind it.
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text)
  } catch {
    const area = document.createElement("textarea")
    area.value = text
    area.style = "position: fixed; opacity: 0"
    document.body.append(area)
    area.select()
    document.execCommand("copy")
    area.remove()
  }
}

export default ({outbox, figures, line}, _sender, _data, {index}) => {
  const [{kind, filename, text}] = outbox.tags
  if (kind == "csv") {
    download(new Blob([text], {type: "text/csv"}), filename)
  } else if (kind == "picture") {
    const views = figures.filter(({visible}) => visible).map((figure) => index.get_one(figure))
    saving = saving.then(() => picture(views)).then((blob) => download(blob, filename), console.error)
  } else {
    index.get_one(line).el.scrollIntoView({block: "nearest"}) // on a phone it is far above the button
    // Inside a lecture on the static site, a link leads to the page's own address.
    const page = outbox.document.gplabPage ?? `${location.origin}${location.pathname}`
    copy(kind == "link" ? `${page}?${text}` : text)
  }
}
