"""The table and the chart of the jobs."""

from pathlib import Path

from scripts.benchmark.jobs import Outcome

JOBS_HEADER = "| Job | Fastest | `cgm` | Best other tool | Slower tools |\n| --- | --- | --- | --- | --- |"
_OURS, _THEIRS = "#d9541e", "#8d9ba8"


def _seconds(value: float) -> str:
    return f"{value:.{3 if value < 0.1 else 2 if value < 10 else 0}f} s"


def _times(ratio: float) -> str:
    return f"{ratio:.{1 if ratio < 10 else 0}f}x"


def table_line(job: Outcome) -> str:
    ours, theirs = (
        f"{_seconds(job.seconds[name])}, {job.megabytes[name]:,.0f} MB" for name in ("cgm", job.rival)
    )
    fastest = f"`cgm`, {_times(job.ratio)}" if job.ratio >= 1 else f"**{job.rival}, {_times(1 / job.ratio)}**"
    others = (
        f"{name} {_seconds(value)}" for name, value in job.seconds.items() if name not in ("cgm", job.rival)
    )
    return f"| {job.title} | {fastest} | {ours} | {job.rival} {theirs} | {', '.join(others)} |"


def draw(jobs: list[Outcome], path: Path) -> None:
    """Two bars for each job, scaled to the longer one, since jobs take from milliseconds to minutes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 0.6 + 0.42 * len(jobs)), layout="constrained")
    axes = figure.subplots()
    for place, job in enumerate(jobs):
        longest = max(job.seconds["cgm"], job.seconds[job.rival])
        for name, shift, color in ("cgm", -0.2, _OURS), (job.rival, 0.2, _THEIRS):
            bars = axes.barh(place + shift, job.seconds[name] / longest, 0.38, color=color)
            axes.bar_label(bars, [f"{name} {_seconds(job.seconds[name])}"], padding=3, fontsize=8)
    axes.set_yticks(range(len(jobs)), [job.title for job in jobs], fontsize=9)
    axes.set(xticks=[], xlim=(0, 1.22), ylim=(len(jobs) - 0.5, -0.5))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.set_title("Time beside the best other tool; each job has its own scale", fontsize=10, loc="left")
    figure.savefig(path, dpi=110)
