// Fetching the runtime. Its files are gzipped, since a static host may not compress them.
import {PACKED} from "./packed.mjs"

const STALL = 30_000 // milliseconds without a byte, after which a download counts as broken

export const ROOT = new URL("../", import.meta.url)
export const NAMES = Object.keys(PACKED)

const received = new Map(NAMES.map((name) => [name, 0]))
const finished = new Map() // so that a second try fetches only what is missing
let lastByteAt = 0

export class DownloadError extends Error {}

export function progress() {
  const sum = (numbers) => numbers.reduce((a, b) => a + b)
  return {done: sum([...received.values()]), total: sum(NAMES.map((name) => PACKED[name].size))}
}

// The service worker answers from this cache. It is missing where the browser stores nothing.
async function store() {
  try {
    return await caches.open(`gplab ${ROOT.pathname} assets`)
  } catch {
    return null
  }
}

// This also checks gzip's checksum, so a damaged file is never run.
async function unpack(blob) {
  const stream = blob.stream().pipeThrough(new DecompressionStream("gzip"))
  return new Uint8Array(await new Response(stream).arrayBuffer())
}

async function fetchCounting(name, url, cache) {
  const stalled = new AbortController()
  lastByteAt = Date.now()
  const watch = setInterval(() => Date.now() - lastByteAt > STALL && stalled.abort(), 1000)
  try {
    const response = await fetch(url, {cache, signal: stalled.signal})
    if (!response.ok) throw new DownloadError(`the server answered ${response.status}`)
    const [reader, parts] = [response.body.getReader(), []]
    received.set(name, 0)
    for (let part; !(part = await reader.read()).done; ) {
      parts.push(part.value)
      lastByteAt = Date.now()
      received.set(name, received.get(name) + part.value.length)
    }
    return new Blob(parts)
  } catch (error) {
    if (error instanceof DownloadError) throw error
    throw new DownloadError(stalled.signal.aborted ? "nothing came for 30 s" : "the connection failed")
  } finally {
    clearInterval(watch)
  }
}

async function fetchPacked(name) {
  const url = new URL(PACKED[name].path, ROOT)
  const cache = await store()
  for (const mode of ["default", "reload"]) {
    const blob = await fetchCounting(name, url, mode)
    const bytes = await unpack(blob).catch(() => null)
    if (bytes) {
      if (!(await cache?.match(url))) await cache?.put(url, new Response(blob)).catch(() => {})
      return {blob, bytes}
    }
    await cache?.delete(url)
  }
  throw new DownloadError("a file arrived damaged")
}

// The unpacked bytes of one of NAMES. Calls for one file take turns, so that it is fetched once.
export async function download(name) {
  const file = Promise.resolve(finished.get(name)).then((blob) => (blob ? {blob} : fetchPacked(name)))
  finished.set(name, file.then(({blob}) => blob, () => null))
  const {blob, bytes} = await file
  return bytes ?? unpack(blob)
}
