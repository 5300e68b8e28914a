"""Make the depth of each group run over a given range, such as its whole chromosome.

An event that changes nothing marks each end of the range, and the events outside it move to those ends.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.interval.depth.events import EventPlace, Events, sorted_together
from cgm.runtime import Comm
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts

_BEFORE_ALL = -1, 0


class Extents(NamedTuple):
    """The range of every group, also of those with no rows. Each rank has all."""

    codes: Array
    """The code here of each group of the rows. They ascend."""
    start: int
    end: Array
    """By the codes here."""


class BeyondEnd(InputError):
    """A row starts after the end of its group."""

    def __init__(self, group: int) -> None:
        super().__init__(f"a row starts beyond the end of group {group}")
        self.group, self.args = group, (group,)


def over_extents(comm: Comm, events: Parts[Events], extents: Extents) -> Parts[Events]:
    """This rank's block of the sorted events, whose coordinates are integers. One round."""

    def recoded(part: Events) -> Array:
        return extents.codes[np.zeros(len(part.at), int) if part.group is None else part.group]

    def clipped(part: Events) -> Events:
        group = recoded(part)
        return Events(group, part.at.clip(extents.start, extents.end[group]), part.change)

    def survey() -> tuple[EventPlace, int]:
        last, first_beyond = _BEFORE_ALL, len(extents.end)
        for part in events.in_any_order():
            group = recoded(part)
            is_beyond = (part.at > extents.end[group]) & (part.change > 0)
            first_beyond = int(group[is_beyond].min(initial=first_beyond))
            last = max(last, clipped(part.some(slice(-1, None))).place(0))
        return last, first_beyond

    lasts, beyond = zip(*comm.all_gather_from(survey, "extents"))
    if min(beyond) < len(extents.end):
        raise BeyondEnd(min(beyond))
    at = np.column_stack([np.full_like(extents.end, extents.start), extents.end]).ravel()
    marks = Events(np.arange(len(at), dtype=np.int32) // 2, at, np.zeros(len(at), events.blank.change.dtype))
    marks = marks.some(slice(marks.count_up_to(max([_BEFORE_ALL, *lasts[: comm.rank]])), None))

    def marked() -> Iterator[Events]:
        rest = marks
        for part in map(clipped, events):
            count = rest.count_up_to(part.place(-1))
            yield sorted_together([part, rest.some(slice(count))]) if count else part
            rest = rest.some(slice(count, None))
        if comm.rank == comm.size - 1:
            yield rest

    # The marks add nothing to a sum.
    return Parts(marks.some(slice(0)), marked, unordered=lambda: map(clipped, events.in_any_order()))
