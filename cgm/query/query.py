"""What is asked of which files, and what is said of the answer."""

import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from cgm.io.files.source import ByteSource, Passes
from cgm.io.opening import open_files
from cgm.io.options import Lengths, Path, Question, ReadOptions
from cgm.io.text.dialect import Dialect
from cgm.runtime import Comm


class Input(NamedTuple):
    """The source of a scan, and how to read it. `given` names the options that the caller set."""

    paths: list[str]
    graph: str
    options: ReadOptions
    given: tuple[str, ...] = ()
    frame: Any = None
    """In place of files: a `Frame`."""
    earlier: "tuple[Input, Query] | None" = None
    """In place of files: the result of another query."""
    name: str | None = None
    """What messages call it, if not by its path."""
    used: list[bool] | None = None
    """Gets an item once the files have been read, since a pipe serves only once."""

    def open(self, comm: Comm, options: ReadOptions, passes: Passes) -> tuple[ByteSource, Dialect | None]:
        """Like `open_files`."""
        if self.frame is not None:
            from cgm.io.arrow.frames import FrameSource

            return FrameSource(comm, self.name or "the table", self.frame), None
        source, dialect = open_files(comm, self.paths, options, self.graph, passes)
        source.name = self.name or source.name
        return source, dialect


class Answer(NamedTuple):
    """What the summary and the picture say of a result."""

    value: float
    sentence: str
    picture: Mapping[str, Any] = {}  # what its picture should show; see `query.picture`


class Query(NamedTuple):
    """A problem and its keywords."""

    problem: str
    answer: Callable[[Any], Answer]
    """Takes the `Job`."""
    question: Question = Question.MEETING
    repeats_rows: bool = False
    """Whether the result has the input's rows, in the input's format."""
    may_be_live: bool = False
    """Whether it can be answered as a sorted pipe arrives."""
    variant: str = ""
    """For `memory_check`, if the keywords change the solver."""
    weight: str | int | None = None
    verify: bool = False
    plot: Path | None = None
    title: str | None = None
    keeps_picture: bool = False
    """Whether the picture is wanted for the caller's axes."""
    has_length: bool = False
    """Whether spans are written with their lengths."""
    turnover: str | None = None
    other: Input | None = None
    genome: Lengths | None = None
    split: bool = False
    """Whether a BED12 row stands for its blocks."""
    counts_files: bool = False
    is_paired: bool = False
    """Whether the result has the input's rows beside others."""

    @property
    def name(self) -> str:
        """As the caller knows it."""
        return "merge" if self.variant in ("merge", "aggregate") else self.problem

    @property
    def is_drawn(self) -> bool:
        return self.plot is not None or self.keeps_picture

    @property
    def draws_steps(self) -> bool:
        """Whether its picture comes from a sweep, and so needs no loaded rows."""
        return self.problem == "depth"

    @property
    def genome_path(self) -> str | None:
        return os.fspath(self.genome) if isinstance(self.genome, str | os.PathLike) else None

    @property
    def genome_name(self) -> str:
        return self.genome_path or "the genome"
