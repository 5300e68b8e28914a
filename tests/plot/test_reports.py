"""The pictures of logs: what they show, and what they hold."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import cgm
from cgm.query.reader import Reader
from tests.plot.test_plot import texts
from tests.route.support import solved

TALKS = {
    "title": ["Keynote", "$x$ budget", "Lunch"],
    "start": ["2019-03-31 09:00", "2019-03-31 09:30", "2019-03-31 13:00"],
    "end": ["2019-03-31 11:00", "2019-03-31 12:00", "2019-03-31 15:00"],
}


def log(folder, rows=3000):
    start = np.datetime64("2019-03-01T00:00") + np.arange(rows) * 7919 % (30 * 1440)
    lines = (f"q{k % 2},{at}Z,{at + 90 + k % 50}Z,{k % 7 / 10}\n" for k, at in enumerate(start))
    (folder / "log.csv").write_text("queue,start,end,cpus\n" + "".join(lines))
    return folder / "log.csv"


def test_bins_are_drawn_with_their_mean_their_peak_and_the_capacity(tmp_path):
    result = cgm.scan(log(tmp_path), weight="cpus", tz="Asia/Tokyo").depth(bin="1w", capacity=4)
    axes = Figure().subplots()
    assert result.plot(axes, title="March") is axes
    drawn, bins = {step.get_label(): step.get_data().values for step in axes.patches}, result.to_arrow()
    for name in "mean", "peak":
        assert drawn[name][160::320].tolist() == pytest.approx(bins[name].to_pylist(), rel=1e-4)
    assert [line.get_ydata()[0] for line in axes.lines] == [4] and axes.get_title("left") == "March"
    assert axes.get_xlabel() == "2019-02-25 to 2019-03-31, Asia/Tokyo"
    axes.figure.draw_without_rendering()
    assert axes.xaxis.get_offset_text().get_text() == ""


@pytest.mark.parametrize("flags", ["--at-most 0.5", "--bin 10m --capacity 2", "--histogram"])
def test_a_picture_of_depth_loads_no_rows_and_is_the_same_on_any_ranks(tmp_path, monkeypatch, flags):
    monkeypatch.setattr(Reader, "load", None)
    source, pictures = log(tmp_path), set()
    for ranks in 1, 3:
        line = f"depth --weight cpus --group queue {flags} --title 'A $b$' --plot {tmp_path / 'a.svg'}"
        assert isinstance(solved(line, source, ranks, batch_rows=500)[0], dict)
        pictures.add((tmp_path / "a.svg").read_bytes())
    assert len(pictures) == 1 and {"A $b$", "q0", "q1"} <= {*texts(tmp_path / "a.svg")}


def test_rooms_and_meetings_are_named(tmp_path):
    cgm.scan(TALKS).coloring(plot=tmp_path / "a.svg").to_arrow()
    assert {"room 0", "room 1", *TALKS["title"], "2019-03-31, local time"} <= {*texts(tmp_path / "a.svg")}
    axes = cgm.scan(TALKS).coloring().plot(Figure().subplots())
    assert sorted(text.get_text() for text in axes.texts) == sorted(TALKS["title"])
    assert not any(text.get_parse_math() for text in axes.texts)


def test_gaps_show_no_peak(tmp_path):
    for problem, has_peak in ("gaps", False), ("depth", True):
        getattr(cgm.scan(TALKS), problem)(plot=tmp_path / "a.svg").to_arrow()
        assert ("peak 2" in texts(tmp_path / "a.svg")) == has_peak


@pytest.mark.parametrize("problem", ["merge", "clique", "bfs", "stats", "depth", "gaps", "degree"])
def test_several_groups_are_insets_of_new_axes(tmp_path, problem):
    from matplotlib import pyplot

    result = getattr(cgm.scan(log(tmp_path, 40), group="queue", ranks=2), problem)()
    axes = result.plot()
    pyplot.close(axes.figure)
    assert len(axes.child_axes) == 2 and all(panel.patches for panel in axes.child_axes)
    assert "not yet computed" not in repr(result)
