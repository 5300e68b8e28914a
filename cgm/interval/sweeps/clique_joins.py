"""Join the ranks' sweeps for cliques, and pick the peaks among their windows."""

import pickle
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from cgm.interval.spans import SpanParts, Spans, some
from cgm.interval.sweeps.cliques import Open, Window, last_window, sweep
from cgm.interval.sweeps.rows import Rows
from cgm.runtime import Blocks, Comm
from cgm.runtime.transport import Array

FEW_OPEN_ROWS = 1024
SHALLOW = 1 << 16
"""A sweep may always hold this many open rows, however little memory it has."""
BYTES_AN_OPEN_ROW = 400
"""As much as a sweep or the scans need."""


class Kept(NamedTuple):
    """What is kept of a window."""

    spans: Spans
    edge_loads: list[int]
    """The exact loads of the first and the last span, whose groups may continue in other windows."""
    members: Array | None = None


Keep = Callable[[Window], Kept]


def every_clique(window: Window) -> Kept:
    return Kept(window.spans(), [])


def group_peaks(window: Window) -> Kept:
    return _picked(window, window.heaviest(per_group=True))


def peak_span(window: Window) -> Kept:
    return _picked(window, window.heaviest(per_group=False))


def one_peak(window: Window) -> Kept:
    """Like `peak_span`, but also keeps the row numbers of the members."""
    best = window.heaviest(per_group=False)
    return _picked(window, best)._replace(members=window.members(best[0]).numbers if len(best) else None)


def _picked(window: Window, best: Array) -> Kept:
    return Kept(window.spans(best), [window.exact_load(clique) for clique in [*best[:1], *best[-1:]]])


def most_open_rows(room: int) -> int:
    """How many open rows a sweep can carry in `room` bytes, along with as many new rows."""
    return max(SHALLOW, room // BYTES_AN_OPEN_ROW)


class CliqueSweep:
    """One rank's sweep, run as if no earlier rank had rows. Its groups and rows are numbered from 0.

    Args:
        store: creates an empty list for the results of `keep`.
        room: the bytes that the open rows may take. Beyond that the sweep stops and cannot be joined.
    """

    def __init__(self, batches: Iterable[Rows], keep: Keep, store: Callable[[], Any], room: int) -> None:
        self._most_open, self._is_too_deep = most_open_rows(room), False
        self._keep, self._kept, self._redone = keep, store(), store()
        self._windows_by_end: dict[int, int] = {}
        self._replaced = 0
        self._still: Open | None = None
        self._last: list[Kept] = []
        for window, self._still in sweep(batches):
            self._kept.append(keep(window))
            del window
            self._windows_by_end[int(self._still.numbers[-1])] = len(self._windows_by_end) + 1
            if len(self._still.numbers) > self._most_open:
                self._is_too_deep = True
                return

    def join(self, comm: Comm, first_group: int, again: Iterable[Rows]) -> bool:
        """Sweep the first batches `again`, from the rows that earlier ranks left open. Four rounds.

        Returns:
            False, having done nothing, if those rows are too many for one rank's share of memory.
        """
        own = self._still and _moved(self._still, first_group, 0)
        ends = comm.all_gather(own and own.some(slice(-1, None)), "last rows")
        rows = Blocks(comm, np.cumsum([0, *(end.numbers[0] + 1 if end else 0 for end in ends)]))
        own, last_rows = own and _moved(own, 0, rows.start), [end and end.rows for end in ends]
        half_share = rows.total // (2 * comm.size)
        pieces: list[Open | None] = []
        counts: dict[int, int] = {}
        # A long row is copied for every rank that it reaches, so the sender needs a limit too.
        most_sent = half_share + FEW_OPEN_ROWS * comm.size
        for rank, piece in enumerate(_passed_on(comm, own, last_rows)):
            pieces.append(piece)
            if piece:
                counts[rank] = len(piece.numbers)
                if sum(counts.values()) > most_sent:
                    break
        received = Counter[int]()
        most_received = half_share + FEW_OPEN_ROWS
        gives_up = self._is_too_deep or sum(counts.values()) > most_sent
        for theirs, most_open in comm.all_gather(
            (None if gives_up else counts, self._most_open), "open counts"
        ):
            if theirs is None:
                return False
            received.update(theirs)
            most_received = min(most_received, most_open)
        if max(received.values(), default=0) > most_received:
            return False
        packed = [np.frombuffer(pickle.dumps(piece) if piece else b"", np.uint8) for piece in pieces]
        arrived: list[Open] = [
            pickle.loads(data.data) for data in comm.exchange(packed, "open rows") if len(data)
        ]
        with comm.agreeing():
            if arrived:
                carried = Open(
                    Rows.then(*(p.rows for p in arrived)), np.concatenate([p.numbers for p in arrived])
                )
                self._redo(_moved(carried, -first_group, -rows.start), again)
            if self._still and not any(last_rows[comm.rank + 1 :]):
                self._last = [self._keep(last_window(self._still))]
        return True

    def kept(self) -> Iterator[Kept]:
        """The kept results in order, after `join`. Group -1 at the start is an earlier rank's last group."""
        every = chain(self._redone, islice(self._kept, self._replaced, None), self._last)
        return (kept for kept in every if len(kept.spans.start))

    def _redo(self, carried: Open, again: Iterable[Rows]) -> None:
        """Sweep again until no carried row is open at an old window's end. Later windows stay valid."""
        for window, still in sweep(again, carried):
            self._redone.append(self._keep(window))
            if still.numbers[0] >= 0 and int(still.numbers[-1]) in self._windows_by_end:
                self._replaced = self._windows_by_end[int(still.numbers[-1])]
                return
        self._replaced, self._still = len(self._windows_by_end), still


def _moved(still: Open, groups: int, rows: int) -> Open:
    group = still.rows.group
    return Open(still.rows._replace(group=None if group is None else group + groups), still.numbers + rows)


def _passed_on(comm: Comm, still: Open | None, last_rows: list[Rows | None]) -> Iterator[Open | None]:
    """For each rank, the rows of this rank that are still open where that rank's rows start."""
    for rank, last in enumerate(last_rows):
        if rank <= comm.rank or last is None or still is None:
            yield None
            continue
        yield still
        if any(last_rows[rank + 1 :]):
            left = Window(still.rows.then(last), np.append(still.numbers, -1)).members(-1)
            still = left.some(slice(-1)) if len(left.numbers) > 1 else None


def highest(comm: Comm, kept: Callable[[], Iterator[Kept]]) -> Kept | None:
    """The first heaviest of the windows' peaks. Only the rank that found it has any members. One round."""
    own = None

    def best() -> Kept | None:
        nonlocal own
        own = max(kept(), key=lambda item: item.edge_loads[0], default=None)
        return own and own._replace(members=None)

    found = [
        (item.edge_loads[0], -rank, item)
        for rank, item in enumerate(comm.all_gather_from(best, "peak"))
        if item
    ]
    if not found:
        return None
    _, negated_rank, winner = max(found)
    return own if -negated_rank == comm.rank else winner


def listed(comm: Comm, kept: Callable[[], Iterator[Kept]], like: Rows) -> SpanParts:
    """The kept spans, with weights of one type. One round."""
    length = 0

    def has_huge_weight() -> bool:
        nonlocal length
        is_huge = False
        for spans, *_ in kept():
            length += len(spans.start)
            is_huge |= spans.weight is not None and spans.weight.dtype.hasobject
        return is_huge

    # If one sum exceeds 64 bits, the whole column becomes Python integers.
    is_huge = any(comm.all_gather_from(has_huge_weight, "weights"))

    def parts() -> Iterator[Spans]:
        for spans in chain([like.no_spans(weighted=True)], (item.spans for item in kept())):
            yield spans._replace(weight=np.asarray(spans.weight, object)) if is_huge else spans

    return SpanParts(parts, length, None)


def peaks(comm: Comm, kept: Callable[[], Iterator[Kept]]) -> Callable[[], Iterator[Kept]]:
    """Of the windows' peaks, those that are the first heaviest of their group. One round."""

    def keys(item: Kept) -> list[int]:
        group = item.spans.group
        return [0, 0] if group is None else group[[0, -1]].tolist()

    best: dict[int, tuple[Any, int, int]] = {}
    for window, item in enumerate(kept()):
        for key, load in zip(keys(item), item.edge_loads):
            best[key] = min(best.get(key, (1, 0, 0)), (-load, comm.rank, window))
    outer = {key: best[key] for key in [*best][:1] + [*best][-1:]}
    for theirs in comm.all_gather(outer, "peaks"):
        best.update({key: min(best[key], rival) for key, rival in theirs.items() if key in best})

    def winners() -> Iterator[Kept]:
        for window, item in enumerate(kept()):
            first, last = (best[key][1:] == (comm.rank, window) for key in keys(item))
            spans = some(item.spans, slice(int(not first), None if last else -1))
            if len(spans.start):
                yield item._replace(spans=spans)

    return winners
