"""The limits on a table's size."""

from gplab.tables.messages import TableError

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 50_000_000  # of an xlsx, npz or mat file
MAX_ROWS = 1_000_000
MAX_COLUMNS = 500
MAX_CELLS = 10_000_000
MAX_LINES = MAX_ROWS + 10_000  # room for titles, comments and notes
MAX_LINE_LENGTH = 100_000
MAX_FORMS = 100_000  # counted column by column; a real column has a few dozen
HEAD_ROWS = 1_000  # the table must start within this many rows, comments and empty ones aside


def refuse_beyond(limit: int, size: int, what: str) -> None:
    if size > limit:
        raise TableError(
            f"The table has more than {limit:,} {what}, which is the limit. "
            "Save only the rows and columns that you need."
        )
