// Part of a served page's HTML. If the page cannot load or loses its connection, this says why,
// and loads the same scene again once the server answers.
(() => {
  const SLOW = 8000 // milliseconds of loading, after which the page says that it is slow
  const HANDSHAKE = 20000 // milliseconds for which a websocket may take to open
  const LONGEST_WAIT = 30000 // milliseconds between two tries, however many have failed
  const [offline, online, loading] = ["offline", "online", "loading"].map((id) => document.getElementById(id))
  const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds))
  // How many loads in a row have failed. The state of the history's entry lasts through a reload.
  const noteTries = (tries) => history.replaceState({tries}, "")
  let [tries, leaving, shown] = [history.state?.tries ?? 0, false, false]

  function giveUp(text, linkText) {
    const link = Object.assign(document.createElement("a"), {href: location.href, textContent: linkText})
    offline.replaceChildren(`${text} `, link)
  }

  async function fail(cause) {
    if (leaving || !offline.hidden) return
    loading.remove()
    online.hidden = true
    offline.hidden = false
    offline.textContent = `${cause} ${shown ? "The page will come back to this scene" : "The page tries again"} by itself.`
    if (window.gplabScene) history.replaceState(null, "", window.gplabScene)
    for (let polls = 0; ; polls++) {
      // A random wait, so that a whole room does not come back in the same instant.
      await sleep(Math.min(2 ** tries + polls / 10, LONGEST_WAIT / 2200) * (700 + 1500 * Math.random()))
      const options = {cache: "no-store", redirect: "manual", signal: AbortSignal.timeout(5000)}
      const address = `static/js/bokeh.min.js?origin=${encodeURIComponent(location.origin)}`
      const answer = await fetch(address, options).catch(() => null)
      answer?.body?.cancel() // `panel serve` sends the whole script
      // For a server that it has stopped, JupyterHub redirects a GET to a page with status 424.
      if (answer?.type == "opaqueredirect" || answer?.status == 424) {
        return giveUp("Your server has been stopped, or you have been signed out.", "Start it again")
      }
      if (answer?.headers.get("Gplab-Origin") == "refused") {
        return giveUp(`The lab does not know the address ${location.host}. Whoever runs it can add “--allow-origin ${location.host}”.`, "Try again")
      }
      if (answer?.ok) break
    }
    noteTries(tries + 1)
    location.reload()
  }

  // Bokeh tells nobody if its first websocket fails.
  window.WebSocket = class extends WebSocket {
    constructor(...options) {
      super(...options)
      setTimeout(() => this.readyState == WebSocket.CONNECTING && this.close(), HANDSHAKE)
      this.addEventListener("close", ({reason}) => fail(
        shown ? "The connection to the server was lost."
          : reason ? `${reason}.`
          : "The live connection (a websocket) could not be opened. The network may be down, or may block it.",
      ))
    }
  }
  window.gplabScriptFailed = () => fail("A script could not be downloaded. Check your connection.")

  setTimeout(() => (loading.textContent = "Still loading: the connection is slow…"), SLOW)
  const watch = setInterval(() => {
    if (!window.Bokeh?.documents?.[0]?.is_idle) return
    clearInterval(watch)
    shown = true
    loading.remove()
    noteTries(0)
    online.hidden = tries == 0 || !offline.hidden
    tries = 0
    setTimeout(() => (online.hidden = true), 5000)
  }, 50)

  addEventListener("beforeunload", () => {
    leaving = true
    setTimeout(() => (leaving = false), 2000)
  })
  addEventListener("pageshow", (event) => event.persisted && location.reload())
})()
