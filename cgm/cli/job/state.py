"""The state of a run on one rank."""

import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import TYPE_CHECKING, Any, NamedTuple

from cgm.cli.arguments.definitions import Problem, input_paths
from cgm.cli.launch.memory_pools import resident
from cgm.cli.launch.memory_share import Share, share_of_rank
from cgm.cli.report.progress import Progress
from cgm.io.files.output import Output
from cgm.io.write import open_result
from cgm.runtime import Comm, Round

if TYPE_CHECKING:
    from cgm.cli.report.timeline import Timeline


class Answer(NamedTuple):
    """A result as the user sees it: a value, a summary sentence, a table and a picture."""

    value: float
    sentence: str
    write: Callable[[Output], None]
    picture: Mapping[str, Any] = {}  # what cgm.plot.plot should highlight
    is_of_lengths: bool = False  # so that its picture shows no points and no closed ends
    claim: Any = None  # what the checker is given, unless that is the whole result


class Job:
    """The state that is passed to every function in a table of problems."""

    def __init__(self, comm: Comm, options: Namespace) -> None:
        self.comm = comm
        self.options = options
        self.progress = Progress(shown=comm.rank == 0 and sys.stderr.isatty())
        self.problem: Problem
        self.source: Any = None  # the reader's table: it has `notes`, and `places` for rows
        self.other_source: Any = None  # the table of --with
        self.missing_features: Exception | None = None  # the input's, which --with may make up for
        self.arguments: dict[str, Any] = {}  # of the solver, as far as they have been read
        self.rows = 0
        self.rounds = self.bytes = 0  # of the solve, on this rank
        self.details: dict[str, Any] = {}  # further keys of the JSON summary
        self.notes: list[str] = []  # further notes of the summary
        self.seconds: dict[str, float] = {}
        self.lasting = ExitStack()  # contexts that exit once the result is written, or the run has failed
        self.timeline: Timeline | None = None  # with --trace
        self.memory_limit = sys.maxsize  # the most that this rank should hold, in bytes
        self.memory_share = Share(self.memory_limit, None)

    def settle_memory(self) -> None:
        """Find this rank's limit, if the command has ``--memory``. Collective."""
        if "memory" in self.options:
            self.memory_share = share_of_rank(self.comm, self.options.memory)
            self.memory_limit = self.memory_share.limit

    @property
    def label_attribute(self) -> bool:
        """Whether ``--label-attribute`` was given."""
        return getattr(self.options, "label_attribute", False)

    @property
    def weight_name(self) -> str | None:
        """What the summary calls the weights, if there are any."""
        return (
            None if self.source.roles.weight is None else self.options.weight or self.source.taken()["weight"]
        )

    @property
    def inputs(self) -> list[str]:
        """All files that are read."""
        return input_paths(self.problem, self.options)

    @property
    def is_written(self) -> bool:
        """Whether more than the summary is wanted."""
        return not self.options.json or self.options.output is not None

    def memory_left(self) -> int:
        """The limit minus this process's resident memory; negative once it is exceeded. Local."""
        return self.memory_limit - resident()

    def open_output(self) -> AbstractContextManager[Output]:
        """The file of ``-o``, which may not be an input, or else standard output."""
        options, repeats_rows = self.options, self.problem.form.repeats_rows
        return open_result(self.comm, options.output, self.inputs, repeats_rows, options.escape_formulas)

    def make_way_for_output(self) -> None:
        """Stop drawing progress if the result is about to go to the same terminal, or to a pager."""
        if self.options.output in (None, "-"):
            self.progress.close()

    def close(self) -> None:
        """Stop the progress line and close the input."""
        self.progress.close()
        for source in self.source, self.other_source:
            if hasattr(source, "close"):
                source.close()

    @contextmanager
    def phase(self, name: str, doing: str) -> Iterator[None]:
        """Show `doing` as the progress, and add the time to the summary's under `name`."""
        self.progress.begin(doing)
        began = time.perf_counter()
        with self.timeline.phase(name) if self.timeline else nullcontext():
            yield
        self.seconds[name] = self.seconds.get(name, 0) + time.perf_counter() - began

    @contextmanager
    def solving(self) -> Iterator[None]:
        """The phase whose rounds and bytes the summary counts."""
        earlier = self.comm._listener

        def count(ended: Round) -> None:
            self.rounds += 1
            self.bytes += ended.bytes
            if earlier is not None:
                earlier(ended)

        self.comm._listener = count  # `comm.trace` may forget rounds
        try:
            with self.phase("solve", "solving"):
                yield
        finally:
            self.comm._listener = earlier
