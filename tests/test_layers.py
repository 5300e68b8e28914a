"""The layers of docs/architecture.md: imports point down, and the heavy libraries stay where they belong."""

import ast
import re
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

from cgm.late_import import load

ROOT = Path(__file__).parent.parent
# For each package, its parts from the bottom up. Parts of one layer may use each other, but in no circle.
ORDERS = {
    "": [
        "cgm.errors cgm.launcher cgm.wording cgm.late_import",
        "cgm.host",
        "cgm.runtime",
        "cgm.graphs",
        "cgm.sweep",
        "cgm.interval cgm.trapezoid cgm.circle cgm.generate",
        "cgm.verify",
        "cgm.io",
        "cgm.plot",
        "cgm.query",
        "cgm.cli",
        "pram.machine",
        "pram.primitives",
        "pram.interval pram.trapezoid pram.circle pram.chordal",
        "pram.edge_lists",
        "pram.cli",
    ],
    "cgm.graphs.": [
        "groups times column_names caching column_checks decimals gap row_graph key_kernels terms",
        "keys sharing order",
        "sorted_rows",
        "explicit",
        "intervals trapezoids chords",
        "two_sets",
    ],
    "cgm.io.": [
        "options limits",
        "compiled",
        "files",
        "values",
        "tables",
        "passes text",
        "arrow parquet",
        "formats",
        "several",
        "result_names span_forms rows",
        "write opening",
        "rows.derived read",
    ],
    "cgm.cli.": ["arguments", "launch", "report", "job", "generate", "problems", "rank", "command"],
}
HOMES = {
    "mpi4py": {"cgm.runtime"},
    "matplotlib": {"cgm.plot"},
    "tqdm": {"cgm.query"},
    "polars": {"cgm.query"},
}
ORACLES_AND_PEERS = {"networkx", "scipy", "pandas"}
LATE = re.compile(r"((?:cgm|pram)(?:\.\w+)+):\w+")


def sources(*tops):
    paths = sorted(path for top in tops for path in (ROOT / top).rglob("*.py"))
    names = (".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths)
    return {name.removesuffix(".__init__"): path.read_text() for name, path in zip(names, paths)}


SOURCES = sources("cgm", "pram")


def package_of(module):
    return ".".join(module.split(".")[:2])


def imports(source):
    """Every import, in functions and for annotations too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def late_imports(source):
    """The "module:name" strings, also those put together from a constant of the file."""
    tree = ast.parse(source)
    constants = {
        node.targets[0].id: node.value.value
        for node in tree.body
        if isinstance(node, ast.Assign)
        and isinstance(node.targets[0], ast.Name)
        and isinstance(node.value, ast.Constant)
    }

    def spelled(part):
        return part.value if isinstance(part, ast.Constant) else constants.get(ast.unparse(part.value), "?")

    for node in ast.walk(tree):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node] * isinstance(node, ast.Constant)
        if LATE.fullmatch(text := "".join(str(spelled(part)) for part in parts)):
            yield text


def level(module, package):
    """The layer of a module among the parts of a package, or None if it is none of them."""
    for number, layer in reversed([*enumerate(ORDERS[package])]):
        if any(f"{module}.".startswith(f"{package}{part}.") for part in layer.split()):
            return number
    return None


def faults(module, source):
    package = package_of(module)
    for within in ORDERS:
        own = level(module, within)
        if own is None and module.startswith(within):
            yield f"has no place among the layers of {within!r}"
        for other in imports(source) if own is not None else ():
            if (level(other, within) or 0) > own:
                yield f"imports {other}, from a layer above"
    for library in {other.split(".")[0] for other in imports(source)}:
        if package not in HOMES.get(library, {package}) or library in ORACLES_AND_PEERS:
            yield f"imports {library}"
    calls = (node.func for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    names = {call.id for call in calls if isinstance(call, ast.Name)}
    if package.split(".")[1] not in ("launcher", "host", "runtime", "io", "plot", "cli") and names & {
        "print",
        "open",
    }:
        yield "does I/O"


def circle(modules):
    """Some modules that import each other in a circle, if there are any."""

    def home(name):
        return name if name in modules else name.rpartition(".")[0]

    used = {
        module: {*map(home, imports(source)), *(name.partition(":")[0] for name in late_imports(source))}
        for module, source in modules.items()
    }
    try:
        TopologicalSorter(used).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_every_source_file_keeps_to_its_layer():
    inner = {name: text for name, text in SOURCES.items() if "." in name and not name.endswith("__main__")}
    found = {name: list(faults(name, text)) for name, text in inner.items()}
    assert len(found) > 100 and {name: wrong for name, wrong in found.items() if wrong} == {}


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("cgm.interval.cover", "import pram.machine"),
        ("cgm.interval.cover", "from cgm import io"),
        ("cgm.interval.cover", "def f():\n from mpi4py import MPI"),
        ("cgm.interval.cover", "print(1)"),
        ("cgm.io.files.source", "from cgm.io.text import table"),
        ("cgm.cli.arguments.flags", "from cgm.cli.job import run"),
        ("cgm.io.stray", ""),
    ],
)
def test_a_breach_is_found(module, source):
    assert list(faults(module, source))


def test_readers_and_writers_import_no_solver():
    used = {other for name, text in SOURCES.items() if name.startswith("cgm.io") for other in imports(text)}
    assert "cgm.sweep.parts.Parts" in used and not [name for name in used if name.startswith("cgm.interval")]


def test_no_two_types_have_one_name():
    def types(source):
        for node in ast.parse(source).body:
            name = node.name if isinstance(node, ast.ClassDef) else ast.unparse(node).partition(" = ")[0]
            if re.fullmatch(r"[A-Z]+[a-z]\w*", name) and "TypeVar(" not in ast.unparse(node):
                yield name

    names = Counter(
        name for module, text in SOURCES.items() if module.startswith("cgm") for name in types(text)
    )
    assert names["Parts"] and [name for name, count in names.items() if count > 1] == []


def test_there_is_no_circle():
    assert circle(SOURCES) is None


@pytest.mark.parametrize("way_back", ["if TYPE_CHECKING:\n from cgm.a import A", "load('cgm.a:f')"])
def test_a_circle_is_found(way_back):
    assert circle({"cgm.a": "from cgm import b", "cgm.b": way_back}) in (
        ["cgm.a", "cgm.b", "cgm.a"],
        ["cgm.b", "cgm.a", "cgm.b"],
    )


def test_every_late_import_names_something():
    from cgm.cli.problems import CGM
    from pram.cli.problems import PRAM

    names = {name for source in SOURCES.values() for name in late_imports(source)}
    assert {CGM.scan, PRAM.scan} < names and all(callable(load(name)) for name in names)


@pytest.mark.parametrize("package", ["io", "cli"])
def test_folders_stay_small(package):
    top = ROOT / "cgm" / package
    assert len(list(top.glob("*.py"))) <= 8
    assert max(len(list(folder.glob("*.py"))) for folder in top.iterdir() if folder.is_dir()) <= 13


def test_scripts_import_no_tests():
    scripts = sources("scripts", "examples")
    used = {name.split(".")[0] for source in scripts.values() for name in imports(source)}
    assert "cgm" in used and "tests" not in used


def test_no_pattern_repeats_a_group_possessively():
    """Python 3.11.2, as in Debian 12, crashes on some or matches them wrongly. An atomic group is safe."""
    root = Path(__file__).parents[1]
    sources = [path for package in ("cgm", "pram") for path in (root / package).rglob("*.py")]
    assert sources and not [path for path in sources if re.search(r"(?<!\\)\)[*+?]\+", path.read_text())]
