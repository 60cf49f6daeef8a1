// Keep the scene in the address bar. Browsers ration changes to it, so wait for a lull.
let timer

export default (_args, address) => {
  window.gplabScene = `?${address.tags[0]}`
  clearTimeout(timer)
  timer = setTimeout(() => history.replaceState(null, "", window.gplabScene), 400)
}
