"""What a command is made of: problems, graph classes and their options."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Option(NamedTuple):
    """The arguments of one ``add_argument`` call, for a flag that is None or False when absent."""

    flag: str
    settings: dict[str, Any]
    names_input: bool = False  # its value is a file that is read

    @property
    def name(self) -> str:
        """The attribute that holds the option's value."""
        return self.settings.get("dest", self.flag.lstrip("-").replace("-", "_"))

    def required(self) -> "Option":
        """The same option, for a problem that cannot do without it."""
        about = f"{self.settings['help']} (required)"
        return self._replace(settings={**self.settings, "required": True, "help": about})


def value(flag: str, metavar: str | tuple[str, ...], about: str, **settings: Any) -> Option:
    """An option that takes a value."""
    return Option(flag, {"metavar": metavar, "help": about, **settings})


def switch(flag: str, about: str) -> Option:
    """An option that takes no value."""
    return Option(flag, {"action": "store_true", "help": about})


class GraphClass(NamedTuple):
    """A value of ``--graph``."""

    name: str
    options: tuple[Option, ...] = ()
    suffixes: tuple[str, ...] = ()  # such files are of this class, unless --graph says otherwise


class Problem(NamedTuple):
    """One problem on one graph class: the flags of the scan's method of that name."""

    name: str
    graph: GraphClass
    about: str
    options: tuple[Option, ...] = ()
    examples: tuple[str, ...] = ()  # what follows the problem's name on a command line
    when: Option | None = None  # a flag that selects this entry instead of the problem's default one
    refused: tuple[Option, ...] = ()  # options of the graph class that do not apply to this problem
    verb: str = "Find"  # makes a sentence of `about`

    @property
    def accepted(self) -> tuple[Option, ...]:
        """The options that this entry adds to those of its command."""
        return (*self.options, *([self.when] if self.when else []), *self.graph.options)


class Tool(NamedTuple):
    """A subcommand that solves nothing, such as ``generate``. It runs on ranks as a problem does."""

    name: str
    about: str
    configure: str  # (parser) -> None; adds all but -n, -o and --timeout, and loads no NumPy
    run: str  # (comm, options, progress) -> None


class Command(NamedTuple):
    """A whole command. A problem's first entry in `problems` gives its default graph class."""

    name: str  # also the package that ``python -m`` runs
    about: str
    problems: tuple[Problem, ...]
    scan: str  # (options, comm, the keywords for reading) -> an object with a method for each problem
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
