"""The examples print the right answers, and the same ones under mpiexec."""

from pathlib import Path

import pytest

from tests.support import run_command

EXAMPLES = Path(__file__).parents[2] / "examples"
EXPECTED = {
    "peak_load.py": "208 CPUs from 10:00 to 11:30 UTC: mesh, train, solve",
    "tiling_path.py": "no row contains two of 6 points",
    "book_rooms.py": "one point lies in 3 rows",
}


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_example(name):
    alone, spread = (run_command("python", EXAMPLES / name, ranks=ranks) for ranks in (None, 2))
    assert (alone.returncode, spread.returncode) == (0, 0), alone.stderr + spread.stderr
    assert EXPECTED[name] in alone.stdout
    assert spread.stdout == alone.stdout
