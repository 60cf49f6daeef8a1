"""A view: one part of a page, how it is computed and drawn, and how far it is behind its state.

`compute(state)` touches no Bokeh model, so it may run in the background; `draw(result)` writes the
numbers into data sources. What it shows is outdated once a field that `compute` read has changed.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from gplab.ui.state.base import State
from gplab.ui.state.tracking import Reads, Result

Pace = Literal["live", "side", "slow"]


@dataclass(eq=False)
class View:
    compute: Callable[[Any], Any]
    draw: Callable[[Any], None]
    pace: Pace
    draft: Callable[[Any], Any] | None = None  # a quicker `compute`, for use during a drag
    models: Sequence[Any] = ()  # the sources and texts that `draw` writes into
    reads: Reads | None = None  # what went into the numbers on screen
    reading: Reads = field(default_factory=dict)  # and into those being computed
    drafted: bool = False
    failed: bool = False
    behind_since: float = math.inf  # when the numbers on screen ceased to be true
    costs: deque[float] = field(default_factory=lambda: deque(maxlen=3))

    @property
    def cost(self) -> float:
        """The seconds that `compute` takes: the least of the last few, as other work only adds."""
        return min(self.costs, default=0.0)

    def stale(self, state: State) -> bool:
        return self.drafted or self.outdated(state)

    def outdated(self, state: State) -> bool:
        return self.reads is None or not state.still_has(self.reads)

    def run(self, state: State, *, draft: bool = False) -> Result[Any]:
        reads = self.reading = {}
        compute = self.draft if draft and self.draft else self.compute
        start = time.perf_counter()
        try:
            value = compute(state.snapshot(reads))
        except Exception:
            self.reads = reads  # it would fail again until one of these changes
            self.drafted, self.failed = draft, True
            raise
        self.drafted = draft
        if not draft:
            self.costs.append(time.perf_counter() - start)
        return Result(value, reads)
