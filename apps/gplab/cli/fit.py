"""`gplab fit`: fit a Gaussian process to columns of a table."""

import argparse
import json
import re
import sys
import warnings
from pathlib import Path

from tqdm import tqdm

import gpcore as gp
from gplab.cli import fit_model, fit_report
from gplab.cli.output import PICTURES, check_outputs, say
from gplab.datasets import Dataset
from gplab.tables import TableError, read_table, to_csv
from gplab.tables.dates import ORDERS, TIME_UNITS
from gplab.tables.messages import listed, printable, quoted

_READER_OPTIONS = (
    *("decimal", "date_order", "time_unit", "missing", "header"),
    *("row_names", "separator", "encoding", "sheet"),
)
_OPTION_IN_MESSAGE = re.compile(rf"\boption ({'|'.join(_READER_OPTIONS)})\b")
_REWORDINGS = {  # of the engine's messages, for the command line
    **{f"mean=Polynomial({k})": f"--trend {name}" for name, k in fit_model.TRENDS.items()},
    ", use a smaller trend, or give it a prior": " or use a smaller trend.",
    "(max_iterations)": "(--max-iterations)",
    " in bounds.": " in --bounds.",
    "bounds names": "--bounds names",
    "; to hold it, use fixed": "",
    "use fewer knots": "give --varying-noise a smaller number",
    'method="two-step"': "--method two-step",
    'method="one-step"': "--method one-step",
    " in place of Linear": " in place of the linear kernel",
}
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_PROGRESS_DELAY = 2.0  # seconds; a shorter fit prints no progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "example: gplab fit my.csv --x time --y signal --plot fit.png"
    add = parser.add_argument
    add("file", metavar="FILE", help="CSV, other text, xlsx, mat, npy or npz; - for standard input")

    add = parser.add_argument_group("columns, by name or by number from 1").add_argument
    add(
        "--x", nargs="+", action="extend", metavar="COL", help="the inputs; year+month joins a date"
    )
    add("--y", metavar="COL", help="the output; with just two columns, both may be left out")
    add("--y-err", metavar="COL", help="error bars: one standard deviation of each y")
    add("--where", action="append", metavar="COL=LABEL", help="only the rows with this label")

    fit_model.add_arguments(parser)

    add = parser.add_argument_group("results").add_argument
    add("--json", action="store_true", help="print JSON in place of the summary")
    add("--predictions", type=Path, metavar="CSV", help="write the mean and the 95%% bands")
    add("--plot", type=Path, metavar="PICTURE", help="draw the fit: png, pdf, svg or jpg")

    add = parser.add_argument_group("reading, where the file leaves a doubt").add_argument
    add("--decimal", choices=(".", ","), metavar="MARK", help='"." or ","')
    add("--date-order", choices=ORDERS, help="for dates such as 03/04/2020")
    add("--time-unit", choices=TIME_UNITS, help="what dates are measured in")
    add("--missing", action="append", metavar="MARK", help='means missing; "none" keeps -99.99')
    add("--header", type=int, metavar="LINE", help="the line with the names; 0 if there is none")
    add("--row-names", type=str.lower, choices=("true", "false"), help="column 1 has no name")
    add("--separator", metavar="CHAR", help='such as ";"; or "tab" or "space"')
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--sheet", metavar="SHEET", help="of a workbook, by name or number; or an array")


def run(args: argparse.Namespace) -> None:
    if args.predictions and args.predictions.suffix.lower() in (".xlsx", ".xls", *PICTURES):
        raise ValueError("--predictions writes CSV, so give it a name that ends in .csv")
    inputs = {} if args.file == "-" else {Path(args.file).expanduser(): "the table itself"}
    check_outputs({"--predictions": args.predictions, "--plot": args.plot}, inputs)
    data = _read(args)
    model, notes = fit_model.build(args, data)
    try:
        with warnings.catch_warnings(record=True) as caught:  # each becomes a note
            warnings.simplefilter("always", UserWarning)
            best = _fit(model, data, args)
            errors = best.standard_errors
    except ValueError as error:
        raise ValueError(_with_flags(str(error))) from None
    except MemoryError:
        raise ValueError("The fit ran out of memory. Set --pseudo-inputs, or lower it.") from None
    cautions = [str(warning.message) for warning in caught if warning.category is UserWarning]
    notes = list(dict.fromkeys(map(_with_flags, (*data.notes, *notes, *best.notes, *cautions))))
    report = fit_report.describe(best, errors, data, args.criterion, notes)
    try:
        _write(best.posterior, data, args)
    except OSError as error:  # on Windows, as when a spreadsheet has the file open
        where = printable(str(error.filename or "the results"))
        raise OSError(f"Cannot write {where}: {error.strerror}.") from None
    if args.json:
        print(json.dumps(report, indent=2, allow_nan=False))
        for note in report["notes"]:
            print(f"note: {note}", file=sys.stderr)
    else:
        written = [f"Wrote {printable(str(p))}" for p in (args.predictions, args.plot) if p]
        say("\n".join([fit_report.summary(report, data), *written]))


def _write(post: gp.Posterior, data: Dataset, args: argparse.Namespace) -> None:
    if args.predictions:
        text = to_csv(fit_report.predictions(post, data))
        # Without a byte-order mark, Excel would garble names such as "Höhe".
        args.predictions.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig")
    if args.plot:
        from gplab.cli.fit_plot import save_plot  # slow to import

        save_plot(args.plot, post, data)


def _read(args: argparse.Namespace) -> Dataset:
    options = {name: getattr(args, name) for name in _READER_OPTIONS}
    options["row_names"] = {"true": True, "false": False}.get(args.row_names)
    options["separator"] = _SEPARATORS.get(args.separator, args.separator)
    try:
        table = read_table(sys.stdin.buffer if args.file == "-" else args.file, **options)
        x, y = args.x, args.y
        if x is None and y is None and len(table.numeric_columns) == 2:
            x, y = table.numeric_columns[:1], table.numeric_columns[1]
        if x is None or y is None:
            choices = listed([quoted(name) for name in table.numeric_columns])
            raise ValueError(f"Choose columns with --x and --y, from {choices}.")
        where = _labels(args.where or [], table.columns)
        try:
            data = table.select(x, y, args.y_err, where=where)
        except TableError as error:
            if error.option not in ("x", "header") or len(x) > 1 or "," not in x[0]:
                raise
            data = table.select(x[0].split(","), y, args.y_err, where=where)  # --x a,b
    except TableError as error:
        raise ValueError(_with_flags(str(error))) from None
    except OSError as error:
        raise OSError(f"Cannot read {printable(args.file)}: {error.strerror}.") from None
    return data


def _labels(given: list[str], names: tuple[str, ...]) -> dict[str | int, str]:
    """Each COL=LABEL is cut at its first "=", unless a column's own name has that one."""
    labels: dict[str | int, str] = {}
    for text in given:
        whole = (name for name in names if "=" in name and text.startswith(f"{name}="))
        name = next(whole, text.partition("=")[0])
        if "=" not in text or name in labels:
            raise ValueError("Give --where once for a column, as in --where country=Peru.")
        labels[name] = text[len(name) + 1 :]
    return labels


def _with_flags(sentence: str) -> str:
    """Replace the keyword arguments named in a message with the flags that set them."""
    for words, flag in _REWORDINGS.items():
        sentence = sentence.replace(words, flag)
    return _OPTION_IN_MESSAGE.sub(lambda found: "option --" + found[1].replace("_", "-"), sentence)


def _fit(model: gp.GP | gp.SparseGP, data: Dataset, args: argparse.Namespace) -> gp.Fit:
    kind = "sparse" if isinstance(model, gp.SparseGP) else "exact"
    terminal = sys.stderr.isatty()  # a log file gets a whole line now and then instead
    with tqdm(
        desc=f"fitting the {kind} model to {len(data.y):,} rows",
        bar_format="{desc}: {elapsed}, {n} evaluations{postfix}" + ("" if terminal else "\n"),
        delay=_PROGRESS_DELAY,
        mininterval=0.2 if terminal else 2.5 * _PROGRESS_DELAY,
        miniters=0,
        leave=not terminal,
    ) as bar:

        def show(step: gp.Step) -> None:
            bar.set_postfix_str(f"log likelihood {step.log_likelihood:.2f}", refresh=False)
            bar.update(step.evaluations - bar.n)

        return gp.fit(
            model,
            data.x,
            data.y,
            data.y_err,
            method=args.method,
            criterion=args.criterion,
            bounds=fit_model.bounds(args),
            callback=show,
            max_iterations=args.max_iterations,
        )
