// node start_under_node.mjs START_PYTHON FOLDER: starts the runtime whose files are in the folder,
// runs the Python on the standard input, and prints its last expression or the reason for failing.
import {readdirSync, readFileSync} from "node:fs"
import {readFile} from "node:fs/promises"
import {join} from "node:path"
import {pathToFileURL} from "node:url"

const [script, folder] = process.argv.slice(2)
const {startPython} = await import(pathToFileURL(script))
const [modules, files, steps] = [{}, {}, []]
for (const name of readdirSync(folder)) {
  if (name.endsWith(".mjs")) modules[name] = pathToFileURL(join(folder, name)).href
  else files[name] = readFile(join(folder, name)).then((bytes) => new Uint8Array(bytes))
}
const result = await startPython(modules, files, (text) => steps.push(text))
  .then((pyodide) => ({steps, value: JSON.parse(pyodide.runPython(readFileSync(0, "utf8")))}))
  .catch((error) => ({rejected: error.message}))
process.stdout.write(JSON.stringify(result), () => process.exit(0))
