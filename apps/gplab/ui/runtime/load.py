"""Whether a whole room is on the move, and how one visitor's dear work then gives way."""

import time
from typing import Any
from weakref import WeakKeyDictionary

BUSY_VISITORS = 12  # visitors who moved in the last second
SHARE = 0.15  # of the time, for which one visitor's dear work may run in a crowd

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
    """The seconds to leave to the others, after so many of dear work."""
    return worked * (1 / SHARE - 1) if is_busy() else 0.0
