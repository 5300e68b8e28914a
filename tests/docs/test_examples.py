"""Every example in the manual runs, and prints what the page shows."""

import os
import re
import shutil
import subprocess
import sysconfig

import pytest

from tests.docs.blocks import (
    PAGES,
    ROOT,
    Command,
    as_doctest,
    blocks,
    commands,
    copy_examples,
    mismatches,
    shell_script,
)
from tests.support import run_command

# tests/cluster runs the first three. The others install, test or measure the project itself.
ON_HOSTS = ["ssh and MPICH", "ssh and Open MPI", "Slurm"]
ABOUT_THE_PROJECT = {
    "a checkout": r"(sudo )?(scripts/|\.ci/run|(\.venv/bin/)?(python3?|pip|mkdocs) |source |cibuildwheel)",
    "Docker": r"export |docker compose ",
}


def run(session, folder):
    environment = os.environ | {
        "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]]),
        "UCX_TLS": "self,sm",
        "MPIEXEC_TIMEOUT": "120",
    }
    script = ["bash", "-c", shell_script(session)]
    done = subprocess.run(script, cwd=folder, env=environment, capture_output=True, text=True, timeout=300)
    return mismatches(session, done.stdout)


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_shell_examples(page, tmp_path):
    for tool in "bedtools", "tabix", "bgzip":
        if not shutil.which(tool) and any(tool in command.text.split() for command in commands(page)):
            pytest.skip(f"needs {tool}")
    copy_examples(tmp_path)
    found = run(commands(page), tmp_path)
    assert not found, "\n".join(found)


@pytest.mark.parametrize("page", [page for page in PAGES if as_doctest(page)], ids=lambda page: page.name)
def test_python_examples(page, tmp_path):
    copy_examples(tmp_path)
    (tmp_path / "page.txt").write_text(as_doctest(page))
    done = run_command("python", "-m", "doctest", "-o", "ELLIPSIS", "page.txt", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    "command", [Command("echo 1", "2\n"), Command("echo 1", ""), Command("false | cat", None)]
)
def test_a_wrong_example_is_caught(command, tmp_path):
    assert len(run([Command("echo 1", "1\n"), command], tmp_path)) == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_example_is_left_out(page):
    assert page.read_text().count("```") == 2 * len(blocks(page))
    assert {block.language for block in blocks(page)} <= {"console", "sh", "pycon", "python", "text"}
    assert {block.needs for block in blocks(page)} <= {"", *ON_HOSTS, *ABOUT_THE_PROJECT}
    for needs, allowed in ABOUT_THE_PROJECT.items():
        for command in commands(page, needs):
            assert re.match(allowed, command.text)
            assert all((ROOT / path).exists() for path in re.findall(r"scripts/[\w./-]+", command.text))


def test_the_cgm_program_gives_one_answer_on_any_number_of_ranks():
    program, answer, route, *_ = (block.text for block in blocks(ROOT / "docs" / "cgm-programs.md"))
    alone, together = (run_command("python", "-c", program + route, ranks=ranks) for ranks in (None, 3))
    assert alone.stdout == together.stdout == answer and together.returncode == 0
