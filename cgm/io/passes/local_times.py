"""Put a batch's local times in their zones, or find the rows that show that they need one."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import intern
from cgm.graphs.times.moments import SECOND, parse_time
from cgm.graphs.times.zones import find_zone, meet_a_change, offset_name
from cgm.io.options import Question
from cgm.io.passes.fields import NO_OFFSET, ODD, PLAIN, BatchFields
from cgm.io.passes.general import Row
from cgm.io.tables.batches import Batches, value_names
from cgm.io.tables.derive import OpenRows, Placed, Refusal
from cgm.io.values.fields import Invalid, field_text, is_missing, quoted
from cgm.io.values.notation import Kind, Notation, Revised

_UNKNOWN = -1
_SUSPENDED = "counted {job} as running while suspended, so the load is an upper bound"
_CUT_SHORT = "took no time for the suspension of {job}, so the load may be too low"
_HOUR, _ROUNDING = 3600, 60

Ticks = NDArray[np.int64]


class LocalTimes:
    """Make it before the general reader sees the batch, and then give it the rows that that has read."""

    def __init__(self, batches: Batches, fields: BatchFields, label: Callable[[int], str]) -> None:
        self._batches, self._fields, self._label = batches, fields, label
        self._roles, self._notation = roles, notation = batches.roles, batches.notation
        self._second = 10**notation.digits
        none = np.broadcast_to(np.int32(NO_OFFSET), fields.count)
        self._offsets = [fields.offsets.get(column, none) for column in roles.coordinates]
        in_any_unit = Notation(Kind.LOCAL, digits=9, has_clock=True, point=notation.point, is_slurm=True)
        units = {roles.elapsed: roles.elapsed_unit, roles.suspended: None}
        self._read_as = {c: in_any_unit._replace(unit=unit) for c, unit in units.items() if c is not None}
        self._lengths = {}
        for column, own in self._read_as.items():
            values, states = fields.read_aside(column, "duration", own)
            self._lengths[column] = np.where(states == PLAIN, values // SECOND, _UNKNOWN)

    def take(self, odd: dict[int, Row]) -> None:
        self._odd, count = odd, self._fields.count
        self._offsets = [offsets[:count] for offsets in self._offsets]
        self._lengths = {column: lengths[:count] for column, lengths in self._lengths.items()}
        for place, column in enumerate(self._roles.coordinates if odd else ()):
            moments = (parse_time(row.text(column)) for row in odd.values())
            self._offsets[place] = offsets = self._offsets[place].copy()
            offsets[[*odd]] = [NO_OFFSET if m is None or m.offset is None else m.offset for m in moments]
        for column, notation in self._read_as.items():
            for index, row in odd.items():
                with suppress(Invalid, Revised):
                    self._lengths[column][index] = notation.read("duration", row.text(column)) // SECOND

    def note(self, kept: NDArray[np.bool_], tally: Counter[str]) -> None:
        """Record the rows' offsets, and count the suspended ones."""
        roles, seen = self._roles, self._batches.offsets
        if len(seen) < 2 and (self._notation.coordinate is Kind.ZONED or roles.places_local_times):
            for offsets in self._offsets:
                if len(given := offsets[kept & (offsets != NO_OFFSET)]):
                    seen |= {offset_name(int(given.min())), offset_name(int(given.max()))}
        if roles.suspended is not None and Question.LOAD in roles.question:
            count = int(np.count_nonzero(kept & (self._lengths[roles.suspended] > 0)))
            tally[_SUSPENDED if roles.duration is None else _CUT_SHORT] += count

    def contradictions(self, start: Ticks, end: Ticks, still_open: OpenRows | None) -> list[Refusal]:
        """With no zone, the rows whose duration shows a change of the clocks."""
        if self._roles.elapsed is None or self._roles.places_local_times:
            return []
        lasted, label = self._lasted(still_open), _escaped(self._label(self._roles.elapsed))
        drift, refusals = (end - start) // self._second - lasted, []
        suspects = np.flatnonzero((abs(abs(drift) - _HOUR) <= _ROUNDING) & (lasted >= 0))
        suspects = suspects[self._fields.states[suspects] <= ODD]
        for is_forward, than in (True, "less"), (False, "more"):
            if len(rows := suspects[(drift[suspects] > 0) == is_forward]):
                is_bad = np.zeros(len(start), bool)
                is_bad[rows] = meet_a_change(
                    start[rows] // self._second, end[rows] // self._second, is_forward
                )
                cause = (
                    f"{label} is an hour {than} than from the start to the end, as if the clocks had "
                    "changed; name their zone, as in --tz Europe/Berlin, or take the times as written with "
                    "--tz none"
                )
                refusals.append(Refusal(is_bad, cause, is_fatal=True))
        return refusals

    def placed(self, start: Ticks, end: Ticks, still_open: OpenRows | None) -> Placed:
        """The ends in UTC. They come as local times, so one that follows from a duration is moved too."""
        roles, refusals = self._roles, list[Refusal]()
        is_open = np.zeros(len(start), bool) if still_open is None else still_open.rows
        is_local = [self._offsets[side] == NO_OFFSET for side in (0, -1)]
        is_local[1][is_open] = still_open is not None and still_open.is_local
        starts, ends = (self._instants(*each, refusals) for each in zip((0, -1), (start, end), is_local))
        is_tied = ~is_open & (roles.duration is not None and self._notation.has_clock)
        if is_tied.any() and roles.lacks_start:
            starts = ends - (end - start)
        elif is_tied.any():
            ends = np.where(is_tied, starts + (end - start), ends)
        start, end = starts[0], ends[0]
        if self._notation.has_clock and len(rows := np.flatnonzero((start != starts[1]) | (end != ends[1]))):
            lasted = self._lasted(still_open)[rows]
            is_skipped, is_unsettled = np.zeros((2, len(start)), bool)
            is_skipped[rows] = (start[rows] > starts[1, rows]) | (end[rows] > ends[1, rows])
            start[rows], end[rows], is_unsettled[rows] = self._settled(
                starts[:, rows], ends[:, rows], is_tied[rows], lasted
            )
            names = value_names(roles, self._label)
            values = " or ".join(
                f"{names[k]} {{{k}}}"
                for k, (role, _) in enumerate(roles.values)
                if role == ("clock" if roles.clocks else "coordinate")
            )
            refusals += [
                Refusal(is_skipped, f"{values} is in the hour that the clocks skipped; is the zone right?"),
                Refusal(
                    is_unsettled,
                    f"{values} is in the hour that the clocks repeated, and nothing shows in which of the "
                    "two; give the times their offsets",
                ),
            ]
        return Placed(start, end, refusals)

    def _settled(
        self, starts: Ticks, ends: Ticks, is_tied: NDArray[np.bool_], lasted: Ticks
    ) -> tuple[Ticks, Ticks, NDArray[np.bool_]]:
        """Choose among the four pairs of a first or last start and end. Also tell where several are left."""
        of_start, of_end = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])
        start, end = starts[of_start], ends[of_end]
        is_new = ((of_start[:, None] == 0) | (start != start[0])) & ((of_end[:, None] == 0) | (end != end[0]))
        may_be = is_new & (start <= end) & (~is_tied | (of_start == of_end)[:, None])
        fits = may_be & (lasted >= 0) & (abs((end - start) // self._second - lasted) < _HOUR // 4)
        may_be = np.where(fits.any(axis=0), fits, may_be)
        chosen = may_be.argmax(axis=0), np.arange(len(lasted))
        return start[chosen], end[chosen], may_be.sum(axis=0) > 1

    def _lasted(self, still_open: OpenRows | None) -> Ticks:
        """The seconds from each start to its end by the durations, or `_UNKNOWN`."""
        roles, count = self._roles, self._fields.count
        lasted = np.full(count, _UNKNOWN) if roles.elapsed is None else self._lengths[roles.elapsed]
        if roles.suspended is not None:
            lasted = lasted + np.maximum(self._lengths[roles.suspended], 0) * (lasted >= 0)
        return lasted if still_open is None else np.where(still_open.rows, _UNKNOWN, lasted)

    def _instants(
        self, side: int, ticks: Ticks, is_local: NDArray[np.bool_], refusals: list[Refusal]
    ) -> Ticks:
        """Two rows: the first and the last instant that each time may mean."""
        found, is_local = np.stack([ticks, ticks]), is_local & (self._fields.states <= ODD)
        for name, rows in self._by_zone(side, is_local):
            if zone := find_zone(name):
                self._batches.local_zones |= {zone.name} if len(self._batches.local_zones) < 2 else set()
                for own, ahead in zip(found, zone.ahead_by_clock(ticks[rows] // self._second)):
                    own[rows] -= ahead * self._second
                continue
            is_bad = np.zeros(len(ticks), bool)
            is_bad[rows] = True
            what = f"is {quoted(name)}, which is not an IANA zone" if name else "is missing"
            remedy = "--tz none takes all times as written" if name else "--tz names the zone of such rows"
            refusals.append(
                Refusal(is_bad, _escaped(f"{self._label(self._roles.zones[side])} {what}"), remedy)
            )
        return found

    def _by_zone(self, side: int, wanted: NDArray[np.bool_]) -> list[tuple[str, Any]]:
        """The name of each zone, with its rows."""
        assert self._roles.rule is not None
        usual, rows = self._roles.rule.zone or "", np.flatnonzero(wanted)
        if not self._roles.zones or not len(rows):
            return [(usual, slice(None) if len(rows) == len(wanted) else rows)] if len(rows) else []
        texts = self._fields.texts(column := self._roles.zones[side], rows)
        if len(odd := np.flatnonzero(self._fields.states[rows] == ODD)):
            texts = texts.replaced(odd, (self._odd[row].field(column) for row in rows[odd].tolist()))
        codes = intern(table := NameTable(), texts)
        names = ["" if is_missing(name) else name for name in map(field_text, Texts(*table.names()).tolist())]
        order = np.argsort(codes.astype(np.min_scalar_type(len(names))), kind="stable")
        return [
            *zip((name or usual for name in names), np.split(rows[order], np.bincount(codes).cumsum()[:-1]))
        ]


def _escaped(text: str) -> str:
    """For the cause of a `Refusal`."""
    return text.replace("{", "{{").replace("}", "}}")
