"""A student's table as the text that their tab keeps, from one page to the next."""

import json

from gplab.datasets import Dataset

LONGEST = 600_000  # characters, which hold the largest table that any page takes
_ARRAYS = ("x", "y", "y_err")
_TEXTS = ("name", "title", "y_label", "source", "credit", "terms", "code")
_LISTS = ("x_labels", "notes")


def as_text(data: Dataset) -> str:
    arrays = {name: getattr(data, name) for name in _ARRAYS}
    fields = {name: None if array is None else array.tolist() for name, array in arrays.items()}
    fields |= {name: getattr(data, name) for name in (*_TEXTS, *_LISTS)}
    return json.dumps(fields, separators=(",", ":"))


def from_text(text: str) -> Dataset:
    """The text comes from a visitor. Its `code` is only ever shown to them, in a copied script."""
    try:
        fields = json.loads(text[:LONGEST])
        return Dataset(
            **{name: fields[name] for name in _ARRAYS},
            **{name: str(fields[name]) for name in _TEXTS},  # type: ignore[arg-type]
            **{name: tuple(map(str, fields[name])) for name in _LISTS},  # type: ignore[arg-type]
        )
    except (ValueError, TypeError, KeyError, RecursionError, OverflowError):
        raise ValueError("what this tab kept of it is damaged") from None
