"""Undo and redo: the scenes between a student's gestures."""

from collections import deque
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from gplab.ui.state.tracking import same

Scene = Mapping[str, Any]

MOST_STEPS = 100


class History:
    """A gesture makes many changes, as a drag or a fit does. The scene before its first is kept."""

    def __init__(self) -> None:
        self.past: deque[Scene] = deque(maxlen=MOST_STEPS)
        self.future: deque[Scene] = deque()
        self._gesture: Hashable = None
        self._unrecorded = False

    def begin(self, gesture: Hashable = None) -> None:
        """The next change starts a step, unless this is the same `gesture` as last time."""
        if gesture is None or gesture != self._gesture:
            self._gesture, self._unrecorded = gesture, True

    def record(self, before: Scene) -> None:
        """Call this at every change."""
        if self._unrecorded:
            self._unrecorded = False
            self.past.append(before)
            self.future.clear()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For changes that are no step, such as those from pointing at a plot."""
        unrecorded, self._unrecorded = self._unrecorded, False
        try:
            yield
        finally:
            self._unrecorded = unrecorded

    def back(self, now: Scene) -> Scene:
        return self._step(now, self.past, self.future)

    def forward(self, now: Scene) -> Scene:
        return self._step(now, self.future, self.past)

    def _step(self, now: Scene, source: deque[Scene], target: deque[Scene]) -> Scene:
        """The nearest scene that differs from `now`. A gesture may have ended where it began."""
        self._gesture, self._unrecorded = None, False
        while source:
            scene = source.pop()
            if not all(same(scene[name], value) for name, value in now.items()):
                target.append(now)
                return scene
        return now
