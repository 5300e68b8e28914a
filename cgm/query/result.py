"""A query that is ready to run, and its run."""

import os
import stat
from contextlib import ExitStack, suppress
from typing import Any

from cgm.errors import InputError
from cgm.host.memory_pools import peak_resident
from cgm.io.files.source import name_of
from cgm.io.options import PARQUET_SUFFIXES, Path, suffix_of
from cgm.io.write import open_result
from cgm.query.job import Job
from cgm.query.messages import in_terms_of_input
from cgm.query.phases import Observer
from cgm.query.query import Answer, Input, Query
from cgm.query.summary import Summary
from cgm.runtime import Comm, world
from cgm.runtime.startup import alone
from cgm.runtime.storage.share import share_of_rank
from cgm.runtime.storage.store import Store


class Runner:
    """Where and how a query runs: on which ranks, in how much memory, and by which solvers."""

    def __init__(self, comm: Any = None, memory: int | None = None) -> None:
        self.comm, self.memory = comm, memory

    def store(self, comm: Comm, subject: str) -> Store:
        return Store(share_of_rank(comm, self.memory), subject)

    def job(self, input: Input, query: Query, comm: Comm, observer: Observer) -> Job:
        return Job(input, query, comm, observer)


class Result:
    """The answer to a problem on a `Scan`. It is computed when it is written, or its summary is asked for.

    It holds no rows, so each `write` reads the input again. Under a launcher every rank must take part.
    """

    def __init__(self, input: Input, query: Query, runner: Runner) -> None:
        self._input, self._query, self._runner = input, query, runner
        self._summary: Summary | None = None
        self._observer = Observer()

    def write(
        self, path: Path, *, escape_formulas: bool | None = None, label_attribute: bool = False
    ) -> None:
        """Solve the problem and write what the command writes, within the scan's memory.

        The file appears whole or not at all, and its bytes do not depend on the number of ranks.

        Args:
            path: the file as rank 0 sees it, or "-" for rank 0's standard output. Its name gives the format
                and the compression.
            escape_formulas: put ' before a name that a spreadsheet would run as a formula, such as =1+1. By
                default this is done in a .csv file.
            label_attribute: put labels among the attributes of GFF or GTF rows, or in the INFO of VCF rows,
                even if the file's name is not of that format.

        Raises:
            InputError: on every rank, with the file, the line and the cause.
            NoSolution: on every rank, if the problem has no answer on this input.
            Error: on every rank, if the disk is full, or what cannot spill does not fit in memory.
        """
        self._run(os.fspath(path), escape_formulas, label_attribute)

    @property
    def summary(self) -> dict[str, Any]:
        """The dict that `--json` prints. Unless the result has been written, this solves the problem."""
        return (self._summary or self._run(None)).as_dict()

    @property
    def _inputs(self) -> list[Input]:
        return [self._input, *filter(None, [self._query.other])]

    @property
    def _paths(self) -> list[str]:
        """All files that are read."""
        genome = [] if self._query.genome is None else [os.fspath(self._query.genome)]
        return [path for input in self._inputs for path in input.paths] + genome

    def _run(
        self, path: str | None, escape_formulas: bool | None = None, label_attribute: bool = False
    ) -> Summary:
        comm, (first, *more) = world(self._runner.comm), self._input.paths
        subject = f"{name_of(first)}{f' and {len(more):,} more' * bool(more)}: {self._query.problem}"
        store, is_live = self._runner.store(comm, subject), self._is_live(comm, path)

        def work(comm: Comm) -> Summary:
            job = self._runner.job(self._input, self._query, comm, self._observer)
            job.is_live, job.label_attribute = is_live, label_attribute
            earlier, comm._store = comm._store, store
            try:
                with in_terms_of_input(job), job.lasting:
                    answer = self._answer(job, path, escape_formulas)
                return _summary_of(job, answer)
            finally:
                job.close()
                comm._store = earlier

        if is_live and comm.size > 1:  # A live pipe has one reader, which must also write as it goes.
            found = comm.all_gather_from(lambda: None if comm.rank else work(alone()), "live pipe")[0]
            self._summary = found and found._replace(ranks=comm.size)
        else:
            self._summary = work(comm)
        assert self._summary is not None
        return self._summary

    def _answer(self, job: Job, path: str | None, escape_formulas: bool | None) -> Answer:
        query = self._query
        if query.plot is not None:
            from cgm.query import picture

            picture.check_name(job, self._paths, path)
        with ExitStack() as closing:
            if path is not None:
                opened = open_result(job.comm, path, self._paths, query.repeats_rows, escape_formulas)
                job.out = closing.enter_context(opened)
            answer = query.answer(job)
            if job.is_live and job.table.source.is_live:
                job.table.drain()
            if query.plot is not None:
                picture.draw(job, answer)
            job.phases.begin("write")
        job.phases.close()
        return answer

    def _is_live(self, comm: Comm, path: str | None) -> bool:
        """Whether the input is a sorted pipe that can be answered as it arrives."""
        query, inputs = self._query, self._inputs
        pipes = comm.broadcast(None if comm.rank else [[*filter(_is_pipe, input.paths)] for input in inputs])
        for input, own in zip(inputs, pipes):
            for name in [*own, *{"-"} & {*input.paths}] if input.is_used else ():
                raise InputError(f"{name_of(name)} can be read only once; write it to a file, and scan that")
            input.is_used = True
        needs_types = query.repeats_rows and suffix_of(path or "") in PARQUET_SUFFIXES
        needs_all = needs_types or query.verify or query.plot is not None or query.genome is not None
        needs_all |= query.split or query.counts_files
        is_one_pipe = len(pipes[0]) == len(self._input.paths) == 1
        return query.may_be_live and self._input.options.sorted and is_one_pipe and not needs_all


def _is_pipe(path: str) -> bool:
    with suppress(OSError):  # The error is reported when the file is opened.
        mode = os.stat(0 if path == "-" else path).st_mode
        return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode) or path == os.devnull)
    return False


def _summary_of(job: Job, answer: Answer) -> Summary:
    """Times are this rank's, so that they add up; the bytes and the memory are the largest rank's."""
    traffic, memory = map(max, zip(*job.comm.all_gather((job.phases.bytes, peak_resident()), "summary")))
    is_of_intervals = job.input.graph == "interval"
    return Summary(
        problem=job.query.problem,
        graph=job.input.graph,
        rows=job.row_count,
        skipped=job.table.skipped,
        ranks=job.comm.size,
        value=answer.value,
        seconds=job.phases.seconds,
        rounds=job.phases.rounds,
        bytes=traffic,
        peak_memory_bytes=memory,
        answer=answer.sentence,
        notes=[*job.table.notes, *job.notes, *(job.out.notes if job.out else [])],
        columns=job.table.taken() if is_of_intervals else {},
        details=job.details,
        are_columns_guessed=is_of_intervals and job.table.roles.is_guessed,
    )
