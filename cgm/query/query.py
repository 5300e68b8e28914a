"""What is asked of which files, and what is said of the answer."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from cgm.io.options import Path, Question, ReadOptions


class Input:
    """The files of a scan, and how to read them. `given` names the options that the caller set."""

    def __init__(
        self, paths: list[str], graph: str, options: ReadOptions, given: tuple[str, ...] = ()
    ) -> None:
        self.paths, self.graph, self.options, self.given = paths, graph, options, given
        self.is_used = False


class Answer(NamedTuple):
    """What the summary and the picture say of a result."""

    value: float
    sentence: str
    picture: Mapping[str, Any] = {}  # what cgm.plot.plot should highlight
    is_of_lengths: bool = False  # so that its picture shows no points and no closed ends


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
    other: Input | None = None
    genome: Path | None = None
    split: bool = False
    """Whether a BED12 row stands for its blocks."""
    counts_files: bool = False
