"""One rank's part in a run: read, solve, check, write, and sum up."""

import resource
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, NamedTuple

from cgm.cli.arguments.definitions import Problem, load
from cgm.cli.report.progress import Progress
from cgm.cli.report.summary import Summary
from cgm.io.files.output import Output, open_output
from cgm.runtime import Comm


class Answer(NamedTuple):
    """A result in the forms that the user gets it in."""

    value: float
    sentence: str
    write: Callable[[Output], None]
    picture: Mapping[str, Any] = {}  # what cgm.plot.plot should highlight


class Job:
    """What the functions in a table of problems are handed."""

    def __init__(self, comm: Comm, options: Namespace) -> None:
        self.comm = comm
        self.options = options
        self.progress = Progress(shown=comm.rank == 0 and sys.stderr.isatty())
        self.problem: Problem
        self.source: Any = None  # the reader's table: it has `notes`, and `places` for rows
        self.rows = 0
        self.details: dict[str, Any] = {}  # further keys of the JSON summary
        self.remarks: list[str] = []  # further sentences of the plain one
        self._seconds: dict[str, float] = {}

    @property
    def origin(self) -> int:
        """What the file adds to a start: GFF and GTF count from 1, and the user speaks as the file does."""
        return int(self.source.format in ("gff", "gtf"))

    def open_output(self) -> AbstractContextManager[Output]:
        """The file of ``-o``, which may not be the input, or else standard output."""
        return open_output(self.comm, self.options.output, getattr(self.options, "input", None))

    def make_way_for_output(self) -> None:
        """Stop drawing progress if the result is about to share its screen, or a pager's."""
        if self.options.output in (None, "-"):
            self.progress.close()

    def run(self, problem: Problem) -> Summary:
        """Solve the problem on the input, and write the result. Collective."""
        self.problem = problem
        read, solve, present = map(load, (problem.graph.read, problem.solve, problem.present))
        picture = getattr(self.options, "plot", None)
        if picture is not None:
            load("cgm.cli.job.solve:check_picture")(self)
        unwritten = self.options.json and self.options.output is None
        with nullcontext() if unwritten else self.open_output() as out:
            with self._phase("read", "reading"):
                graph = read(self)
            rounds = len(self.comm.trace)
            with self._phase("solve", "solving"):
                result = solve(self, graph)
            rounds = len(self.comm.trace) - rounds
            answer = present(self, result)
            if getattr(self.options, "verify", False):
                with self._phase("verify", "verifying"):
                    load("cgm.cli.job.solve:verify")(self, graph, result)
            if picture is not None:
                with self._phase("plot", "drawing"):
                    load("cgm.cli.job.solve:draw")(self, graph, answer)
            del graph, result
            self.make_way_for_output()
            self.progress.begin("writing")
            began = time.perf_counter()
            if out is not None:
                answer.write(out)
        self._seconds["write"] = time.perf_counter() - began  # with the closing of the file
        return self._sum_up(answer, rounds)

    def close(self) -> None:
        """Let go of the terminal and the input."""
        self.progress.close()
        if hasattr(self.source, "close"):
            self.source.close()

    @contextmanager
    def _phase(self, name: str, doing: str) -> Iterator[None]:
        self.progress.begin(doing)
        began = time.perf_counter()
        yield
        self._seconds[name] = time.perf_counter() - began

    def _sum_up(self, answer: Answer, rounds: int) -> Summary:
        """Times are rank 0's, so that they add up; the memory is the largest rank's."""
        return Summary(
            problem=self.problem.name,
            graph=self.problem.graph.name,
            rows=self.rows,
            skipped=getattr(self.source, "skipped", 0),
            ranks=self.comm.size,
            value=answer.value,
            seconds=self._seconds,
            rounds=rounds,
            peak_memory_bytes=self.comm.max(_peak_memory()),
            answer=answer.sentence,
            notes=[*getattr(self.source, "notes", ()), *self.remarks],
            details=self.details,
        )


def _peak_memory() -> int:
    """This process's peak resident memory, in bytes."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # Linux's getrusage would count the peak of the process that started this one.
    with open("/proc/self/status", "rb") as status:
        return next(int(line.split()[1]) * 1024 for line in status if line.startswith(b"VmHWM"))
