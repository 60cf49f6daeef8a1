// The web worker. It starts Python, passes messages to and from worker.py, and lends it a clock.
import {startPython} from "./start_python.mjs"

const SLICE = 4 // milliseconds for which background work runs before it gives way
const POLL = 25 // milliseconds between two looks at the flag
const SIGINT = 2

const inbox = []
const files = new Map() // by name, a promise of the bytes and its `resolve`
let turn = null // Python's Scheduler.turn
let suspends = false // whether this browser can suspend WebAssembly, and so take messages mid-work
let [running, heldUp] = [false, false]
let [flag, polledAt, gaveWayAt] = [null, 0, 0]
let wake = () => {}

// Resolves after so many seconds, or at the next message. setTimeout cannot do less than 4 ms.
const channel = new MessageChannel()
channel.port1.onmessage = () => wake()
function pause(seconds) {
  return new Promise((resolve) => {
    const soon = seconds == 0 || inbox.length > 0
    const timer = soon ? channel.port2.postMessage(null) : setTimeout(resolve, Math.ceil(1000 * seconds))
    wake = () => resolve(clearTimeout(timer))
  })
}

// Where no message can come in mid-work, the tab signals one by revoking the address `flag`.
function waitWithoutSuspending(seconds) {
  const until = performance.now() + 1000 * seconds
  do {
    if (!heldUp && performance.now() - polledAt > POLL) {
      try {
        const request = new XMLHttpRequest()
        request.open("GET", flag, false)
        request.send()
        heldUp = request.status != 200
      } catch {
        heldUp = true
      }
      polledAt = performance.now()
    }
  } while (!heldUp && performance.now() < until)
  return !heldUp
}

const tab = {
  take: () => inbox.shift() ?? "",
  post(page, kind, text, bytes) {
    const {buffer} = bytes.toJs()
    postMessage({page, kind, text, buffer}, [buffer])
  },
}

// Python reads this between bytecodes, as it would a buffer in which another thread sets a signal.
const clock = {
  get 0() {
    if (!running || performance.now() - gaveWayAt < SLICE) return 0
    gaveWayAt = performance.now()
    return SIGINT
  },
  set 0(_) {},
}

async function run({modules}) {
  const bytes = Object.fromEntries([...files].map(([name, {promise}]) => [name, promise]))
  const pyodide = await startPython(modules, bytes, (text) => postMessage({kind: "step", text}))
  suspends = "Suspending" in WebAssembly
  const worker = pyodide.pyimport("gplab.site.worker")
  const wait = async (seconds) => (await pause(seconds), (gaveWayAt = performance.now()), true)
  const blocking = pyodide.runPython("lambda f: lambda *a: __import__('pyodide.ffi').ffi.run_sync(f(*a))")
  tab.wait = suspends ? blocking(wait) : waitWithoutSuspending
  turn = worker.start(tab)
  pyodide.setInterruptBuffer(clock)
  postMessage({kind: "started"})
  for (;;) {
    running = true
    const due = suspends ? await turn.callPromising() : turn()
    running = false
    // A message that was held up comes first: a click on Stop must find its job still running.
    do await pause(heldUp ? 3600 : due)
    while (heldUp)
  }
}

function fail(error) {
  postMessage({kind: "crashed", text: String(error?.message ?? error).trim().split("\n").at(-1)})
  console.error(error)
}

onmessage = ({data}) => {
  if (data.kind == "start") {
    for (const name of data.files) {
      const file = {}
      file.promise = new Promise((resolve) => (file.resolve = resolve))
      files.set(name, file)
    }
    run(data).catch(fail)
  } else if (data.kind == "file") {
    files.get(data.name).resolve(data.bytes)
    files.delete(data.name)
  } else {
    if (data.flag != flag) [flag, heldUp] = [data.flag, false]
    inbox.push(data.text)
    wake()
  }
}
