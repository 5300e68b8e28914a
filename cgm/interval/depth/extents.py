"""Make the depth of each group run over a given range, such as its whole chromosome.

An event that changes nothing marks each end of the range, and the events outside it move to those ends.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.interval.depth.events import Events
from cgm.runtime import Comm
from cgm.runtime.transport import Array
from cgm.runtime.words import from_ordered, to_ordered
from cgm.sweep.parts import Parts


class Extents(NamedTuple):
    """The range of every group, also of those with no rows."""

    start: Any
    end: Array
    """By the codes here. Its type holds the rows' coordinates too."""
    codes: Array | None = None
    """If the ranges are whole sequences, the code here of each group of the rows. They ascend."""


class BeyondEnd(InputError):
    """A row starts after the end of its group."""

    def __init__(self, group: int) -> None:
        super().__init__(f"a row starts beyond the end of group {group}")
        self.group, self.args = group, (group,)


def over_extents(comm: Comm, events: Parts[Events], dtype: np.dtype, extents: Extents) -> Parts[Events]:
    """This rank's block of the sorted events, whose coordinates had this type. One round."""
    is_grouped, wanted = extents.codes is not None or events.blank.group is not None, extents.end.dtype
    start = int(to_ordered(np.array([extents.start], wanted))[0])

    def codes_of(part: Events) -> Array:
        return np.zeros(len(part.at), np.int32) if part.group is None else part.group

    def recoded(part: Events) -> Array:
        return codes_of(part) if extents.codes is None else extents.codes[codes_of(part)]

    def clipped(part: Events) -> Events:
        at = part.at if dtype == wanted else to_ordered(from_ordered(part.at.copy(), dtype).astype(wanted))
        at = at.clip(start, to_ordered(extents.end[group := recoded(part)]))
        return Events(group if is_grouped else None, at, part.change)

    def survey() -> tuple[int, int]:
        passed, first_beyond = 0, len(extents.end)
        for part in events.in_any_order():
            if extents.codes is not None:
                is_beyond = (part.at > extents.end[group := recoded(part)]) & (part.change > 0)
                first_beyond = int(group[is_beyond].min(initial=first_beyond))
            passed = max(passed, marks_up_to(clipped(part.some(slice(-1, None)))))
        return passed, first_beyond

    def marks_up_to(part: Events) -> int:
        """Group g has the marks 2g and 2g + 1."""
        group, at = part.place(-1)
        return 2 * group + 1 + int(at >= to_ordered(extents.end[group : group + 1])[0])

    def marks(first: int, stop: int) -> Events:
        group, is_end = np.divmod(np.arange(first, stop), 2)
        at, change = (
            np.where(is_end, to_ordered(extents.end[group]), start),
            np.zeros(len(group), events.blank.change.dtype),
        )
        return Events(group.astype(np.int32) if is_grouped else None, at, change)

    def with_marks(part: Events, first: int, stop: int) -> Events:
        """Not by sorting, which could put a row's end before its start if both have moved to one place."""
        places = codes_of(part).searchsorted((np.arange(first, stop) + 1) // 2)
        fields = zip(part.fields(), marks(first, stop).fields())
        return part.with_fields([np.insert(own, places, more) for own, more in fields])

    passed, beyond = zip(*comm.all_gather_from(survey, "extents"))
    if min(beyond) < len(extents.end):
        raise BeyondEnd(min(beyond))

    def marked() -> Iterator[Events]:
        done = max([0, *passed[: comm.rank]])
        for part in map(clipped, events):
            stop = marks_up_to(part)
            yield with_marks(part, done, stop) if done < stop else part
            done = max(done, stop)
        if comm.rank == comm.size - 1:
            yield marks(done, 2 * len(extents.end))

    # The marks add nothing to a sum.
    return Parts(marks(0, 0), marked, unordered=lambda: map(clipped, events.in_any_order()))
