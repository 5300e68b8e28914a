"""The input and the file of --with as the two sides of a join."""

import math
from typing import Any

import numpy as np

from cgm.interval.joins.base import Join
from cgm.interval.joins.pairs import Threshold, join_of
from cgm.interval.joins.sides import NO_GROUP, JoinSide
from cgm.io.options import Question
from cgm.query.job import Job
from cgm.query.kept_rows import KeptRows
from cgm.query.keywords import Enough
from cgm.query.memory_check import MemoryCheck
from cgm.query.other_file import read_both
from cgm.query.units import Units
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts


class TwoSides:
    """Reads both files. With no other file, the input is both sides. The methods are collective.

    Groups are numbered as in B.
    """

    def __init__(self, job: Job, enough: Enough | None = None) -> None:
        self._job, self.store = job, job.comm._store
        ours, theirs = read_both(job)
        self.is_one_set, self.other, self.units = ours is theirs, theirs.table, Units(ours, theirs)
        if job.needs_all_rows:
            MemoryCheck(job.query, "interval", job.table, could_spill=True).before_solving(
                *filter(None, [job.other_table])
            )
        if job.query.is_drawn:
            job.load()
        if Question.DISTANCES in job.query.question:
            self.units.require_lengths()

        their_codes = theirs.codes if theirs.table.groups else None
        self.b = self._side(theirs, their_codes, ours)
        self.a = self.b if self.is_one_set else self._side(ours, _codes_in(theirs, ours), theirs)
        if job.query.split and not self.a.is_split and not self.b.is_split:
            job.notes.append("no row has blocks, so --split left the rows whole")
        self.threshold = enough and Threshold(self._least(enough.length), enough.share, enough.is_reciprocal)
        job.phases.begin("solve")

    def join(self, cargo: Parts[Any] | None = None) -> Join:
        return join_of(self.a, self.b._replace(cargo=cargo), self.store)

    def check(self, checker: str, *claim: Any, **more: Any) -> None:
        """Raise if the claim is wrong, and else add what was proved to the summary."""
        from cgm.graphs.intervals import Intervals
        from cgm.verify import joins

        def held(side: JoinSide) -> joins.CheckedSide:
            group, start, end, row, *_ = side.parts.whole()
            group = np.where(group == NO_GROUP, self.other.groups.total if self.other.groups else 1, group)
            rows = Intervals(start, end, group=group, closed=side.closed, gap=side.gap, comm=side.rows.comm)
            return joins.CheckedSide(rows, row, side.rows)

        self._job.phases.begin("verify")
        sides = held(self.a), held(self.b)
        rule = [] if checker == "closest" else [self.threshold and joins.CheckedRule(*self.threshold)]
        self._job.note_proof(getattr(joins, checker)(*sides, *rule, *claim, **more))

    def _side(self, rows: KeptRows, codes: Array | None, other: KeptRows) -> JoinSide:
        options, gap = self._job.options, None
        if options.gap is not None:
            gap = self.units.distance("--gap", options.gap)
            gap = float(gap) if self.units.dtype.kind == "f" else math.floor(gap)
        # Inclusive rows are held half-open, so they would touch closed ones on one side only.
        closed = self._is_closed(rows) or (rows.table.terms().is_inclusive and self._is_closed(other))
        return rows.side(codes, self.units.converter(rows), self._job.query.split)._replace(
            closed=closed, gap=gap
        )

    def _is_closed(self, rows: KeptRows) -> bool:
        return rows.table.is_closed(rows.options.closed)

    def _least(self, length: Any) -> int | float | None:
        if length is None:
            return None
        units = self.units.distance("--min-overlap", length)
        return float(units) if self.units.dtype.kind == "f" else math.ceil(units)


def _codes_in(theirs: KeptRows, ours: KeptRows) -> Array | None:
    """For each of our group numbers, their code or `NO_GROUP`. None if they have no groups to tell apart."""
    own, other = ours.table.groups, theirs.table.groups
    if own is None or other is None:
        return None
    from cgm.runtime import fetch

    return fetch(own.blocks, ours.codes, own.codes_in(other)[0].astype(np.int32))[0]
