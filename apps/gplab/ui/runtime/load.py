"""Server load: whether many visitors are moving at once, and how costly work then slows down."""

import time
from typing import Any
from weakref import WeakKeyDictionary

BUSY_VISITORS = 12  # the server is busy when more than these have moved in the last second
SHARE = 0.15  # of the time, for which one visitor's costly work may run on a busy server

_moved_at: WeakKeyDictionary[Any, float] = WeakKeyDictionary()
_busy_until = 0.0


def note_move(visitor: Any) -> None:
    """Call this on the event loop. `is_busy` may be asked from any thread."""
    global _busy_until
    _moved_at[visitor] = time.perf_counter()
    if len(_moved_at) > BUSY_VISITORS:
        _busy_until = sorted(_moved_at.values())[-BUSY_VISITORS - 1] + 1


def is_busy() -> bool:
    return time.perf_counter() < _busy_until


def rest_after(worked: float) -> float:
    """The seconds to leave to other visitors, after working for so many."""
    return worked * (1 / SHARE - 1) if is_busy() else 0.0
