"""The sweep for cliques. Its carry is the open rows.

Those are too many for a summary that all ranks get, so the join is its own: they go only to the ranks that
they reach, which sweep their first rows again until the last of them has ended.
"""

from __future__ import annotations

import pickle
from collections.abc import Generator, Iterable, Iterator
from functools import partial
from itertools import chain, dropwhile
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cgm.interval.cliques.windows import CliqueWindow, Open
from cgm.runtime import Blocks, Comm, sizes
from cgm.runtime.transport import Array
from cgm.sweep.ordered import FEW_OPEN_ROWS, Block, Reduction, TooDeep
from cgm.sweep.parts import Parts
from cgm.sweep.rows import Rows
from cgm.sweep.source import Position
from cgm.sweep.spans import Spans

if TYPE_CHECKING:
    from cgm.sweep.unsorted import Plan, Unsorted

SHALLOW = 1 << 16
"""However few a rank's rows, this many open ones are no reason to leave the sweep."""
BYTES_AN_OPEN_ROW = 400
"""Along with as many new rows."""
_CHANCE_DEPTH = 4  # This many sampled rows may meet by chance, even in a shallow input.


class Found(NamedTuple):
    """What is kept of a window."""

    spans: Spans
    edge_loads: list[int]
    """The exact loads of the first and the last span, whose groups may continue in other windows."""
    members: Array | None = None
    last_row: int = -1
    """The window's, by its number in the sweep."""

    @classmethod
    def of(cls, window: CliqueWindow, cliques: Array) -> Found:
        return cls(window.spans(cliques), [window.exact_load(c) for c in [*cliques[:1], *cliques[-1:]]])


class Cliques(Reduction[Found]):
    """Keeps every maximal clique, unless `found_in` chooses.

    Raises:
        TooDeep: the open rows are too many for a rank's memory, or for its share.
    """

    _most_open = 0

    @property
    def blank(self) -> Found:
        return Found(self.source.like.no_spans(weighted=True), [])

    def found_in(self, window: CliqueWindow) -> Found:
        return Found(window.spans(), [])

    def left_open(self, still: Open) -> None:
        if len(still.numbers) > self._most_open:
            raise TooDeep.of(self.source.store, len(still.numbers), BYTES_AN_OPEN_ROW)

    def over(self, batches: Iterable[Rows], carry: Open | None) -> Generator[Found, None, Open | None]:
        self._most_open = self._most_open or self.source.store.room() // BYTES_AN_OPEN_ROW
        for found, carry in self._windows(batches, carry):  # noqa: B007, B020
            yield found
        return carry

    def finish(self, carry: Open | None) -> list[Found]:
        return [self.found_in(CliqueWindow(*carry, is_last=True))] if carry else []

    def in_groups(self, part: Found, first_group: int) -> Found:
        return part._replace(spans=super().in_groups(part.spans, first_group))  # type: ignore[arg-type]

    def join(self, block: Block[Found]) -> Parts[Found]:
        """Four rounds. Until the end, groups and rows are numbered as this rank's sweep had them."""
        first_group, still, redone, resumes_after = (
            block.position.first_group,
            block.carry,
            self.source.store.list(),
            -1,
        )
        carried, is_last = _open_rows_of_earlier_ranks(self.comm, still, first_group, self._most_open)
        with self.comm.agreeing():
            if carried:
                # Sweep again until no carried row is open at an old window's end. Later windows stay valid.
                old_ends = (found.last_row for found in block)
                old_end = -1
                for found, now_open in self._windows(block.position.again(), carried):
                    redone.append(found)
                    resumes_after = found.last_row
                    while old_end < resumes_after:
                        old_end = next(old_ends)
                    if now_open.numbers[0] >= 0 and old_end == resumes_after:
                        break
                else:
                    still = now_open
            last = self.finish(still) if is_last else []

        def parts() -> Iterator[Found]:
            yield from (self.in_groups(found, first_group) for found in redone)
            yield from dropwhile(lambda found: found.last_row <= resumes_after, block)
            yield from (self.in_groups(found, first_group) for found in last)

        return Parts(self.blank, parts)

    def of_unsorted(self, rows: Unsorted) -> Parts[Found]:
        from cgm.sweep.unsorted import make_plan

        plan = make_plan(rows)
        most = max(SHALLOW, plan.total // self.comm.size // 8)
        if not plan.spills and plan.total > most and _likely_depth(rows, plan) > most:
            raise TooDeep("whole-array scans are faster")
        self._most_open = rows.room // BYTES_AN_OPEN_ROW
        return self.of_plan(rows, plan)

    def of_plan(self, rows: Unsorted, plan: Plan) -> Parts[Found]:
        from cgm.sweep.unsorted import merged_rows, sorted_runs

        batches = partial(merged_rows, sorted_runs(rows, plan, is_last_pass=False), rows.like)
        with self.comm.agreeing():
            block = Block(self, batches())
        return self.join(block.at(Position(batches)))

    def _windows(self, batches: Iterable[Rows], still: Open | None) -> Iterator[tuple[Found, Open]]:
        """A window has at least as many new rows as open ones, so the work is never quadratic."""
        waiting: list[Rows] = []
        done, fresh, least = 0, 0, 1 if self.source.is_live else sizes.CACHED_ROWS
        for rows in chain(batches, [None]):
            if rows is not None:
                fresh += len(rows.start)
                if fresh < max(least, len(still.numbers) if still else 0):
                    waiting.append(rows.then())
                    continue
                waiting.append(rows)
            if fresh:
                still = still or Open(waiting[0].some(slice(0)), np.empty(0, np.int64))
                numbers = np.append(still.numbers, np.arange(done, done + fresh))
                window = CliqueWindow(still.rows.then(*waiting), numbers)
                waiting, done, fresh, still = [], done + fresh, 0, window.members(-1)
                found = self.found_in(window)._replace(last_row=done - 1)
                del window, numbers  # before the next is built: both are large if many rows are open
                self.left_open(still)
                yield found, still


def _open_rows_of_earlier_ranks(
    comm: Comm, still: Open | None, first_group: int, most_open: int
) -> tuple[Open | None, bool]:
    """Those that are open where this rank's rows start, and whether no later rank has rows. Three rounds."""
    own = still and still.moved(first_group, 0)
    ends = comm.all_gather(own and own.some(slice(-1, None)), "last rows")
    rows = Blocks(comm, np.cumsum([0, *(end.numbers[0] + 1 if end else 0 for end in ends)]))
    own, last_rows = own and own.moved(0, rows.start), [end and end.rows for end in ends]

    # A long row is copied for every rank that it reaches, so the sender needs a limit too.
    half_share, pieces, sent = rows.total // (2 * comm.size), list[Open | None](), 0
    for piece in _passed_on(comm, own, last_rows):
        pieces.append(piece)
        if (sent := sent + (len(piece.numbers) if piece else 0)) > half_share + FEW_OPEN_ROWS * comm.size:
            break
    counts = [(rank, len(piece.numbers)) for rank, piece in enumerate(pieces) if piece]
    own_limit = min(most_open or 1 << 62, half_share + FEW_OPEN_ROWS)
    offers, sent_by, limits = zip(*comm.all_gather((counts, sent, own_limit), "open counts"))
    received = np.bincount(*np.array([(0, 0), *chain(*offers)]).T)
    if max(sent_by) > half_share + FEW_OPEN_ROWS * comm.size or received.max() > min(limits):
        raise TooDeep("the open rows would pile up on one rank")

    packed = [np.frombuffer(pickle.dumps(piece) if piece else b"", np.uint8) for piece in pieces]
    arrived: list[Open] = [
        pickle.loads(data.data) for data in comm.exchange(packed, "open rows") if len(data)
    ]
    is_last = not any(last_rows[comm.rank + 1 :])
    if not arrived:
        return None, is_last
    carried = Open(
        Rows.then(*(part.rows for part in arrived)), np.concatenate([part.numbers for part in arrived])
    )
    return carried.moved(-first_group, -rows.start), is_last


def _passed_on(comm: Comm, still: Open | None, last_rows: list[Rows | None]) -> Iterator[Open | None]:
    """For each rank, the rows of this rank that are still open where that rank's rows start."""
    for rank, last in enumerate(last_rows):
        if rank <= comm.rank or last is None or still is None:
            yield None
            continue
        yield still
        if any(last_rows[rank + 1 :]):
            left = CliqueWindow(still.rows.then(last), np.append(still.numbers, -1)).members(-1)
            still = left.some(slice(-1)) if len(left.numbers) > 1 else None


def _likely_depth(rows: Unsorted, plan: Plan) -> int:
    """The most rows that are open at once, by a sample. One round."""
    from cgm.sweep.fields import from_fields
    from cgm.sweep.samples import common_sample

    words, stands_for = common_sample(rows.comm, plan.packing, rows.sample, rows.count)
    weight = np.rint(stands_for).astype(np.int64)
    sample = from_fields(rows.like, plan.packing.unpack(words))._replace(weight=weight)
    window = CliqueWindow(sample, np.arange(len(weight)), is_last=True)
    return window.exact_load(window.heaviest(per_group=False)[0]) - _CHANCE_DEPTH * int(weight.max())
