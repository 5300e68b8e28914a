"""The code blocks of the manual, and how to run them.

- `console`: commands after `$ `, each followed by all that it prints. `$ cat FILE` creates a missing file.
- `sh`: commands that must succeed, with their output not shown.
- `pycon`: a doctest.
- `python`: a program. What it prints must be the `text` block that comes next.

A page's blocks run in order, in a copy of `examples/`. `...` in an output stands for any text.
A comment `<!-- needs: WHAT -->` above a block leaves it to other tests.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

_BLOCK = re.compile(r"^(?:<!-- needs: ([^\n]*) -->\n)?```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_COMMAND = re.compile(r"^\$ ((?:[^\n]*\\\n)*[^\n]*)\n", re.MULTILINE)
_SECONDS = re.compile(r"\b\d+\.\d+ s\b")
_END = "\x1e"


class Block(NamedTuple):
    needs: str
    language: str
    text: str


class Command(NamedTuple):
    text: str
    output: str | None


def blocks(page):
    return [Block(*found) for found in _BLOCK.findall(page.read_text())]


def commands(page, needs=""):
    found = []
    for block in blocks(page):
        if block.needs == needs and block.language == "sh":
            lines = block.text.replace("\\\n", " ").splitlines()
            found += [Command(line, None) for line in lines if line.strip() and not line.startswith("#")]
        elif block.needs == needs and block.language == "console":
            before, *pieces = _COMMAND.split(block.text)
            assert not before, f"no command printed {before!r}"
            found += map(Command, pieces[::2], pieces[1::2])
    return found


def copy_examples(folder):
    """The folder also looks like a checkout, for the pages that begin there."""
    shutil.copytree(ROOT / "examples", folder, dirs_exist_ok=True)
    for name in ("examples", "slurm"):
        shutil.copytree(ROOT / name, folder / name)


def shell_script(session):
    """For bash. It marks the end of each command's output, and gives its status."""
    lines = ["exec 2>&1 </dev/null"]
    for text, output in session:
        if output and (shown := re.fullmatch(r"cat ([\w.-]+)", text)):
            lines.append(f"[ -e {shown[1]} ] || printf %s {shlex.quote(output)} >{shown[1]}")
        # A writer that `head` has cut off ends with 141.
        pipefail = "+o" if "| head" in text else "-o"
        lines += [f"set {pipefail} pipefail", text, f"printf '{_END}%d{_END}' $?"]
    return "\n".join(lines)


def mismatches(session, printed):
    """Compare what `shell_script` printed with the page. Times may differ, and so may runs of whitespace."""
    *pieces, _ = printed.split(_END)
    found = []
    for (text, expected), output, status in zip(session, pieces[::2], pieces[1::2], strict=True):
        shows_error = bool(expected and re.search(r"^(cgm|pram): ", expected, re.MULTILINE))
        if (status != "0") != shows_error or not (expected is None or matches(expected, output)):
            found.append(f"$ {text}\nended with {status}, and printed:\n{output}")
    return found


def matches(expected, output):
    expected, output = (re.sub(r"[ \t]+", " ", _SECONDS.sub("0 s", text)) for text in (expected, output))
    return doctest.OutputChecker().check_output(expected, output, doctest.ELLIPSIS)


def as_doctest(page):
    parts, found = [], blocks(page)
    for block, following in zip(found, [*found[1:], None]):
        if block.language == "pycon":
            parts.append(block.text)
        elif block.language == "python":
            printed = following.text if following and following.language == "text" else ""
            parts.append(f">>> exec({block.text!r})\n{printed}")
    return "\n".join(parts)
