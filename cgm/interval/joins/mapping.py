"""`map`: aggregates of B's columns over the partners of each row."""

from collections.abc import Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from cgm.interval.components.operations import Aggregator, Folded
from cgm.interval.joins.base import Join
from cgm.interval.joins.pairs import Threshold, by_pair, finder, shared_lengths
from cgm.interval.joins.sides import Pieces
from cgm.runtime.repeating import heads_of
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts, joined, size_of


class Mapped(NamedTuple):
    """For some rows of A."""

    row: Array
    has_partner: Array
    columns: dict[str, Any]
    """A value for each of the rows that have a partner."""


def mapped(
    join: Join, threshold: Threshold | None, columns: Mapping[str, tuple[int, Aggregator]]
) -> Parts[Mapped]:
    """Each column names its values by their position in B's cargo. Hits are folded as they come."""
    found, nothing = finder(join, threshold), join.a.parts.blank
    operations = [operation for _, operation in columns.values()]
    blanks = [operation.items(operation.blank, nothing.start) for operation in operations]

    def folded(rows: Array, items: list[Folded]) -> tuple[Array, list[Folded]]:
        heads = heads_of(rows)
        sets = np.diff(heads, append=len(rows))
        return rows[heads], [operation.folded(own, sets) for operation, own in zip(operations, items)]

    def finished(rows: Array, has_partner: Array, items: list[Folded]) -> Mapped:
        values = (operation.finished(own) for operation, own in zip(operations, items))
        return Mapped(rows, has_partner, dict(zip(columns, values)))

    def in_lots(batch: Pieces) -> list[tuple[Array, list[Folded]]]:
        parts, size = [], 0
        for hits in found.hits(batch):
            at, place, partners = by_pair(batch, hits)
            lengths = shared_lengths(batch, hits) if any(op.needs_lengths for op in operations) else None
            items = [op.items(partners.cargo[source][place], lengths) for source, op in columns.values()]
            parts.append(folded(batch.row[at], items))
            size += size_of(tuple(parts[-1][1]))
            join.store.require(3 * size, "for the lists of some rows")
        return parts

    lots = found.shares.returned(join.a.parts, in_lots)

    def of_batch(batch: Pieces) -> Mapped:
        parts = [*chain(*lots(batch))]
        rows, has_partner, items = (
            np.arange(batch.rows.start, batch.rows.stop),
            np.zeros(len(batch.rows), bool),
            blanks,
        )
        if parts:
            met, items = zip(*parts)
            met, items = folded(np.concatenate(met), [joined([*same]) for same in zip(*items)])
            has_partner[met - batch.rows.start] = True
        return finished(rows, has_partner, items)

    return Parts(finished(nothing.row, np.empty(0, bool), blanks), lambda: map(of_batch, join.a.parts))
