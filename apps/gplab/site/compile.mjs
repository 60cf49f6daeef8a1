// node compile.mjs PYODIDE ARCHIVE source|bytecode
// Compiles the Python in a tar archive, in place. Bytecode suits only the Python that made it.
import {readFileSync, writeFileSync} from "node:fs"
import {join} from "node:path"
import {pathToFileURL} from "node:url"

const COMPILE = `
import io, marshal, tarfile, warnings
from importlib.util import MAGIC_NUMBER, cache_from_source

warnings.simplefilter("ignore", SyntaxWarning)
# A header that tells Python not to compare the bytecode with its source (PEP 552).
HEADER = MAGIC_NUMBER + (1).to_bytes(4, "little") + bytes(8)

with (
    tarfile.open("/given.tar") as given,
    tarfile.open("/compiled.tar", "w", format=tarfile.USTAR_FORMAT) as compiled,
):
    def add(name, content):
        entry = tarfile.TarInfo(name)
        entry.size = len(content)
        compiled.addfile(entry, io.BytesIO(content))

    for entry in given:
        name, content = entry.name, given.extractfile(entry).read()
        if source or not name.endswith(".py"):
            add(name, content)
        if name.endswith(".py"):
            code = compile(content, "/" + name, "exec", optimize=0 if source else 2)
            # The browser's Python runs as with -OO, and looks for the bytecode under that name.
            place = cache_from_source(name, optimization=2) if source else name + "c"
            add(place, HEADER + marshal.dumps(code))
`

const [folder, archive, keep] = process.argv.slice(2)
try {
  const {loadPyodide} = await import(pathToFileURL(join(folder, "pyodide.mjs")))
  const pyodide = await loadPyodide({indexURL: folder, env: {PYTHONHASHSEED: "0"}})
  pyodide.FS.writeFile("/given.tar", readFileSync(archive))
  pyodide.globals.set("source", keep == "source")
  pyodide.runPython(COMPILE)
  writeFileSync(archive, pyodide.FS.readFile("/compiled.tar"))
} catch (error) {
  console.error(error.message)
  process.exit(1)
}
