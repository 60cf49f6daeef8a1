"""One reader for tables as people really save them, and a writer for results.

    data = read_table("my.csv").select(x="time", y="signal")

The steps are in `reader.py`: decode, split into cells, find the table and its names, drop the
rows that are not data, then read numbers and dates.
"""

from gplab.tables.export import to_csv
from gplab.tables.limits import MAX_BYTES, MAX_COLUMNS, MAX_ROWS
from gplab.tables.messages import TableError
from gplab.tables.reader import read_table
from gplab.tables.table import Table

__all__ = ["MAX_BYTES", "MAX_COLUMNS", "MAX_ROWS", "Table", "TableError", "read_table", "to_csv"]
