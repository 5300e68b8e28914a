"""The output of Slurm's `sacct -P` and `sacct -p`: cells between pipes, with no quoting."""

from __future__ import annotations

from cgm.io.formats.delimited import Delimited
from cgm.io.options import ReadOptions
from cgm.io.tables.columns import Columns
from cgm.io.text.dialect import Sample, Sieve
from cgm.io.text.split_lines import Line
from cgm.runtime import InputError


def is_header(record: bytes) -> bool:
    names = {name.strip() for name in record.lower().split(b"|", 500)}
    return len(names) > 2 and bool(names & {b"jobid", b"jobidraw"})


def _job_column(columns: Columns) -> int | None:
    return next(iter(columns.matching("JobID") + columns.matching("JobIDRaw")), None)


class Sacct(Delimited):
    quoted = False
    missing_hint = ": the job is pending or running, or never started"

    def __init__(self, name: str, lines: list[Line], options: ReadOptions) -> None:
        super().__init__(name, lines, options._replace(delimiter=options.delimiter or "|"))
        self.format = name
        self.is_terminated = bool(lines) and (self.header or lines[0]).text.endswith(self.delimiter)
        column = _job_column(self.columns)
        if column is not None:
            # A step, such as 123.batch, runs inside its job, and would count twice.
            self.sieve = Sieve(column, "left out {job step}", banned=b".")
        elif lines:
            self.notes.append("with no JobID column, job steps count as jobs; sacct -X leaves them out")

    @classmethod
    def matches(cls, sample: Sample) -> bool:
        first, second, *_ = *sample.rows, b"", b""
        if is_header(first):
            return True
        if first.lstrip().startswith(b"JobID") and second.startswith(b"-----"):
            raise InputError("this is sacct's padded output, which cuts values short; run sacct with -P")
        return False
