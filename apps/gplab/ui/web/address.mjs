// Keep the scene in the address bar. Browsers ration changes to it, so wait for a lull.
let timer

export default (_args, address) => {
  // On the static site, a page may be inside a lecture, or be left without a new page load.
  const doc = address.document
  if (doc.gplabPage) return
  window.gplabScene = `?${address.tags[0]}`
  clearTimeout(timer)
  timer = setTimeout(() => doc.gplabClosed || history.replaceState(null, "", window.gplabScene), 400)
}
