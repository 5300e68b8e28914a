"""Parses a command line into one problem of the command's table, and its options."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from functools import partial
from typing import Any, NoReturn

from cgm import __version__
from cgm.cli.arguments.bedtools_flags import complaint
from cgm.cli.arguments.definitions import Command, Option, Problem, Tool, input_paths
from cgm.cli.arguments.flags import (
    FORMULAS,
    INTERVAL_TABLE,
    OF_OVERLAP,
    PLOT,
    TITLE,
    VERIFY,
    positive_integer,
    seconds,
)
from cgm.io.options import suffix_of
from cgm.late_import import load
from cgm.wording import listing

_STATUSES = "exit status: 0 solved, 1 system error, 2 bad usage or input, 3 no solution exists"
# With no width given, argparse would import shutil and three compression modules on every run.
_FORMATTER = partial(argparse.RawDescriptionHelpFormatter, width=100)


class NothingToRun(Exception):
    """The arguments ask for help or the version (status 0), or are invalid (status 2)."""

    def __init__(self, status: int, text: str) -> None:
        super().__init__(text)
        self.status = status


class _Once(argparse.Action):
    """Stores a value or its `const`. argparse would let a second one replace the first in silence."""

    def __call__(self, parser: Any, options: Any, given: Any, flag: str | None = None) -> None:
        value = given if self.const is None else self.const
        first_flag, first = parser.given.setdefault(self.dest, (flag, value))
        if first != value:
            is_pair = first_flag not in self.option_strings
            parser.error(
                f"{first_flag} cannot be used with {flag}"
                if is_pair
                else f"{flag} is given twice, with two values"
            )
        setattr(options, self.dest, value)


class _Adding(argparse.Action):
    """Joins the lists of an option that is given several times. They may still be text, with commas."""

    def __call__(self, parser: Any, options: Any, given: Any, flag: str | None = None) -> None:
        if (earlier := getattr(options, self.dest, None)) not in (None, given):
            given = f"{earlier},{given}" if isinstance(given, str) else earlier + given
        setattr(options, self.dest, given)


class _Parser(argparse.ArgumentParser):
    """Raises where argparse would print, so that only one rank prints."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=_FORMATTER, **settings)
        self.given: dict[str, tuple[str, Any]] = {}
        self.register("action", None, _Once)
        self.register("action", "store_const", partial(_Once, nargs=0))  # type: ignore[arg-type]
        self.register("action", "add", _Adding)

    def error(self, message: str) -> NoReturn:
        raise NothingToRun(2, f"{message} (see {self.prog} --help)")

    def print_help(self, file: object = None) -> NoReturn:
        raise NothingToRun(0, self.format_help())


def parse(command: Command, arguments: list[str]) -> tuple[Problem | Tool, argparse.Namespace]:
    """What to run, and with which options. Only the parser of the named problem is built.

    Raises:
        NothingToRun: with the help, the version or a usage error.
    """
    name, *rest = arguments or [""]
    meant, *implied = command.aliases.get(name, name).split(" ")
    if entries := [problem for problem in command.problems if problem.name == meant]:
        parser = _problem_parser(command, name, entries, implied)
        rest = _attach_value("--with-options", [*implied, *rest])
        words = _before_double_dash(rest)
        if {"-h", "--help"} & {*words}:
            parser.print_help()
        if fault := complaint(name, {"--output", "--help", *_taken(_implying(entries, implied))}, words):
            parser.error(fault)
        options = _parse_intermixed(parser, rest)
        if options.json and options.output in ("-", "/dev/stdout"):
            parser.error("--json prints the summary on standard output, so -o must name a file")
        problem = _choose(parser, entries, options)
        if getattr(options, TITLE.name, None) is not None and options.plot is None:
            parser.error("--title needs --plot")
        if input_paths(problem, options).count("-") > max(1, options.inputs.count("-")):
            parser.error("standard input can be only one of the files")
        if getattr(options, "with_options", None) is not None:
            if options.other is None:
                parser.error("--with-options needs --with")
            options.with_options = _reading_options(parser.prog, options.with_options)
        return problem, options
    for tool in command.tools:
        if tool.name == name:
            parser = _Parser(prog=f"{command.name} {name}", description=tool.about)
            load(tool.configure)(parser)
            _add_running_options(parser)
            return tool, parser.parse_args(rest)
    if name in ("-h", "--help"):
        raise NothingToRun(0, _overview(command))
    if name == "--version":
        raise NothingToRun(0, f"{command.name} {__version__}\n")
    raise NothingToRun(2, f"{_not_a_problem(command, name)} (see {command.name} --help)")


def _reading_options(prog: str, text: str) -> dict[str, Any]:
    """Parse the value of --with-options into the reading options that it sets.

    >>> _reading_options("cgm degree", "--start 'check in' --half-open")
    {'start': 'check in', 'inclusive': False}
    """
    import shlex

    parser = _Parser(prog=prog, add_help=False, argument_default=argparse.SUPPRESS)
    for option in INTERVAL_TABLE:
        if option.name not in ("gap", "sorted"):
            parser.add_argument(option.flag, **option.settings)
    try:
        return vars(parser.parse_args(shlex.split(text)))
    except (NothingToRun, ValueError) as error:
        raise NothingToRun(2, f"--with-options: {error}") from None


def _before_double_dash(arguments: list[str]) -> list[str]:
    return arguments[: arguments.index("--")] if "--" in arguments else arguments


def _attach_value(flag: str, arguments: list[str]) -> list[str]:
    """Rewrite ``flag VALUE`` as ``flag=VALUE``, so that argparse accepts a value that looks like a flag."""
    if flag not in _before_double_dash(arguments)[:-1]:
        return arguments
    at = arguments.index(flag)
    return [*arguments[:at], f"{flag}={arguments[at + 1]}", *arguments[at + 2 :]]


def _parse_intermixed(parser: _Parser, arguments: list[str]) -> argparse.Namespace:
    """Allow options between the files. `parse_intermixed_args` would lose the meaning of "--"."""
    options, left = parser.parse_known_args(arguments)
    later_files = _before_double_dash(left)
    if unknown := [word for word in later_files if word.startswith("-") and word != "-"]:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    _check_one_with_file(parser, _before_double_dash(arguments), later_files)
    options.inputs += later_files + left[len(later_files) + 1 :]
    return options


def _check_one_with_file(parser: _Parser, arguments: list[str], later_files: list[str]) -> None:
    """Reject ``A --with B C``, where C would silently become part of the input."""
    places = [at for at, word in enumerate(arguments) if word.partition("=")[0] == "--with"]
    for at in places:
        after = at + (2 if arguments[at] == "--with" else 1)
        if after < len(arguments) and arguments[after] in later_files:
            parser.error(
                "--with takes one file; concatenate several first, and put input files before --with"
            )


def _implying(entries: list[Problem], implied: list[str]) -> list[Problem]:
    """The entries that an alias can reach, given the flags that it implies."""
    return [entry for entry in entries if {*implied} <= {option.flag for option in entry.accepted}]


def _taken(entries: list[Problem]) -> set[str]:
    return {option.flag for entry in entries for option in entry.accepted if option not in entry.refused}


def _problem_parser(command: Command, name: str, entries: list[Problem], implied: list[str]) -> _Parser:
    """The parser of one problem, with the options of all its graph classes. `name` may be an alias."""
    prog, reached = f"{command.name} {name}", _implying(entries, implied)
    first, shown = reached[0], _taken(reached) - {*implied}
    examples = (
        " ".join(word for word in example.split(" ") if word not in implied)
        for entry in reached
        for example in entry.examples
    )
    needed = (option for option in first.options if option.settings.get("required"))
    required = "".join(f" {option.flag} {option.settings['metavar']}" for option in needed)
    parser = _Parser(
        prog=prog,
        usage=f"%(prog)s FILE [FILE ...]{required} [options]",
        description=f"{first.verb} {first.about}.",
        epilog=_examples(prog, examples) + _STATUSES,
    )
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="FILE",
        help="the input file, or - for standard input; several files are read as one",
    )
    parser.add_argument(
        "--graph",
        choices=list(dict.fromkeys(entry.graph.name for entry in entries)),
        help=argparse.SUPPRESS if implied else "the class of graph that FILE describes",
    )

    def add(group: argparse._ActionsContainer, option: Option) -> None:
        about = option.settings["help"].removeprefix(f"with {' '.join(implied)}, ")
        # A hidden option is still parsed, so that the error can say why it is rejected.
        about = about if option.flag in shown else argparse.SUPPRESS
        group.add_argument(option.flag, **{**option.settings, "help": about})

    own = _distinct(option for entry in entries for option in (entry.when, *entry.options) if option)
    for option in sorted(own, key=lambda option: option in (VERIFY, PLOT, TITLE)):
        add(parser, option)
    of_overlap = parser.add_argument_group("which rows overlap")
    running = _add_running_options(parser)
    running.add_argument(
        "--json",
        action="store_true",
        help="print the summary as JSON on standard output; the result is written only with -o",
    )
    for option in (*command.options, *FORMULAS):
        running.add_argument(option.flag, **option.settings)
    reading = parser.add_argument_group("reading the input")
    for option in _distinct(option for entry in entries for option in entry.graph.options):
        if option.flag not in {each.flag for each in own}:
            add(of_overlap if option in OF_OVERLAP else reading, option)
    return parser


def _add_running_options(parser: _Parser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("running")
    group.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="write the result to FILE, atomically (default: standard output)",
    )
    group.add_argument(
        "-n",
        "--ranks",
        type=positive_integer,
        metavar="P",
        help="run on P local MPI processes, or ranks (default: 1, or up to one per core for a large input); "
        "under mpiexec or srun, their ranks are used instead",
    )
    group.add_argument(
        "--timeout",
        type=seconds,
        metavar="SECONDS",
        help="fail if a rank waits this long for the others (default: no limit)",
    )
    return group


def _choose(parser: _Parser, entries: list[Problem], options: argparse.Namespace) -> Problem:
    """The entry for the graph class and the switches given; other entries' options are rejected."""

    def given(option: Option) -> bool:
        found = getattr(options, option.name)
        return bool(found != parser.get_default(option.name) and found == option.settings.get("const", found))

    options.is_graph_given = options.graph is not None
    if options.graph is None:
        suffixes = map(suffix_of, options.inputs)
        named = (entry for suffix in suffixes for entry in entries if suffix in entry.graph.suffixes)
        options.graph = next(named, entries[0]).graph.name
    fitting = [entry for entry in entries if entry.graph.name == options.graph]
    chosen = next((entry for entry in fitting if entry.when and given(entry.when)), fitting[0])
    known = _distinct(option for entry in entries for option in entry.accepted)
    accepted = {option.flag for option in chosen.accepted}
    if stray := [option.flag for option in known if given(option) and option.flag not in accepted]:
        takers = [entry for entry in fitting if stray[0] in (option.flag for option in entry.accepted)]
        if takers and not chosen.when:
            parser.error(f"{stray[0]} needs {listing([entry.when.flag for entry in takers if entry.when])}")
        cause = chosen.when.flag if chosen.when and takers else f"--graph {options.graph}"
        parser.error(f"{listing(stray)} cannot be used with {cause}")
    for option in filter(given, chosen.refused):
        parser.error(f"{option.flag} cannot be used with {chosen.name}")
    return chosen


def _distinct(options: Iterable[Option]) -> list[Option]:
    return list({option.flag: option for option in options}.values())


def _examples(prog: str, examples: Iterable[str]) -> str:
    lines = "".join(f"  {prog} {example}\n" for example in dict.fromkeys(examples))
    return f"examples:\n{lines}\n" if lines else ""


def _overview(command: Command) -> str:
    """The text of ``--help``."""
    classes: dict[str, dict[str, None]] = {}
    about: dict[str, str] = {}
    for problem in command.problems:
        classes.setdefault(problem.name, {})[problem.graph.name] = None
        about.setdefault(problem.name, problem.about)
    width = max(map(len, about)) + 2
    lines = {
        name: f"  {name:{width}}{about[name]}"
        + ("\n" if list(graphs) == ["interval"] else f"\n  {'':{width}}({', '.join(graphs)})\n")
        for name, graphs in classes.items()
    }
    for name, meant in command.aliases.items():
        problem_name, *implied = meant.split()
        entry = _implying([entry for entry in command.problems if entry.name == problem_name], implied)[0]
        lines[name] = f"  {name:{width}}{entry.about}: the same as {meant}\n"
    topics = command.topics or {"problems": " ".join(lines)}
    problems = "".join(
        f"{topic}:\n{''.join(map(lines.__getitem__, names.split()))}\n" for topic, names in topics.items()
    )
    tools = "".join(f"  {tool.name:{width}}{tool.about}\n" for tool in command.tools)
    return (
        f"usage: {command.name} PROBLEM FILE [FILE ...] [options]\n"
        f"       {command.name} PROBLEM --help\n"
        f"       {command.name} --version\n\n{command.about}\n"
        "Each input row is an interval, unless a problem lists its graph classes (--graph) in parentheses.\n"
        f"\n{problems}"
        + (f"tools:\n{tools}\n" if tools else "")
        + f"{_examples(command.name, command.examples)}{_STATUSES}\n"
    )


def _not_a_problem(command: Command, name: str) -> str:
    from difflib import get_close_matches

    if not name or name.startswith("-"):
        return f"name the problem first, as in: {command.name} {command.problems[0].name} FILE"
    if hint := command.hints.get(name.lower().replace("_", "-")):
        return f"there is no problem named {name!r}; {hint}"
    names = (
        {*command.aliases}
        | {entry.name for entry in command.problems}
        | {tool.name for tool in command.tools}
    )
    close = get_close_matches(name, names, n=1)
    return f"there is no problem named {name!r}" + (f"; did you mean {close[0]}?" if close else "")
