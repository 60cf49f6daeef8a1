// node compile.mjs PYODIDE ARCHIVE OPTIONS
// Compiles the Python in a tar archive, in place. Bytecode suits only the Python that made it.
import {readFileSync, writeFileSync} from "node:fs"
import {join} from "node:path"
import {pathToFileURL} from "node:url"

const COMPILE = `
import io, marshal, tarfile, warnings
from importlib.util import MAGIC_NUMBER

warnings.simplefilter("ignore", SyntaxWarning)
HEADER = MAGIC_NUMBER + bytes(12)  # The rest describes the source, of which there will be none.
packing = {"mode": "w:zst", "level": 19} if compress else {"mode": "w"}

with (
    tarfile.open("/given.tar") as given,
    tarfile.open("/compiled", format=tarfile.USTAR_FORMAT, **packing) as compiled,
):
    for entry in given:
        content = given.extractfile(entry).read()
        if entry.name.endswith(".py") and entry.name not in as_source:
            try:
                code = compile(content, "/" + entry.name, "exec", optimize=optimisation)
            except SyntaxError as error:
                raise SyntaxError(f"{error.msg} ({entry.name}, line {error.lineno})") from None
            content = HEADER + marshal.dumps(code)
            entry.name += "c"
            entry.size = len(content)
        compiled.addfile(entry, io.BytesIO(content))
`

const [folder, archive, options] = process.argv.slice(2)
try {
  const {loadPyodide} = await import(pathToFileURL(join(folder, "pyodide.mjs")))
  // Without their columns the positions take less room, and a traceback still has its lines.
  const env = {PYTHONHASHSEED: "0", PYTHONNODEBUGRANGES: "1"}
  const pyodide = await loadPyodide({indexURL: folder, env})
  pyodide.FS.writeFile("/given.tar", readFileSync(archive))
  pyodide.runPython(COMPILE, {globals: pyodide.toPy(JSON.parse(options))})
  writeFileSync(archive, pyodide.FS.readFile("/compiled"))
} catch (error) {
  console.error(error.message)
  process.exit(1)
}
