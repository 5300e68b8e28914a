"""The Standard Workload Format: one job per line, as 18 numbers, where -1 means unknown."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.times.ends import decimal_sum
from cgm.io.options import Question, ReadOptions
from cgm.io.tables.batches import Fault
from cgm.io.tables.columns import Columns
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Dialect, Sample
from cgm.io.text.split_lines import BLANKS, Line
from cgm.io.values.fields import field_text
from cgm.io.values.notation import Kind
from cgm.io.values.numbers import parse_number

_NAMES = (
    "job submit wait run processors cpu_time memory requested_processors requested_time requested_memory "
    "status user group executable queue partition preceding_job think_time"
)


def is_row(record: bytes) -> bool:
    fields = record.decode("latin-1").split(None, 18)
    return len(fields) == 18 and all(parse_number(field, ".") for field in fields)


class Swf(Dialect):
    format = "swf"
    delimiter = BLANKS
    comment = b";"
    first_kind = Kind.INTEGER

    def __init__(self, name: str, lines: list[Line], options: ReadOptions) -> None:
        super().__init__()
        self.columns = Columns(_NAMES.split())
        self.skip_remarks(lines)
        remarks = (re.match(rb"\s*;\s*(\w+)\s*:\s*(\S+)", line.text) for line in lines)
        self._header = {found[1].decode(): field_text(found[2]) for found in remarks if found}

    @classmethod
    def matches(cls, sample: Sample) -> bool:
        first = b"".join(sample.rows[:1])
        return is_row(first) and (sample.texts[0].startswith(b";") or b"-1" in first.split())

    def roles(self, options: ReadOptions) -> Roles:
        self.refuse_sides(options)
        roles, began = (
            Roles([1, 3, 2], [], is_log=True, counts_time=True),
            self._header.get("UnixStartTime", ""),
        )
        if re.fullmatch(r"\d{1,11}", began) and (Question.CALENDAR in options.question or options.tz):
            roles = roles._replace(unix_start=int(began))
            options = options._replace(epoch="s", tz=options.tz or self._zone())
        return self.columns.completed(roles, options)

    def _zone(self) -> str | None:
        """The older key has an offset in seconds."""
        from cgm.graphs.times.zones import find_zone, offset_name

        name, offset = (self._header.get(key, "") for key in ("TimeZoneString", "TimeZone"))
        if find_zone(name):
            return name
        return (
            offset_name(int(offset))
            if re.fullmatch(r"-?\d{1,5}", offset) and abs(int(offset)) < 86400
            else None
        )

    def finish(self, values: list[NDArray[Any]], kept: NDArray[np.bool_], tally: Counter[str]) -> list[Fault]:
        submit, run, wait = values[:3]
        never_ran = kept & (run < 0)
        kept &= ~never_ran
        tally["skipped {job} with no run time"] += int(never_ran.sum())
        tally["counted the unknown wait of {job} as 0"] += int((kept & (wait < 0)).sum())
        unknown = submit < 0
        submit[:] = decimal_sum(submit, np.maximum(wait, 0))
        run[:] = decimal_sum(submit, run)
        wrapped = (submit < 0) | (run < submit)
        return [
            (unknown, "the submit time is unknown ({0})"),
            (wrapped, "the end is outside the 64-bit range"),
        ]
