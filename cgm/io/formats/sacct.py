"""The output of Slurm's `sacct -P` and `sacct -p`: pipe-separated fields, with no quoting."""

from __future__ import annotations

import re
from operator import eq

from cgm.errors import InputError
from cgm.graphs.column_names import simplified
from cgm.io.formats.delimited import Delimited
from cgm.io.options import ReadOptions
from cgm.io.tables.columns import Columns
from cgm.io.tables.guess.jobs import refuse_steps
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Sample
from cgm.io.text.split_lines import Line

_FREE_TEXT = "jobname|(admin|system)?comment|submitline|workdir|constraints|extra"


def is_header(record: bytes) -> bool:
    names = {name.strip() for name in record.lower().split(b"|", 500)}
    return len(names) > 2 and bool(names & {b"jobid", b"jobidraw"})


def _job_column(columns: Columns) -> int | None:
    return next(iter(columns.matching("JobID") + columns.matching("JobIDRaw")), None)


class Sacct(Delimited):
    quoted = False
    missing_hint = ": the job is pending, or never started"
    surplus_advice = (
        "; if a field contains the delimiter, pass another --delimiter to sacct and to this command"
    )

    def __init__(self, name: str, lines: list[Line], options: ReadOptions) -> None:
        self._free_text: int | None = None
        super().__init__(name, lines, options._replace(delimiter=options.delimiter or "|"))
        self.format = name
        self.is_terminated = bool(lines) and (self.header or lines[0]).text.endswith(self.delimiter)
        free = [i for i, name in enumerate(self.columns.names) if re.fullmatch(_FREE_TEXT, simplified(name))]
        self._free_text = free[0] if len(free) == 1 else None

    def roles(self, options: ReadOptions) -> Roles:
        roles = super().roles(options)
        job = roles.job if (named := _job_column(self.columns)) is None else named
        times = [[row[c : c + 1] for c in roles.coordinates] for row in self.columns.rows]
        if job is None and any(map(eq, times, times[1:])):  # as a batch step has those of its job
            refuse_steps(options)
        return roles._replace(job=job)

    def fields(self, record: bytes) -> list[bytes]:
        """Extra delimiters belong to the free-text column, if there is exactly one."""
        fields, free = super().fields(record), self._free_text
        if free is None or (surplus := len(fields) - self.width) <= 0:
            return fields
        text = self.delimiter.join(record.split(self.delimiter)[free : free + surplus + 1])
        return [*fields[:free], text.strip(), *fields[free + surplus + 1 :]]

    @classmethod
    def matches(cls, sample: Sample) -> bool:
        first, second, *_ = *sample.rows, b"", b""
        if is_header(first):
            return True
        if first.lstrip().startswith(b"JobID") and second.startswith(b"-----"):
            raise InputError("this is sacct's padded output, which truncates values; run sacct with -P")
        return False
