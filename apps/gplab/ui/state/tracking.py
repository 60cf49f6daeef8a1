"""Finding what a result depends on, by watching which fields its computation reads.

A computation is handed a snapshot of the state, which notes every field that is read. The result
holds for as long as those fields keep their values. So no dependency is listed by hand.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, Generic, Self, TypeVar

S = TypeVar("S", bound="Tracked")
T = TypeVar("T")

# What was read, in order: the value of each field by its name, and of each `by_value` method.
Reads = dict[Any, Any]


def same(a: Any, b: Any) -> bool:
    """Plain values are compared by equality, and objects by identity."""
    return a is b or (isinstance(a, str | float | int | tuple) and type(a) is type(b) and a == b)


@dataclass(frozen=True)
class Result(Generic[T]):
    value: T
    reads: Reads


class Tracked:
    """Named values, whose reading can be watched."""

    _values: dict[str, Any]  # replaced and never changed in place, so that snapshots can share it
    _cache: dict[Any, Result[Any]]
    _reads: Reads | None = None
    _assumed: frozenset[str] = frozenset()

    def read(self, name: str) -> Any:
        value = self._values[name]
        if self._reads is not None and name not in self._assumed:
            self._reads[name] = value
        return value

    def snapshot(self, reads: Reads | None = None) -> Self:
        """A copy that later changes leave alone. What is read from it is noted in `reads`."""
        copy = object.__new__(type(self))
        copy._values, copy._cache = self._values, self._cache
        copy._reads, copy._assumed = reads, self._assumed
        return copy

    def assuming(self, **values: Any) -> Self:
        """A copy with other values, unchecked. A result from it is free of the fields replaced.

        The likelihood over all ℓ, say, is computed with some fixed ℓ in the place of the slider's.
        """
        copy = self.snapshot(self._reads)
        copy._values, copy._cache = self._values | values, {}
        copy._assumed = self._assumed.union(values)
        return copy

    def track(self, compute: Callable[[Self], T]) -> Result[T]:
        """`compute(self)`, with what it read."""
        reads: Reads = {}
        try:
            return Result(compute(self.snapshot(reads)), reads)
        finally:
            self._note(reads)

    def still_has(self, reads: Reads) -> bool:
        """Whether reading the same again would give the same values."""
        for key, value in reads.items():
            now = self._values[key] if isinstance(key, str) else key(self.snapshot())
            if now is not value and not same(now, value):
                return False
        return True

    def _note(self, reads: Reads) -> None:
        if self._reads is not None:
            self._reads.update(reads)


def derived(method: Callable[[S], T]) -> Callable[[S], T]:
    """Cache a method's result until a field that it read changes."""

    @wraps(method)
    def cached(state: S) -> T:
        result = state._cache.get(method)
        if result is not None and state.still_has(result.reads):
            state._note(result.reads)
        else:
            result = state._cache[method] = state.track(method)
        return result.value

    return cached


def by_value(method: Callable[[S], T]) -> Callable[[S], T]:
    """Make callers depend on a cheap method's plain result, and not on the fields behind it.

    This is for a part of a field, such as all pseudo-inputs but the one that is being dragged.
    """

    @wraps(method)
    def noted(state: S) -> T:
        if state._assumed:  # its result could not be checked against the real state
            return method(state)
        value = method(state.snapshot())
        state._note({method: value})
        return value

    return noted
