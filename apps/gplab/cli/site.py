"""`gplab site`: the lab and the course as plain files, for any static host."""

import argparse
import os
import shlex
import subprocess
from pathlib import Path

from gplab.cli.output import say
from gplab.site.folder import check_folder, write_site


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        metavar="DIR",
        help="where to write the site; an earlier build is replaced, and other files are kept",
    )


def run(args: argparse.Namespace) -> None:
    if not args.folder:  # such as an unset variable, which Path takes for the current folder
        raise ValueError("DIR is empty; name a folder for the site")
    folder = Path(os.path.expanduser(args.folder))
    check_folder(folder)

    from gplab.site.build import site_files

    files = site_files(say)
    write_site(folder, files)
    megabytes = sum(map(len, files.values())) / 1e6
    say(f"The site is in {folder} ({len(files)} files, {megabytes:.0f} MB).")
    say("Copy that folder to any static host. To look at it first, run")
    python, join = (
        ("python", subprocess.list2cmdline) if os.name == "nt" else ("python3", shlex.join)
    )
    say(
        f"    {python} -m http.server --bind 127.0.0.1 --directory {join([str(folder.absolute())])}"
    )
    say("and open http://127.0.0.1:8000/. The pages cannot run if they are opened as files.")
