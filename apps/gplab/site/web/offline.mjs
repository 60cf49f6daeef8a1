// Asking the service worker, sw.js, to keep the site for use with no network.
import {ROOT} from "./download.mjs"

let asked = false

function workers() {
  try {
    return navigator.serviceWorker // missing on plain http, and may be refused in a frame
  } catch {
    return undefined
  }
}

// The style sheet turns this into words.
const report = (stored) => (document.documentElement.dataset.stored = stored)

// Call this once the runtime has been downloaded, so that the two do not both fetch it.
export async function keepOffline() {
  if (asked) return
  asked = true
  if (!workers()) return report("no")
  workers().addEventListener("controllerchange", keepThisPage)
  workers().onmessage = ({data}) => {
    if (data.build != document.documentElement.dataset.build) return
    report("yes")
    if (data.kept == location.pathname) document.documentElement.dataset.kept = data.kept
  }
  await register()
}

async function register() {
  const again = () => (report("no"), setTimeout(register, 20_000))
  try {
    const registration = await workers().register(new URL("sw.js", ROOT), {updateViaCache: "none"})
    keepThisPage()
    const {installing} = registration
    installing?.addEventListener("statechange", () => installing.state == "redundant" && !registration.active && again())
  } catch {
    if (workers().controller) keepThisPage()
    else again()
  }
}

export async function keepThisPage() {
  if (!asked) return
  const registration = await workers()?.getRegistration(ROOT).catch(() => null)
  if (registration?.scope == ROOT.href) registration.active?.postMessage(location.pathname)
}
