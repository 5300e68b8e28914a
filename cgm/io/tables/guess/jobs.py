"""Detect job IDs in Slurm accounting data of any format. A step, such as 41.batch, is part of its job."""

import re

from cgm.errors import Ambiguous
from cgm.io.options import Question, ReadOptions
from cgm.io.tables.guess.looks import Look, Looks

_JOB = r"\d+(_\d+|_\[.*|\+\d+)?"
_STEP_NAMES = {"batch", "extern", "interactive"}


def refuse_steps(options: ReadOptions) -> None:
    """For a table that seems to have job steps, but no column to tell them by."""
    if options.format not in ("csv", "tsv") and Question.ORDER not in options.question:
        raise Ambiguous(
            "with no JobID column, job steps would count as jobs; add JobID to sacct's columns, "
            "or pass --format csv if every row is a job, as with sacct -X"
        )


def has_steps_by_name(looks: Looks) -> bool:
    return any({"batch", "extern"} & {*looks.fields(column)} for column in looks.columns.matching("JobName"))


def find_jobs(looks: Looks, taken: set[int]) -> int | None:
    """The column of job IDs, if the first rows are jobs and their steps."""
    columns = looks.columns
    named = columns.matching("JobID") + columns.matching("JobIDRaw")
    for column in (column for column in named or looks.searched if column not in taken):
        if not named and columns.first_integers(column):  # A step has a dot.
            continue
        fields = looks.fields(column)
        if not all(re.fullmatch(rf"{_JOB}(\.[\w+.]+)?", field) for field in fields):
            continue
        jobs = {field for field in fields if "." not in field}
        steps = [field.partition(".") for field in fields if "." in field]
        has_named_steps = any(step in _STEP_NAMES for _, _, step in steps)
        are_own = 2 * sum(job in jobs for job, _, _ in steps) > len(steps)
        is_as_printed = columns.names[column] in ("JobID", "JobIDRaw") and not steps
        is_bare_log = column == 0 and not any(columns.names) and looks.having(Look.MOMENT)
        if jobs and (has_named_steps or is_as_printed or (are_own and (named or is_bare_log))):
            return column
    return None
