"""The run of a query on one set of ranks, from its inputs to its summary."""

import os
import stat
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from typing import Any, NamedTuple

from cgm.errors import InputError
from cgm.host.memory_pools import peak_resident
from cgm.io.files.output import Output
from cgm.io.files.source import name_of
from cgm.io.options import PARQUET_SUFFIXES, suffix_of
from cgm.io.write import open_result
from cgm.query.job import Job
from cgm.query.messages import in_terms_of_input
from cgm.query.phases import Observer
from cgm.query.query import Answer, Input, Query
from cgm.query.runner import Runner
from cgm.query.summary import Summary
from cgm.runtime import Comm
from cgm.runtime.startup import alone


class Destination(NamedTuple):
    """Where a result goes. By default nowhere, for the summary alone."""

    path: str | None = None
    escape_formulas: bool | None = None
    label_attribute: bool = False
    in_memory: Callable[[Comm], Output] | None = None


class Outcome(NamedTuple):
    summary: Summary
    job: Any
    """Closed. None on the ranks that left a live pipe to rank 0."""


class Run:
    """Its methods are collective."""

    def __init__(self, runner: Runner, comm: Comm, observer: Observer) -> None:
        self._runner, self.comm, self._observer = runner, comm, observer

    def answer(self, input: Input, query: Query, target: Destination) -> Outcome:
        with ExitStack() as lasting:
            other = query.other and self._computed(query.other, lasting)
            input, query = self._computed(input, lasting), query._replace(other=other)
            store = self._runner.store(self.comm, input, query)
            is_live = self._is_live(input, query, target)

            def work(comm: Comm) -> Outcome:
                job = self._runner.job(input, query, comm, self._observer)
                job.is_live, job.label_attribute = is_live, target.label_attribute
                earlier, comm._store = comm._store, store
                try:
                    with in_terms_of_input(job), job.lasting:
                        answer = _answer(job, target)
                    return Outcome(_summary_of(job, answer), job)
                finally:
                    job.close()
                    comm._store = earlier

            if not is_live or self.comm.size == 1:
                return work(self.comm)
            # A live pipe has one reader, which must also write as it goes.
            found = self.comm.all_gather_from(
                lambda: None if self.comm.rank else work(alone()).summary, "live pipe"
            )[0]
            assert found is not None
            return Outcome(found._replace(ranks=self.comm.size), None)

    def _computed(self, input: Input, lasting: ExitStack) -> Input:
        """An earlier result waits in memory if it comes from a table, and else in a file, as in a shell."""
        if input.earlier is None:
            return input
        from cgm.query import chaining

        first, query = input.earlier
        first, name = (
            self._computed(first, lasting),
            f"the result of {query.name}",
        )
        if first.frame is not None:
            from cgm.io.arrow.frames import Frame
            from cgm.io.arrow.out.results import TableOutput

            job = self.answer(first, query, Destination(in_memory=TableOutput)).job
            found = input._replace(frame=Frame(job.out.table, is_local=True))
        else:
            path = lasting.enter_context(chaining.waiting_file(self.comm, first))
            job = self.answer(first, query._replace(may_be_live=False), Destination(path, False)).job
            found = input._replace(paths=[path])
        return chaining.read_as_written(found._replace(earlier=None, name=name), job)

    def _is_live(self, input: Input, query: Query, target: Destination) -> bool:
        """Whether the input is a sorted pipe that can be answered as it arrives."""
        inputs = [each for each in (input, query.other) if each is not None]
        if not any(each.paths for each in inputs):
            return False

        def pipes_of_input() -> list[str]:
            pipes = [[*filter(is_pipe, each.paths)] for each in inputs]
            for each, own in zip(inputs, pipes):
                for name in [*own, *{"-"} & {*each.paths}] if each.used else ():
                    raise InputError(
                        f"{name_of(name)} can be read only once; write it to a file, and scan that"
                    )
                if each.used is not None:
                    each.used[:] = [True]
            return pipes[0]

        pipes = self.comm.all_gather_from(lambda: [] if self.comm.rank else pipes_of_input(), "pipes")[0]
        needs_types = query.repeats_rows and suffix_of(target.path or "") in PARQUET_SUFFIXES
        needs_all = needs_types or query.verify or query.is_drawn or query.genome is not None
        needs_all |= query.split or query.counts_files or target.in_memory is not None
        return (
            query.may_be_live
            and input.options.sorted
            and len(pipes) == len(input.paths) == 1
            and not needs_all
        )


def _answer(job: Job, target: Destination) -> Answer:
    query = job.query
    paths = [*job.input.paths, *(query.other.paths if query.other else ())]
    paths += [] if query.genome_path is None else [query.genome_path]
    if query.plot is not None:
        from cgm.query import picture

        picture.check_name(job, paths, target.path)
    opened: AbstractContextManager[Any] = nullcontext(target.in_memory and target.in_memory(job.comm))
    if target.path is not None:
        opened = open_result(job.comm, target.path, paths, query.repeats_rows, target.escape_formulas)
    with opened as job.out:
        answer = query.answer(job)
        if job.is_live and job.table.source.is_live:
            job.table.drain()
        if query.is_drawn:
            from cgm.query import picture

            picture.draw(job, answer)
        job.phases.begin("write")
    job.phases.close()
    return answer


def is_pipe(path: str) -> bool:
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
