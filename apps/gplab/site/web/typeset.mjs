// Run by Node, with the path of katex.mjs. Reads [{tex, display}] and prints [{html} or {error}].
import { json } from "node:stream/consumers";
import { pathToFileURL } from "node:url";

const { default: katex } = await import(pathToFileURL(process.argv[2]));

function typeset({ tex, display }) {
  try {
    return { html: katex.renderToString(tex, { displayMode: display, strict: false }) };
  } catch (error) {
    return { error: error.rawMessage ?? error.message };
  }
}

process.stdout.write(JSON.stringify((await json(process.stdin)).map(typeset)));
