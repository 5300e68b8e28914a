"""What a release made public keeps working: each name stays, and takes what it took.

`public.txt` has a line for each function, class, method and command. Run this file to add new ones.
"""

import importlib
import inspect
import re
from pathlib import Path

import pytest

from cgm.cli.arguments.parser import NothingToRun, parse
from cgm.cli.problems import CGM
from pram.cli.problems import PRAM
from tests.support import run_command

PINNED = Path(__file__).with_name("public.txt")
PACKAGES = {
    "cgm": ["circle", "generate", "interval", "plot", "runtime", "trapezoid", "verify"],
    "pram": ["chordal", "circle", "interval", "machine", "primitives", "trapezoid"],
}


def arguments(thing):
    """As in "a b=1 * c=None", without the annotations, which may be tightened."""
    if not (inspect.isfunction(thing) or inspect.ismethod(thing) or inspect.isclass(thing)):
        return ""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception with no constructor of its own
        return ""
    words = []
    for parameter in parameters:
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append(str(parameter.replace(annotation=parameter.empty)).replace(" ", ""))
    return " ".join(words)


def surface():
    """Each public name with its arguments, and each command with its flags."""
    found = {}
    for top, parts in PACKAGES.items():
        for package in map(importlib.import_module, [top, *(f"{top}.{part}" for part in parts)]):
            for name in getattr(package, "__all__", ()):
                thing = getattr(package, name)
                found[f"{package.__name__}.{name}"] = arguments(thing)
                own = vars(thing) if inspect.isclass(thing) and not issubclass(thing, str) else {}
                for member in (member for member in own if not member.startswith("_")):
                    found[f"{package.__name__}.{name}.{member}"] = arguments(getattr(thing, member))
    for command in CGM, PRAM:
        for task in dict.fromkeys(task.name for task in (*command.problems, *command.tools)):
            with pytest.raises(NothingToRun) as shown:
                parse(command, [task, "--help"])
            flags = re.findall(r"(?:^  |, )(--?[a-z][\w-]*)", str(shown.value), re.MULTILINE)
            found[f"{command.name} {task}"] = " ".join(["*", *sorted(set(flags))])
    return found


def still_fits(old, new):
    """Whether every call that `old` allowed means the same to `new`."""
    (old_ordered, old_named), (new_ordered, new_named) = (
        [side.split() for side in f" {words} ".partition(" * ")[::2]] for words in (old, new)
    )
    old_named += [old_ordered.pop()] if old_ordered and old_ordered[-1].startswith("**") else []
    added = {*new_ordered, *new_named} - {*old_ordered, *old_named}
    return (
        new_ordered[: len(old_ordered)] == old_ordered
        and set(old_named) <= {*new_ordered, *new_named}
        and all("=" in word or word[0] in "-*" for word in added)
    )


def pinned():
    return dict(line.partition(":")[::2] for line in PINNED.read_text().splitlines())


def test_pinned_names_take_what_they_took():
    now = surface()
    assert {name: old for name, old in pinned().items() if not still_fits(old, now.get(name, "gone"))} == {}


def test_nothing_is_public_by_accident():
    assert {name: new.split() for name, new in surface().items()} == {
        name: old.split() for name, old in pinned().items()
    }


def test_a_module_does_not_hide_the_function_of_its_name():
    program = (
        "import inspect, cgm.interval.coloring, cgm.interval.components.merge\n"
        "assert {'coloring', 'merge'} <= set(dir(cgm.interval)) and not hasattr(cgm.interval, 'absent')\n"
        "from cgm.interval import *\n"
        "assert all(map(inspect.isfunction, [clique, coloring, components, cgm.interval.cover]))"
    )
    done = run_command("python", "-c", program)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("a b=1 c=2 * d=3 e=4", True),
        ("a b=1 d=3", True),
        ("b=1 a * d=3", False),
        ("a b=2 * d=3", False),
        ("a * b=1 d=3", False),
        ("a b=1 * d=3 e", False),
        ("a b=1", False),
    ],
)
def test_a_break_is_found(new, fits):
    assert still_fits("a b=1 * d=3", new) == fits


if __name__ == "__main__":
    test_pinned_names_take_what_they_took()
    PINNED.write_text("".join(f"{name}: {words}".rstrip() + "\n" for name, words in surface().items()))
