"""The page of a traced run, in Chromium."""

import json
import shutil

import pytest
from playwright.sync_api import sync_playwright

from pram.machine import AccessViolation, Machine
from tests.support import run_command

MARKUP = "</script><img src=x onerror=\"document.title='ran'\">/*RUN*/"


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        pytest.skip("needs chromium")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=["--host-resolver-rules=MAP * ~NOTFOUND"])


@pytest.fixture
def visit(browser):
    """Open a file. It must ask for nothing else, and its script must not fail."""
    page, faults = browser.new_page(), []
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))

    def show(path):
        page.goto(path.as_uri())
        return page

    yield show
    page.close()
    assert not faults


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def tournament(name="a", phase="tournament"):
    machine = Machine("erew", 2, trace=True)
    a = machine.load([3, 1, 4, 1, 5, 9, 2, 6], name)
    with machine.phase(phase):
        for half in (4, 2, 1):
            with machine.pardo(half) as i:
                a[i] = a[i] + a[i + half]
    return machine, a


def test_stepping_shows_the_cells_and_the_schedule(visit, tmp_path):
    tournament()[0].write_trace(tmp_path / "run.html")
    page = visit(tmp_path / "run.html")
    assert "3 steps, time 4, work 7" in page.inner_text("#summary")
    assert texts(page, ".is-written .address") == ["0", "1", "2", "3"] and len(texts(page, ".is-read")) == 8
    assert texts(page, "#schedule td") == ["0", "1", "2", "3"] and "2 time slots" in page.inner_text("#slots")
    assert texts(page, "#phases .phase td") == ["tournament", "3", "4", "7"]
    assert page.locator("#curve polyline").count() == 3

    for key, step in [("ArrowRight", 2), ("End", 3), ("ArrowRight", 3), ("ArrowLeft", 2), ("Home", 1)]:
        page.keyboard.press(key)
        assert page.inner_text("#where").startswith(f"Step {step} of 3")
    page.fill("#processors", "3")
    assert texts(page, "#schedule td") == ["0", "1", "2", "3", "idle", "idle"]
    page.click("#last")
    assert texts(page, ".is-written .value s") == ["14"] and texts(page, ".is-written .value") == ["1431"]


def test_a_broken_rule_shows_its_cell_and_processors(visit, tmp_path):
    machine, a = tournament()
    with pytest.raises(AccessViolation), machine.pardo(2, 5) as i:
        a[i] = a[i // 2 + 4]
    machine.write_trace(tmp_path / "run.html")
    page = visit(tmp_path / "run.html")
    assert "concurrent read in step 4" in page.inner_text("#violation")
    assert texts(page, ".cell.clash .address") == ["5"] and texts(page, "#schedule .clash") == ["2", "3"]
    page.keyboard.press("ArrowLeft")
    assert page.is_hidden("#violation")


def test_names_stay_text(visit, tmp_path):
    tournament(MARKUP, MARKUP)[0].write_trace(tmp_path / "run.html", MARKUP)
    page = visit(tmp_path / "run.html")
    assert page.title() == page.inner_text("#arrays h3") == texts(page, "#phases .phase td")[0] == MARKUP
    assert page.locator("img").count() == 0


def test_a_run_without_steps(visit, tmp_path):
    Machine(trace=True).write_trace(tmp_path / "run.html")
    assert "no steps" in visit(tmp_path / "run.html").inner_text("#notice")


@pytest.mark.parametrize("rows", [8, 20_000])
def test_the_command_writes_the_page_from_several_ranks(visit, tmp_path, rows):
    source, path = tmp_path / "<b>rows.csv", tmp_path / "run.html"
    assert run_command("cgm", "generate", "intervals", rows, "-o", source).returncode == 0
    done = run_command("pram", "dominating-set", source, "--json", "--trace", path, ranks=2)
    assert done.returncode == 0, done.stderr
    found, page = json.loads(done.stdout), visit(path)
    assert page.title().endswith("<b>rows.csv") and path.stat().st_size < 3_000_000
    assert f"2 ranks: {found['steps']:,} steps, time {found['time']:,}" in page.inner_text("#summary")
    assert "rank 1" in page.inner_text("#ranks")
    assert page.is_visible("#notice") == (rows > 8) == (page.locator(".cell").count() == 0)
