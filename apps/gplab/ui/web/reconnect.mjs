// Say that the server is out of reach, and load the same scene again once it answers.
export default async () => {
  if (window.gplabLeaving) return
  const banner = document.getElementById("offline")
  if (!banner.hidden) return
  banner.hidden = false
  if (window.gplabScene) history.replaceState(null, "", window.gplabScene)
  for (;;) {
    // A random wait, so that a whole room does not come back in the same instant.
    await new Promise((resolve) => setTimeout(resolve, 700 + 1500 * Math.random()))
    try {
      const options = {method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(5000)}
      if ((await fetch("static/js/bokeh.min.js", options)).ok) break
    } catch {
      // still out of reach
    }
  }
  sessionStorage.setItem("gplab-reconnected", "yes")
  location.reload()
}
