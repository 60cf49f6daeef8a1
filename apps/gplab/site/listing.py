"""A code cell as highlighted HTML, with the statements that only draw folded away."""

import ast
from collections.abc import Iterator
from itertools import groupby

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

_DRAWING = {"fig", "colours"}  # the lectures' names for gplab.figures and gplab.colours


def listing(source: str) -> str:
    source = source.rstrip()
    lines = highlight(source, PythonLexer(stripnl=False), HtmlFormatter(nowrap=True)).split("\n")
    plain = source.split("\n")
    try:
        folded = set(_plotting_lines(ast.parse(source).body))
    except SyntaxError:  # such as one of IPython's magics
        folded = set()
    for number in range(1, len(plain)):  # blank lines go with the plotting code above them
        if number - 1 in folded and not plain[number].strip():
            folded.add(number)

    parts: list[tuple[bool, list[str]]] = []
    for fold, group in groupby(range(len(plain)), folded.__contains__):
        numbers = list(group)
        # A fold in the middle of the code interrupts it, which one hidden line is not worth.
        fold &= sum(bool(plain[n].strip()) for n in numbers) > 1 or numbers[-1] == len(plain) - 1
        if not parts or parts[-1][0] != fold:
            parts.append((fold, []))
        parts[-1][1].extend(lines[n] for n in numbers)
    return f'<div class="code">{"".join(_part(*part) for part in parts)}</div>'


def _part(fold: bool, lines: list[str]) -> str:
    code = "<pre>" + "\n".join(lines).strip("\n") + "</pre>"
    return f"<details><summary>Plotting code</summary>{code}</details>" if fold else code


def _plotting_lines(statements: list[ast.stmt]) -> Iterator[int]:
    """Line numbers from 0. A loop that both computes and draws loses only its drawing."""
    for statement in statements:
        if _only_draws(statement):
            yield from range(statement.lineno - 1, statement.end_lineno or statement.lineno)
        else:
            yield from _plotting_lines(getattr(statement, "body", []))


def _only_draws(statement: ast.stmt) -> bool:
    if hasattr(statement, "body"):
        return all(map(_only_draws, statement.body + getattr(statement, "orelse", [])))
    names = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
    return bool(names & _DRAWING) and "print" not in names
