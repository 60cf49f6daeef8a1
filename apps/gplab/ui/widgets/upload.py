"""The drawer "Your data": a table from a file or the clipboard, and the choice of its columns."""

import re
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass, field, replace
from html import escape
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

from bokeh.models import Select, TextAreaInput, TextInput

from gplab import colours
from gplab.tables import TableError, read_table
from gplab.tables.arrays import load_arrays
from gplab.tables.dates import ORDERS, TIME_UNITS
from gplab.tables.formats import format_of
from gplab.tables.messages import counted, printable
from gplab.tables.suggestions import Suggestions, suggest
from gplab.tables.unpacking import unpacked_size
from gplab.ui.state.base import Show
from gplab.ui.state.data import DataState, fingerprint
from gplab.ui.web import asset
from gplab.ui.widgets import markup
from gplab.ui.widgets.arrival import show_table
from gplab.ui.widgets.drawers import MAX_UPLOAD, drawer, file_chooser
from gplab.ui.widgets.rows import wrapping
from gplab.ui.widgets.screen import Screen

ROLES = {
    "x": "x",
    "x2": "Second x, for a map",
    "y": "y",
    "y_err": "Error bars",
    "where": "Only rows where",
    "label": "is",
}
# The reader's options: a title, and for a menu the value that each of its entries stands for.
OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "decimal": ("Decimal mark", {"point (.)": ".", "comma (,)": ","}),
    "date_order": ("Date order", {order: order for order in ORDERS}),
    "time_unit": ("Time unit", {unit: unit for unit in TIME_UNITS}),
    "separator": (
        "Separator",
        {"comma": ",", "semicolon": ";", "tab": "\t", "spaces": " ", "|": "|"},
    ),
    "row_names": ("Row names", {"True": True, "False": False}),
    "header": ("Header line", {}),
    "missing": ("Missing marks", {}),
    "encoding": ("Encoding", {}),
    "sheet": ("Sheet", {}),
}
_OPTION = re.compile(rf"\boption ({'|'.join(OPTIONS)})\b")
_SMALL: dict[str, Any] = {"width": 136, "stylesheets": [asset("controls.css")]}
MAX_LINES = 50_000
MAX_ARRAY_VALUES = 250_000
PASTED = "pasted.csv"
_PRIVACY = "never leaves your device" if sys.platform == "emscripten" else "is seen by nobody else"

_one_reader = threading.RLock()  # reading holds the interpreter, which all visitors share


@dataclass(frozen=True, eq=False)
class _Upload:
    """A file, and how far the reading of it has come."""

    name: str = ""
    contents: bytes = b""
    options: dict[str, str] = field(default_factory=dict)  # as their controls show them
    table: Any = None
    offered: Suggestions = field(default_factory=lambda: Suggestions([], {}, {}))
    columns: dict[str, str] = field(default_factory=dict)  # by role
    notes: tuple[str, ...] = ()
    question: str | None = None  # the option that would settle why it could not be read

    def choices(self, role: str) -> list[str]:
        """What the role's menu lists, "" standing for none."""
        if role == "label":
            return self.offered.labels.get(self.columns.get("where", ""), [])
        names = list(self.table.numeric_columns) if self.table is not None else []
        if role == "where":
            names = list(self.offered.labels)
        elif role in ("x", "x2"):
            names += self.offered.dates
        return names if role in ("x", "y") or not names else ["", *names]


class TableUpload:
    """The file stays here, with one visitor's screen. Only the chosen columns enter the state."""

    def __init__(self, screen: Screen[Any]) -> None:
        self._screen = screen
        self._upload = _Upload()
        self._origins: WeakKeyDictionary[Any, _Upload] = WeakKeyDictionary()  # of each Dataset
        screen.follow(lambda state: state.own_data, self._return_to)
        roles = [role for role in ROLES if role != "x2" or screen.state.MAX_INPUTS > 1]
        chooser = file_chooser(
            screen,
            "upload",
            "A CSV, text, xlsx, mat, npy or npz file",
            lambda name, contents: self._read(_Upload(name, contents)),
        )
        paste = TextAreaInput(
            name="paste",
            title="Or paste a table",
            rows=2,
            max_length=MAX_UPLOAD + 1,  # more could cut the connection; this much is refused
            width=240,
            stylesheets=[asset("controls.css")],
        )
        read_pasted = screen.button("Read pasted table", lambda: self._paste(paste.value))
        notes = screen.text("", name="upload_notes")
        screen.follow(lambda _: self._upload.notes, lambda n: notes.update(text=self._describe(n)))
        *menus, where, label = map(self._column_menu, roles)
        columns = wrapping(*menus, wrapping(where, label), width="100%")
        options = wrapping(*map(self._option_control, OPTIONS), width="100%")
        screen.show_if(lambda _: bool(self._upload.contents), options)
        self.drawer = drawer(
            "Your data",
            wrapping(chooser, paste, read_pasted, gap="6px 16px", align_items="end", width="100%"),
            columns,
            options,
            notes,
        )

    def _return_to(self, data: Any) -> None:
        """After Undo or Redo, the menus show the columns that are on screen."""
        if data is not None:
            self._upload = self._origins.get(data, _Upload())
        elif self._upload in self._origins.values():
            self._upload = _Upload()

    def _describe(self, notes: tuple[str, ...]) -> str:
        limits = (
            f"Up to {MAX_UPLOAD >> 20} MB and {self._screen.state.MAX_ROWS:,} rows. Your table "
            f"{_PRIVACY} and stays out of links. A copied script reads it by its name, "
            f"which for a pasted table is {PASTED}. To pick other columns on another page, choose "
            "the file again there."
        )
        return "".join(f"<div>{escape(_with_titles(n))}</div>" for n in notes) + markup.small(
            limits
        )

    def _column_menu(self, role: str) -> Select:
        menu = _menu(f"column_{role}", ROLES[role])

        def draw(upload: _Upload) -> None:
            none = "All rows" if role == "where" else "None"
            options = [(name, name or none) for name in upload.choices(role)]
            menu.update(options=options, value=upload.columns.get(role, ""), visible=bool(options))

        def picked(name: str) -> None:
            columns = {**self._upload.columns, role: name}
            first = self._upload.offered.first
            if role == "y" and columns.get("y_err", "") in ("", first.get("y_err")):
                # Error bars that were suggested belong to the y that they were suggested for.
                columns["y_err"] = first.get("y_err", "") if name == first.get("y") else ""
            if role == "where":
                columns["label"] = self._upload.offered.labels.get(name, [""])[0]
            self._read(replace(self._upload, columns=columns))

        self._screen.follow(lambda _: self._upload, draw)
        self._screen.listen(menu, "value", picked)
        return menu

    def _option_control(self, option: str) -> Any:
        """A menu or a box for one of the reader's options. Left empty, the reader works it out."""
        title, choices = OPTIONS[option]
        if choices:
            control = _menu(f"upload_{option}", title)
            control.options = [("", "Automatic"), *((text, text) for text in choices)]
        else:
            control = TextInput(name=f"upload_{option}", title=title, max_length=100, **_SMALL)
            control.placeholder = "Automatic"

        def draw(upload: _Upload) -> None:
            asked = upload.question == option
            control.update(
                value=upload.options.get(option, ""),
                styles={"outline": f"3px solid {colours.HIGHLIGHT}" if asked else "none"},
            )

        def answered(text: str) -> None:
            options = {**self._upload.options, option: text}
            self._read(replace(self._upload, options=options, table=None))

        self._screen.follow(lambda _: self._upload, draw)
        self._screen.listen(control, "value", answered)
        return control

    def _paste(self, text: str) -> None:
        contents = text.encode(errors="replace")
        if not 0 < len(contents) <= MAX_UPLOAD:
            raise ValueError(f"paste a table of at most {MAX_UPLOAD >> 20} MB into the box first")
        self._read(_Upload(PASTED, contents))

    def _read(self, upload: _Upload) -> None:
        reading = f"Reading {printable(upload.name)}…"
        awaited = self._screen.state.awaited[0] if self._screen.state.awaited else ""

        def work(state: DataState, show: Show) -> None:
            with _one_reader:
                if not show({}, reading):
                    outcome = _load(upload, state.MAX_INPUTS, awaited)
                    self._screen.host.call(lambda: self._finish(*outcome))

        self._screen.run(work, reading)

    def _finish(self, upload: _Upload, data: Any, problem: str) -> None:
        state = self._screen.state
        self._screen.stop()
        if upload.table is not None or upload.question or upload.options:
            self._upload = upload
        try:
            if data is None:
                raise ValueError(problem)
            self._origins[data] = upload
            show_table(self._screen, data, _showing(upload, data))
        except ValueError as error:
            cause = _with_titles(str(error)).rstrip(".")
            if data is not None and len(data.y) > state.MAX_ROWS and upload.offered.labels:
                cause += f". “{ROLES['where']}” picks out a part of the table"
            state.say(f"The page is unchanged. {cause[:1].upper()}{cause[1:]}.", problem=True)


def _with_titles(sentence: str) -> str:
    """The reader speaks of its keywords; here they are controls."""
    return _OPTION.sub(lambda found: f"option “{OPTIONS[found[1]][0]}”", sentence)


def _showing(upload: _Upload, data: Any) -> str:
    text = (
        f"Showing “{data.y_label}” against “{'” and “'.join(data.x_labels)}” from "
        f"{printable(upload.name)}: {counted(len(data.y), 'row')}"
    )
    if where := upload.columns.get("where"):
        text += f" where “{where}” is “{upload.columns['label']}”"
    elif lost := len(upload.table) - len(data.y):
        text += f", and {lost:,} left out"
    if errors := upload.columns.get("y_err"):
        text += f". The error bars are “{errors}”"
    return f"{text}.{' See the notes under “Your data”.' if data.notes else ''}"


def _menu(name: str, title: str) -> Select:
    return Select(name=name, title=title, **_SMALL)


def _load(upload: _Upload, inputs: int, awaited: str) -> tuple[_Upload, Any, str]:
    """Read the file and take its columns: how far that came, and the Dataset or what went wrong."""
    upload = replace(upload, question=None, notes=())
    try:
        if upload.table is None:
            _refuse_long_reading(upload.contents, upload.name)
            table = read_table(upload.contents, name=upload.name, **_options(upload))
            offered = suggest(table, inputs)
            upload = replace(upload, table=table, offered=offered, notes=tuple(table.notes))
            if not all(name in ("", *upload.choices(r)) for r, name in upload.columns.items()):
                upload = replace(upload, columns={})
        upload = replace(upload, columns=upload.columns or _first_columns(upload, awaited))
        data = _select(upload.table, upload.columns)
    except TableError as error:
        question = error.option if error.option in OPTIONS else None
        return replace(upload, question=question), None, str(error)
    except ValueError as error:
        return upload, None, str(error)
    return replace(upload, notes=data.notes), data, ""


def _select(table: Any, columns: dict[str, str]) -> Any:
    x, x2, y, y_err, where, label = (columns.get(role) or None for role in ROLES)
    return table.select([x, x2] if x2 else x, y, y_err, where={where: label} if where else None)


def _refuse_long_reading(contents: bytes, name: str) -> None:
    """No page could show such a file, and reading it would slow the other visitors down."""
    form = format_of(contents, name)
    if form == "text" and max(map(contents.count, (b"\n", b"\r"))) > MAX_LINES:
        raise ValueError(
            f"the file has more than {MAX_LINES:,} lines, far more rows than a page takes; "
            "the command `gplab fit` can read it"
        )
    if (size := unpacked_size(contents, form)) > MAX_UPLOAD:
        raise ValueError(
            f"the file has {size / 2**20:.1f} MB once unpacked, and a page takes at most "
            f"{MAX_UPLOAD >> 20} MB; save the table alone, as CSV"
        )
    arrays = load_arrays(contents, form).values() if form not in ("text", "xlsx") else []
    if sum(array.size for array in arrays if array is not None) > MAX_ARRAY_VALUES:
        raise ValueError(
            f"the arrays have more than {MAX_ARRAY_VALUES:,} values, far more than a page takes; "
            "the command `gplab fit` can read them"
        )


def _options(upload: _Upload) -> dict[str, Any]:
    """The reader's keywords, from what their controls show."""
    options: dict[str, Any] = {}
    for option, text in upload.options.items():
        if not (text := text.strip()):
            continue
        if option == "missing":
            options[option] = [mark.strip() for mark in text.split(";") if mark.strip()]
        elif option == "header" and text.isdecimal():
            options[option] = int(text)
        else:
            options[option] = OPTIONS[option][1].get(text, text)
    return options


def _first_columns(upload: _Upload, awaited: str) -> dict[str, str]:
    """The sensible choice; or a plainer one, if a link waits for that one's fingerprint."""
    table, first = upload.table, upload.offered.first
    if not first:
        for name in table.columns:
            table.select(name, name)  # whose error shows a cell that is no number
        raise ValueError("a table needs two columns of numbers, one for x and one for y")
    if awaited:
        leading = [{"x": x, "y": y} for x, y in pairwise(table.numeric_columns[:3])]
        for columns in ({**first, "y_err": ""}, *leading):
            with suppress(TableError):
                if fingerprint(_select(table, columns)) == awaited:
                    return columns
    return first
