// Starts Pyodide from the files of `runtime_files`, each as soon as it has arrived.

// Pyodide's loader fetches its WebAssembly and its standard library by address. It is given an
// empty one of each, since the real ones come as bytes. Under Node, "://" marks an address.
const EMPTY_WASM = "data:application/wasm;base64,AGFzbQEAAAA=#://"
const EMPTY_FILE = "data:,#://"

// `modules` maps the names of scripts to addresses, and `files` the other names to promises of
// their bytes. `step` is told of each stage. The result is the Pyodide object.
export async function startPython(modules, files, step) {
  return new Promise((resolve, reject) => {
    Promise.all(Object.values(files)).catch(reject)
    start(modules, files, step, reject).then(resolve, reject)
  })
}

async function start(modules, files, step, fail) {
  const pyodide = await load(modules, files, step, fail)
  // What the imports make is there to stay, so collecting garbage among it would only take time.
  pyodide.runPython("import gc, importlib; gc.disable()")
  const install = async (name) => {
    const bytes = await files[name]
    unpack(pyodide.FS, name, name.endsWith(".zst") ? decompress(pyodide, bytes) : bytes)
    pyodide.runPython("importlib.invalidate_caches()")
  }
  await install("numpy.tar.zst")
  step("Loading NumPy")
  pyodide.runPython("import numpy.random")
  await install("packages.tar.zst")
  await install("gplab.tar.zst")
  step("Loading Bokeh")
  pyodide.runPython("from gplab.site.startup import import_bokeh; import_bokeh()")
  step("Loading the lab")
  pyodide.runPython("import gplab.ui.shell.page; gc.freeze(); gc.enable()")
  await install("pairs.tar")
  return pyodide
}

// Pyodide waits for ever after a failure in one of its hooks, so those call `fail`.
async function load(modules, files, step, fail) {
  const [{loadPyodide}, {default: createModule}, wasm] = await Promise.all([
    import(modules["pyodide.mjs"]),
    import(modules["pyodide.asm.mjs"]),
    files["pyodide.asm.wasm"].then((bytes) => WebAssembly.compile(bytes)),
  ])
  const library = await files["stdlib.tar"]
  step("Starting Python")
  return loadPyodide({
    get indexURL() {
      return EMPTY_WASM
    },
    set indexURL(_) {}, // The loader would turn it into a path.
    stdLibURL: EMPTY_FILE,
    lockFileContents: {info: {abi_version: "2026_0"}, packages: {}}, // It installs nothing.
    env: {PYTHONPATH: "/lib/python", PYTHONOPTIMIZE: "2"}, // The libraries have no docstrings.
    createPyodideModule: (settings) =>
      createModule({
        ...settings,
        onAbort: (reason) => fail(new Error(`Python stopped: ${reason}`)),
        preRun: [...settings.preRun, ({FS}) => unpack(FS, "stdlib.tar", library)],
        // The loader's own hook adds to the imports.
        instantiateWasm: (imports, done) =>
          settings.instantiateWasm(imports, () =>
            WebAssembly.instantiate(wasm, imports)
              .then((instance) => done(instance, wasm))
              .catch(fail),
          ),
      }),
  })
}

function decompress(pyodide, bytes) {
  const inPython = pyodide.runPython(`
from compression import zstd
from pyodide.ffi import to_js
lambda given: to_js(zstd.decompress(given.to_bytes()))`)
  return inPython(bytes)
}

// Writes out the files of a ustar archive. They share its memory.
function unpack(FS, name, bytes) {
  const decoder = new TextDecoder()
  const folders = new Set()
  let at = 0
  const field = (start, length) =>
    decoder.decode(bytes.subarray(at + start, at + start + length)).split("\0", 1)[0]
  while (bytes[at] !== 0) {
    if (field(257, 6) != "ustar") throw new Error(`${name} is damaged`)
    const path = ["", field(345, 155), field(0, 100)].join("/").replace("//", "/")
    const size = parseInt(field(124, 12), 8)
    const folder = path.slice(0, path.lastIndexOf("/"))
    if (!folders.has(folder)) FS.mkdirTree(folder)
    folders.add(folder)
    FS.writeFile(path, bytes.subarray(at + 512, at + 512 + size), {canOwn: true})
    at += 512 * (1 + Math.ceil(size / 512))
  }
}
