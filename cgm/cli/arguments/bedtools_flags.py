"""Refuses the flags of bedtools, and says what to write instead.

This comes before argparse, which would read ``-hist`` as ``-h``, and ``-o sum`` as a file to write.
"""

import re
from collections.abc import Collection

_PAIRS = "intersect subtract join closest coverage map overlapping degree edges"
_AGGREGATE = "--aggregate COL:OP, as in --aggregate score:sum"
# The flags, the problems (all if none is named) and the advice. The first line that fits is used, and
# "use --flag" fits only a problem that has that flag.
_ADVICE = (
    ("-a -i", "", "name the input file without a flag"),
    ("-b", "pad", "use --before N --after N"),
    ("-b", "", "use --with FILE"),
    ("-l", "pad", "use --before N"),
    ("-r", "pad", "use --after N"),
    ("-r", "", "use --reciprocal"),
    ("-f", "", "use --min-overlap with a percentage, such as 50% for 0.5"),
    ("-s", "", "use --stranded"),
    ("-v", "", "use --invert"),
    ("-v", _PAIRS, "use cgm overlapping A --with B --invert"),
    ("-A", "subtract", "use cgm overlapping A --with B --invert"),
    ("-u -wa", "overlapping", "leave it out, since each row that overlaps is written once"),
    ("-u", _PAIRS, "use cgm overlapping A --with B"),
    ("-c -o", "map merge", f"use {_AGGREGATE}"),
    ("-c -o", "components", f"use --merge {_AGGREGATE}"),
    ("-c", "degree", "leave it out, since the count is always written"),
    ("-c", _PAIRS, "use cgm degree A --with B"),
    ("-wa -wb -wo", "join closest", "leave it out, since both rows are always written"),
    ("-wa -wb", "edges", "use --rows"),
    ("-wa", _PAIRS, "use cgm join A --with B for each pair, or cgm overlapping A --with B for each row once"),
    ("-wb -wo", _PAIRS, "use cgm join A --with B"),
    ("-wao -loj", "", "use --left"),
    ("-wao -loj", _PAIRS, "use cgm join A --with B --left"),
    ("-d", "closest", "leave it out, since the distance is always written"),
    ("-d", "depth", "use --bin 1"),
    ("-d", "coverage", "use cgm depth B --bin 1"),
    ("-d", "", "use --gap N"),
    ("-D", "", "use --signed"),
    ("-t", "", "use --ties first or --ties all"),
    ("-g", "", "use --genome FILE"),
    ("-g", _PAIRS, "leave it out, since the chromosomes may come in any order"),
    ("-bg", "depth", "leave it out, since spans of equal depth are the default"),
    ("-bga", "depth", "use --at-least 0"),
    ("-hist", "", "use --histogram"),
    ("-sorted", "", "leave it out, since the rows may come in any order"),
    ("-header", "", "leave it out, since a header is detected"),
)
_KNOWN = {"-split", *(flag for flags, _, _ in _ADVICE for flag in flags.split())}
_OPERATION = (
    "sum|(abs)?(min|max)|mean|median|(anti)?mode|s?stdev|collapse|concat|count|first|last|list"
    "|distinct(_only|_sort_num(_desc)?)?|count[_-]distinct|freq(asc|desc)|weighted-mean"
)


def complaint(problem: str, taken: Collection[str], arguments: list[str]) -> str | None:
    """What is wrong with the flags that have one dash, for a problem that takes the long flags `taken`.

    >>> complaint("join", ["--with", "--left"], ["a.bed", "-b", "b.bed", "-loj", "-n2"])
    'for -b, use --with FILE; for -loj, use --left'
    """
    faults = []
    for word, following in zip(arguments, [*arguments[1:], ""]):
        if not (letters := re.match(r"-[A-Za-z][A-Za-z-]*", word)) or " " in word:
            continue
        flag = letters[0]
        if word.startswith("-o") and f"-{word.partition('=')[0]}" not in taken:
            path = word[2:].removeprefix("=") or following
            advice = _advice("-o", problem, taken)
            if advice and re.fullmatch(f"(({_OPERATION})(,|$))+", path):
                faults.append(
                    f"-o names the output file (./{path}, if you mean that); for an operation, {advice}"
                )
        elif advice := _advice(flag, problem, taken):
            faults.append(f"for {flag}, {advice}")
        elif flag in _KNOWN:
            faults.append(f"{problem} has nothing like {flag}")
        elif flag != "-n":
            faults.append(f"unrecognized arguments: {word}")
    return "; ".join(dict.fromkeys(faults)) or None


def _advice(flag: str, problem: str, taken: Collection[str]) -> str | None:
    for flags, problems, advice in _ADVICE:
        is_possible = not advice.startswith("use --") or advice.split()[1] in taken
        if flag in flags.split() and problem in (problems or problem).split() and is_possible:
            return advice
    return f"use -{flag}" if f"-{flag}" in taken else None
