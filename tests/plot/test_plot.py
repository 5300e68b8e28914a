"""Pictures show the right things, in the same bytes on any number of ranks."""

from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

from cgm import Chords, InputError, Intervals, Trapezoids, circle, generate, interval, read, trapezoid
from cgm.plot import check_plot, plot
from cgm.plot.profile import profiles
from cgm.plot.style import ACCENT, MUTED
from cgm.runtime import world
from tests.support import on_ranks, share

SVG = "{http://www.w3.org/2000/svg}"


def texts(path):
    return [element.text for element in ElementTree.parse(path).iter(f"{SVG}text")]


def spread(comm, n, **options):
    start, end, group, _ = (c if c is None else share(comm, c) for c in generate.intervals(n, **options))
    return Intervals(start, end, group=group, comm=comm)


def test_the_chosen_rows_and_the_peak_are_shown(tmp_path):
    rows = Intervals([0, 1, 2, 7], [4, 5, 6, 9])
    plot(rows, tmp_path / "a.svg", chosen=[True, False, False, False], title="four rows")
    assert {"four rows", "peak 3", "4 rows; 1 chosen, in orange"} <= set(texts(tmp_path / "a.svg"))
    bars = [path.get("style", "") for path in ElementTree.parse(tmp_path / "a.svg").iter(f"{SVG}path")]
    assert [sum(f"fill: {c}; stroke: #ffffff" in style for style in bars) for c in (ACCENT, MUTED)] == [1, 3]


def small_intervals(comm):
    rows = spread(comm, 40, groups=2, coordinates="timestamp")
    return rows, {"parents": interval.bfs(rows), "labels": interval.coloring(rows)}


def large_intervals(comm):
    rows = spread(comm, 5000)
    return rows, {"chosen": interval.independent_set(rows)}


def trapezoids(comm):
    rows = Trapezoids(*(share(comm, column) for column in generate.trapezoids(20, "chain")), comm=comm)
    return rows, {"chosen": trapezoid.cut_vertices(rows), "edges": trapezoid.bridges(rows)}


def chords(comm):
    rows = Chords(*(share(comm, column) for column in generate.chords(310)), comm=comm)
    return rows, {"labels": circle.components(rows)}


@pytest.mark.parametrize(
    ("make", "suffix"),
    [(small_intervals, "svg"), (large_intervals, "png"), (trapezoids, "svg"), (chords, "PNG")],
)
def test_the_bytes_do_not_depend_on_the_ranks(make, suffix, tmp_path):
    def draw(comm):
        graph, answer = make(comm)
        plot(graph, tmp_path / f"{comm.size}.{suffix}", **answer)

    on_ranks(1, draw), on_ranks(3, draw)
    one, three = sorted(tmp_path.iterdir())
    assert one.read_bytes() == three.read_bytes()
    assert texts(one) if suffix == "svg" else imread(one).std() > 0.05


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("weighted", [False, True])
def test_each_bin_holds_its_greatest_load(ranks, weighted):
    rng = np.random.default_rng(5)
    start = np.append(rng.integers(0, 6000, 300), [0, 6399])
    end = np.append(start[:-2] + rng.integers(1, 300, 300), [1, 6400])
    weight = rng.integers(1, 9, 302) if weighted else np.ones(302, int)
    load = np.cumsum(np.bincount(start, weight, 6401) - np.bincount(end, weight, 6401))[:6400]

    def program(comm):
        columns = (share(comm, column) + 2**62 for column in (start, end))
        rows = Intervals(*columns, weight=share(comm, weight) if weighted else None, comm=comm)
        return profiles(rows, np.array([0]), None)[0].load

    np.testing.assert_array_equal(on_ranks(ranks, program)[0], load.reshape(1600, 4).max(axis=1))


def test_the_peak_is_drawn_even_in_the_last_of_many_groups(tmp_path):
    group = np.array([f"g{code}" for code in [*range(40), 39]])
    plot(Intervals(np.zeros(41), np.ones(41), group=group), tmp_path / "a.svg")
    assert {"g0", "g39", "peak 2", "41 rows in 40 groups, of which 25 are drawn"} <= set(
        texts(tmp_path / "a.svg")
    )


def test_names_stay_text(tmp_path):
    names = ["$\\frac{$", "<b>&amp;", "bell\a", "東京"]
    plot(Intervals([0] * 4, [1] * 4, group=names), tmp_path / "a.svg", title="$5 or $6")
    assert {"$5 or $6", "$\\frac{$", "<b>&amp;", "bell\\x07", "東京"} <= set(texts(tmp_path / "a.svg"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("make", "wanted"),
    [
        (lambda: Intervals([], []), "0 rows"),
        (lambda: Trapezoids([], [], [], []), "0 rows"),
        (lambda: Chords([], []), "0 rows"),
        (lambda: Intervals([3], [3]), "peak 1"),
        (lambda: Intervals([-np.inf, 0], [1, np.inf], weight=[0.5, 1]), "peak 1.5"),
        (lambda: Intervals([-(2**63)], [2**63 - 1], weight=[0]), "peak 0"),
        (lambda: Intervals([2**62], [2**62 + 5]), f"from {2**62}"),
        (lambda: Intervals(np.array([0], "m8[h]"), np.array([9], "m8[h]")), "hours"),
        (lambda: Intervals(np.array(["0001"], "M8[D]"), np.array(["9999-12-31"], "M8[D]")), "peak 1"),
        (lambda: Intervals([0, 3], [1, 4], gap=2), "peak 2"),
    ],
)
def test_awkward_inputs(make, wanted, tmp_path):
    plot(make(), tmp_path / "a.svg")
    assert wanted in texts(tmp_path / "a.svg")


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.pdf", ".png or .svg"), ("no/a.png", "no folder"), ("folder.png", "not a regular")],
)
def test_a_bad_path_stops_every_rank(name, message, tmp_path):
    (tmp_path / "folder.png").mkdir()
    with pytest.raises(InputError, match=message):
        on_ranks(2, lambda comm: check_plot(comm, tmp_path / name))


def test_missing_matplotlib_is_explained(monkeypatch, tmp_path):
    monkeypatch.setattr("cgm.plot.files.find_spec", lambda name: None)
    with pytest.raises(InputError, match="needs matplotlib"):
        check_plot(world(), tmp_path / "a.png")


def test_a_failure_keeps_the_old_picture(monkeypatch, tmp_path):
    def full_disk(descriptor, data):
        raise OSError("no space left")

    (tmp_path / "a.svg").write_text("old")
    with pytest.raises(InputError, match="one value per row"):
        plot(Intervals([0], [1]), tmp_path / "a.svg", labels=[0, 1])
    monkeypatch.setattr("cgm.io.files.atomic_file.write_fully", full_disk)
    with pytest.raises(OSError, match="no space"):
        plot(Intervals([0], [1]), tmp_path / "a.svg")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_groups_of_a_log_are_stacked_over_one_time_axis(tmp_path):
    queues = enumerate([*"abcde", ""])
    rows = [f"{name},2026-03-02 0{hour}:00,2026-03-02 1{hour}:00,{hour}\n" for hour, name in queues]
    (tmp_path / "log.csv").write_text("queue,start,end,cpus\n" + "".join(rows))
    plot(read(tmp_path / "log.csv", group="queue", weight="cpus"), tmp_path / "a.svg")
    found = texts(tmp_path / "a.svg")
    assert [
        found.count(text) for text in ("a", "(no name)", "cpus in use", "2026-03-02, local time", "06:00")
    ] == [1] * 5


def test_spans_are_shaded_even_beyond_the_rows():
    rows = Intervals([20, 60], [40, 80])
    (profile,) = profiles(rows, np.array([0]), None, interval.gaps(rows, (0, 100)))
    assert profile.marked.tolist() == np.repeat([True, False, True, False, True], 320).tolist()
