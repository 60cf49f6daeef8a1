"""The `gplab` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from typing import NoReturn

COMMANDS = {
    "serve": "serve the live pages (the default)",
    "site": "write the lab as static files, whose pages run in the student's own browser",
    "lectures": "copy the course to a folder and open it in JupyterLab",
    "fit": "fit a Gaussian process to a table",
    "flow": "estimate the optical flow between two frames",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """One line, as for any other bad input, and not a screenful of usage."""
        text = "".join(c if c.isprintable() else "?" for c in message[:500])
        self.exit(2, f"{self.prog}: {text} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand. Bad input ends in one line on standard error and status 1."""
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    parser = _Parser(prog="gplab", description="Gaussian processes you can put your hands on.")
    parser.add_argument("--version", action="version", version=f"gplab {version('gplab')}")
    subparsers = parser.add_subparsers(dest="command", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if name == words[0]:  # import only the chosen subcommand, to start quickly
            command = import_module(f"gplab.cli.{name}")
            command.add_arguments(subparser)
    args = parser.parse_args(words)
    try:
        command.run(args)
    except (ValueError, OSError) as error:
        print(f"gplab {args.command}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
