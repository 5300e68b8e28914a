"""What a command is made of: problems, graph classes and their options."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from cgm.io.options import Question

Words = str | Callable[[Any], str]
"""Text for the summary, or a function of the job if the text depends on the options."""


class Option(NamedTuple):
    """The arguments of one ``add_argument`` call, for a flag that is None or False when absent."""

    flag: str
    settings: dict[str, Any]
    reader: str = ""  # (job, flag, value) -> what the solver takes; it runs once the input has been read
    names_input: bool = False  # its value is a file that is read

    @property
    def name(self) -> str:
        """The attribute that holds the option's value."""
        return self.settings.get("dest", self.flag.lstrip("-").replace("-", "_"))


def value(flag: str, metavar: str | tuple[str, ...], about: str, **settings: Any) -> Option:
    """An option that takes a value."""
    return Option(flag, {"metavar": metavar, "help": about, **settings})


def read_by(reader: str, option: Option) -> Option:
    """An option whose value is converted by `reader` once the input has been read."""
    return option._replace(reader=reader)


def switch(flag: str, about: str) -> Option:
    """An option that takes no value."""
    return Option(flag, {"action": "store_true", "help": about})


class GraphClass(NamedTuple):
    """A value of ``--graph``."""

    name: str
    read: str  # (job) -> graph; it sets job.source and job.rows
    options: tuple[Option, ...] = ()
    suffixes: tuple[
        str, ...
    ] = ()  # files with these suffixes are of this class, unless --graph says otherwise


class Form(NamedTuple):
    """How a result is summarized, drawn and written."""

    present: str  # (job, result, **words) -> Answer
    words: Mapping[str, Any] = {}
    repeats_rows: bool = False  # whether the input is read again to write it
    options: tuple[Option, ...] = ()  # for writing it, if the rows are intervals


class Problem(NamedTuple):
    """One problem on one graph class. Its functions are collective."""

    name: str
    graph: GraphClass
    about: str
    solve: str  # (job, graph) -> result
    form: Form
    options: tuple[Option, ...] = ()
    examples: tuple[str, ...] = ()  # what follows the problem's name on a command line
    function: str = ""  # its name in the library, and so in cgm.verify
    when: Option | None = None  # a switch that selects this entry instead of the problem's default one
    arguments: tuple[Option, ...] = ()  # the options that the solver and the checker take as keywords
    refused: tuple[Option, ...] = ()  # options of the graph class that do not apply to this problem
    sweep: str = ""  # (job) -> result, without holding all rows
    live: str = ""  # (job, out) -> result, written as a sorted pipe arrives
    # If only which rows meet matters, the sort may overwrite the coordinates unless one of these is given.
    frees_coordinates_unless: tuple[Option, ...] | None = None
    bytes_a_row: int = 0  # a rank's peak memory per row, when it holds them all; 0 if unknown
    question: Question = Question.MEETING

    @property
    def accepted(self) -> tuple[Option, ...]:
        """The options that this entry adds to those of its command."""
        own = (*self.arguments, *self.options, *(self.form.options if self.graph.name == "interval" else ()))
        return (*own, *([self.when] if self.when else []), *self.graph.options)


class Tool(NamedTuple):
    """A subcommand that solves nothing, such as ``generate``. It runs on ranks as a problem does."""

    name: str
    about: str
    configure: str  # (parser) -> None; adds all but -n, -o and --timeout, and loads no NumPy
    run: str  # (job) -> None


class Command(NamedTuple):
    """A whole command. A problem's first entry in `problems` gives its default graph class."""

    name: str  # also the package that ``python -m`` runs
    about: str
    problems: tuple[Problem, ...]
    options: tuple[Option, ...] = ()  # shared by all problems
    tools: tuple[Tool, ...] = ()
    examples: tuple[str, ...] = ()
    topics: Mapping[str, str] = {}  # the headings of the help, each with the names of its problems
    aliases: Mapping[str, str] = {}  # other names, each with the arguments that it expands to
    hints: Mapping[str, str] = {}  # for some names from other tools, what to use instead


def input_paths(problem: Problem, options: Any) -> list[str]:
    """All files that a run reads, with those of the input itself first."""
    named = (getattr(options, option.name) for option in problem.accepted if option.names_input)
    return [*options.inputs, *filter(None, named)]
