"""How the table reader grows with the rows, beside pandas, which is told each file's form.

    python benchmarks/tables.py

Time is the least processor time of a few runs. Memory is the peak that tracemalloc sees.
"""

import io
import time
import tracemalloc
import zipfile
from collections.abc import Callable
from functools import partial

import numpy as np
import openpyxl
import pandas as pd

from gplab.tables import MAX_BYTES, MAX_ROWS, TableError, read_table
from gplab.tables.limits import MAX_UNPACKED_BYTES

# Each form, with the rows of its smaller file and what pandas must be told.
FORMS = {
    "CSV": (20_000, {}),
    "CSV, up to the row limit": (100_000, {}),
    "semicolons, decimal commas": (20_000, {"sep": ";", "decimal": ","}),
    "spaces": (20_000, {"sep": r"\s+"}),
    "quoted, dates, missing marks": (20_000, {"parse_dates": ["x"], "na_values": ["***"]}),
    "spaces, marks, remarks": (20_000, {"sep": r"\s+", "names": [*"xyen"], "skiprows": 1}),
    "xlsx": (2_000, {}),
    "npz": (20_000, {}),
}


def write(form: str, n: int) -> bytes:
    values = np.random.default_rng(0).normal(50, 20, (n, 3)).round(6).tolist()
    if form == "npz":
        np.savez(file := io.BytesIO(), **dict(zip("xye", np.transpose(values), strict=True)))
        return file.getvalue()
    if form.endswith("remarks"):
        rows = (f"{x} {y} {e}{'* Draft' if e > 60 else ''}\n" for x, y, e in values)
        return "".join(["x y e\n", *rows]).encode()
    if form == "xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in [["x", "y", "e"], *values]:
            sheet.append(row)
        book.save(file := io.BytesIO())
        return file.getvalue()
    if form.startswith("quoted"):
        dates = np.datetime64("2020-01-01T00:00:00") + 600 * np.arange(n)
        values = [
            [f'"{date}"', y if e > 20 else "***", e]
            for date, (_, y, e) in zip(dates.astype(str), values, strict=True)
        ]
    text = "x,y,e\n" + "".join(f"{x},{y},{e}\n" for x, y, e in values)
    if form.startswith("semicolons"):
        text = text.replace(",", ";").replace(".", ",")
    return (text.replace(",", "  ") if form == "spaces" else text).encode()


def ours(data: bytes) -> np.ndarray:
    return read_table(data).select("x", "y").y


def theirs(form: str, data: bytes) -> np.ndarray:
    if form == "npz":
        return pd.DataFrame(dict(np.load(io.BytesIO(data))))["y"].to_numpy()
    read = pd.read_excel if form == "xlsx" else pd.read_csv
    return read(io.BytesIO(data), **FORMS[form][1])["y"].dropna().to_numpy()


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(repeats))


def megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def refuse(data: bytes) -> None:
    try:
        read_table(data)
    except TableError:
        return
    raise AssertionError("the file was read, although it is past a limit")


def main() -> None:
    print("| form | rows | time | memory | time, 10x rows | memory, 10x rows | time / pandas |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for form, (n, _) in FORMS.items():
        small, large = write(form, n), write(form, 10 * n)
        np.testing.assert_allclose(ours(small), theirs(form, small), rtol=1e-14)
        times = [seconds(partial(ours, data)) for data in (small, large)]
        peaks = [megabytes(partial(ours, data)) for data in (small, large)]
        peer = seconds(partial(theirs, form, large))
        print(
            f"| {form} | {10 * n:,} | {times[1]:.2f} s | {peaks[1]:.0f} MB "
            f"| {times[1] / times[0]:.1f} | {peaks[1] / peaks[0]:.1f} | {times[1] / peer:.1f} |"
        )
    with zipfile.ZipFile(inflating := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(MAX_UNPACKED_BYTES + 1))
    print("\n| too many | refused in |\n|---|--:|")
    for limit, data in {
        "bytes": bytes(MAX_BYTES + 1),
        "bytes once unpacked": inflating.getvalue(),
        "rows": b"1,2\n" * (2 * MAX_ROWS),
        "columns": (b"1," * 999 + b"1\n") * 5_000,
        "cells": (b"1," * 499 + b"1\n") * 30_000,
    }.items():
        print(f"| {limit} | {seconds(partial(refuse, data), 1):.2f} s |")


if __name__ == "__main__":
    main()
