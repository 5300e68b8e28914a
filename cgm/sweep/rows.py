"""The input of a sweep: batches of rows."""

from typing import Any, NamedTuple

import numpy as np

from cgm.runtime.transport import Array
from cgm.sweep.spans import Spans


class Rows(NamedTuple):
    """Some intervals, and the rule by which they meet."""

    group: Array | None
    start: Array
    end: Array
    weight: Array | None
    closed: bool
    gap: int | float | None
    """In the coordinates' own unit. It implies `closed`."""
    weight_places: int = 0
    """The decimal places of the weights' unit. A mean is no whole number of those, so it is rounded once."""

    def some(self, which: Any) -> "Rows":
        columns = (None if column is None else column[which] for column in self[:4])
        return Rows._make([*columns, *self[4:]])

    def then(self, *later: "Rows") -> "Rows":
        """A copy with more rows appended."""
        parts = zip(*(rows[:4] for rows in (self, *later)))
        return Rows._make([*(None if part[0] is None else np.concatenate(part) for part in parts), *self[4:]])

    def reaching(self, point: Array) -> Array:
        """Which rows would meet a row that starts at `point` (one item), if they start at or before it."""
        if self.gap is None:
            return self.end >= point if self.closed else (self.end > point) | (self.start == point)
        if self.end.dtype.kind == "f":
            return self.end + self.gap >= point
        return self.end.view(np.int64) >= max(int(point.view(np.int64)[0]) - self.gap, -(2**63))

    def no_spans(self, weighted: bool) -> Spans:
        """An empty list of spans, of the right types."""
        group, start, end, weight = self.some(slice(0))[:4]
        return Spans(group, start, end, np.empty(0, np.int64), weight if weighted else None)
