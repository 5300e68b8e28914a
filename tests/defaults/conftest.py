"""Runs a command line in every way to its answer, which must all agree."""

from typing import NamedTuple

import pytest

from tests.io.files import saved
from tests.route.conftest import piped, through_pipe  # noqa: F401
from tests.route.support import said, solved


class Outcome(NamedTuple):
    value: float | None
    text: str
    """The result, or the message of a refusal."""
    notes: str = ""


@pytest.fixture
def ask(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def ask(line, content, name="in.csv", output="out.txt", beside={}):  # noqa: B006
        for other, text in beside.items():
            saved(tmp_path, text, other)
        path = saved(tmp_path, content, name)
        summary, result = first = said(solved(line, path, output=output))
        assert said(solved(line, path, 3, batch_rows=2, output=output)) == first
        checked = said(solved(f"{line} --verify", path, 2, output=output))
        if isinstance(summary, int):
            assert summary == 2 and checked == first
            return Outcome(None, result)
        assert (checked[0]["answer"], checked[1]) == (summary["answer"], result)
        return Outcome(summary["value"], result.decode(), " ".join(summary["notes"]))

    return ask
