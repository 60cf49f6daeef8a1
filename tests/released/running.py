"""Runs a release's material on whichever gplab is imported, and returns the results by name.

tools/record_release.py calls these functions on the released code, and the tests on today's.
"""

import argparse
import contextlib
import inspect
import io
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from urllib.parse import parse_qsl
from urllib.request import ProxyHandler, build_opener

import numpy as np
from threadpoolctl import threadpool_limits

import gpcore as gp
import gplab
from gplab.cli import COMMANDS

try:
    from gplab.ui.state import link as links
except ImportError:  # where the first release had it
    from gplab.frame import link as links

STUDENT_KERNEL = Path(__file__).parents[1] / "lectures" / "student_kernel.py"
MODULES = ["gpcore", "gplab"] + [
    f"gplab.{name}" for name in ("colours", "datasets", "exercises", "figures", "flow", "tables")
]
# Where the objects in the manual and the scripts keep their numbers.
ATTRIBUTES = ("model", "params", "log_likelihood", "mean", "std", "x", "y", "y_err", "flow")
MOST_NUMBERS = 32  # stored for one array, which keeps a release's record small


def summary(array):
    """The numbers of a short array. Of a long one, weighted means to which every number counts."""
    flat = np.asarray(array, dtype=float).ravel()
    runs = np.array_split(flat, min(flat.size, MOST_NUMBERS)) if flat.size else []
    means = [np.average(run, weights=np.arange(1, run.size + 1)) for run in runs]
    return {"shape": list(np.shape(array)), "numbers": [float(f"{mean:.9g}") for mean in means]}


def numbers_in(name, value):
    if isinstance(value, float | np.ndarray):
        yield name, summary(value)
    elif isinstance(value, dict):
        for key, entry in value.items():
            yield from numbers_in(f"{name}[{key}]", entry)
    elif type(value).__module__.startswith(("gpcore", "gplab", "__main__")):
        for attribute in ATTRIBUTES:
            entry = getattr(value, attribute, None)
            entry = entry() if inspect.ismethod(entry) else entry
            yield from numbers_in(f"{name}.{attribute}", entry)


@cache
def run_blocks(*blocks):
    """What each block of a program prints, and the numbers in the variables that it sets."""
    results, variables = {}, {"__name__": "__main__"}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), threadpool_limits(1):
        for index, block in enumerate(blocks, 1):
            before = dict(variables)
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(block, variables)
            results[f"block {index} prints"] = printed.getvalue()
            for name, value in variables.items():
                if value is not before.get(name) and not name.startswith("_"):
                    results.update(numbers_in(f"block {index} {name}", value))
    return results


def program(blocks):
    """In a new process, because the exercises count a student's attempts."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(run_blocks, *blocks).result()


def lecture(cells, live, sanitize):
    """The text that nbval compares: each cell's streams and the plain form of its displays.

    nbval ignores what the `live` cells show. Here they must give a page, with the same model.
    """
    from nbclient import NotebookClient  # here, so that a program's process starts quickly
    from nbformat.v4 import new_code_cell, new_notebook

    parameters = "print({k: np.round(v, 4).tolist() for k, v in page.model.params.items()})"
    sources = {"start": STUDENT_KERNEL.read_text("utf-8")}
    for index, source in enumerate(cells):
        sources[f"cell {index}"] = source
        if index in live:
            sources[f"cell {index} model"] = parameters
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources.values()])
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(
            notebook, coalesce_streams=True, extra_arguments=["--log-level=ERROR"]
        )
        environment = os.environ | {"IPYTHONDIR": folder, "OPENBLAS_NUM_THREADS": "1"}
        client.execute(cwd=folder, env=environment)
    results = {}
    for name, cell in zip(sources, notebook.cells, strict=True):
        texts = [f"{o.name}: {o.text}" for o in cell.outputs if o.output_type == "stream"]
        for shown in (output.data for output in cell.outputs if "data" in output):
            if shown.get("text/plain"):  # the scripts that Panel loads have no plain form
                texts.append(f"{'HTML' if 'text/html' in shown else 'text'}: {shown['text/plain']}")
        results[name] = "\n".join(texts)
        for pattern, replacement in sanitize:
            results[name] = re.sub(pattern, replacement, results[name])
    return results


def opened(route, query):
    """The state of a page that has opened a link."""
    state = getattr(gplab, f"{route.capitalize()}Page")()._state
    links.open_link(state, dict(parse_qsl(query, keep_blank_values=True)))
    return state


def link(route, query, script):
    """A link's settings and table, and the results of today's script and of the exported one."""
    state = opened(route, query)
    results = {"problem": state.notice.text if state.notice.problem else ""}
    results |= {f"setting {name}": text for name, text in parse_qsl(links.encode(state))}
    results |= {f"column {name}": summary(column) for name, column in state.table().items()}
    results["script prints"] = run_blocks(state.script())["block 1 prints"]
    return results | {f"exported {name}": value for name, value in run_blocks(script).items()}


def signature(function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    return {
        "positional": [p.name for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD],
        "accepted": [p.name if p in named else p.kind.name for p in parameters],
        "defaults": {p.name: repr(p.default) for p in named if p.default is not p.empty},
        "required": [p.name for p in named if p.default is p.empty],
    }


def returned_objects():
    """Objects that users get from a call. Their members are public, but not their constructors."""
    x, kernel = np.arange(5.0), gp.Matern()
    exact = gp.GP(kernel).condition(x, x)
    vector = gp.VectorGP(kernel).condition(x, np.c_[x, x], 0.1)
    return {
        "gpcore.Posterior": exact,
        "sparse posterior": gp.SparseGP(kernel, [1, 3]).condition(x, x),
        "vector posterior": vector,
        "vector prediction": vector.predict(x),
        "likelihood terms": exact.likelihood_terms(),
        "gradient row": gp.check_gradient(exact.model, x, x).rows[0],
        "sum": kernel + kernel,
        "product": kernel * kernel,
        "gplab.tables.Table": gplab.read_table(b"x,y\n1,2\n3,4\n"),
    }


def names():
    """Each public name and each member, with its signature if it can be called."""
    results, objects = {}, returned_objects()
    for module in map(import_module, MODULES):
        for name in getattr(module, "__all__", None) or filter(str.isupper, dir(module)):
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            if path not in objects:
                results[path] = signature(value) if callable(value) else "exists"
                if inspect.isclass(value):
                    objects[path] = value
    for path, value in objects.items():
        classes = (value if inspect.isclass(value) else type(value)).__mro__
        ours = [c for c in classes if c.__module__.startswith(("gpcore", "gplab"))]
        members = {name for c in ours for name in (*vars(c), *inspect.get_annotations(c))}
        for name in sorted(members | set(getattr(value, "__dict__", ()))):
            if not name.startswith("_"):
                member = inspect.getattr_static(value, name, None)
                is_method = inspect.isfunction(member)
                results[f"{path}: {name}"] = signature(member) if is_method else "exists"
    return results


def flags():
    results = {}
    for command in COMMANDS:
        parser = argparse.ArgumentParser()
        import_module(f"gplab.cli.{command}").add_arguments(parser)
        results[f"{command} requires"] = " ".join(a.dest for a in parser._actions if a.required)
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                results[f"{command} {flag}"] = f"takes {action.nargs}, default {action.default}"
                results |= {f"{command} {flag} {c}": "exists" for c in action.choices or ()}
    return results


def routes():
    """The title of each page that the gallery of a running lab leads to."""
    command = [sys.executable, "-m", "gplab", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            home = server.stdout.readline().split()[-1]

            def get(route):
                with build_opener(ProxyHandler({})).open(home + route, timeout=60) as reply:
                    return reply.read().decode()

            found = sorted(set(re.findall(r'<a [^>]*href="(\w+)"', get(""))))
            return {f"/{r}": re.search("<title>(.*?)</title>", get(r))[1] for r in found}
        finally:
            server.terminate()


def run(case):
    return globals()[case["kind"]](**case["inputs"])
