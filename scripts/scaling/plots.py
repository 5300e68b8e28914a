"""The results as pictures, with a panel for each problem. Dashes and hatching mark the model."""

from collections.abc import Callable
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes

from cgm.plot.canvas import new_figure
from cgm.plot.style import ACCENT, INK, MUTED, PLAIN, SETTINGS
from scripts.scaling.figures import PAPER_SPEEDUPS, Figures
from scripts.scaling.plan import CAPPED, NATIVE, PAPER_RANKS, PROBLEMS


def draw(figures: Figures, folder: Path) -> None:
    plan = figures.plan
    fewer = plan.max_ranks > plan.cores and plan.count_seeds != plan.seeds
    past = f" ({plan.count_seeds} on more ranks than cores)" * fewer
    caption = f"Mean of {plan.seeds} seeded random inputs{past}, on {plan.cores} cores."
    pictures: dict[str, tuple[str, Callable[[Axes, Figures, str], None]]] = {
        "time": ("Wall time against the number of rows", _time),
        "speedup": (f"Strong scaling: speed-up for {plan.count_rows:,} rows", _speedup),
        "weak": (f"Weak scaling: {plan.weak_rows:,} rows a rank", _weak),
        "communication": ("Computation against communication", _communication),
    }
    with matplotlib.rc_context(SETTINGS):
        for name, (title, panel) in pictures.items():
            figure = new_figure(11, 3.4, title, caption)
            panels = figure.subplots(1, len(PROBLEMS), sharey=True)
            for axes, problem in zip(panels, PROBLEMS):
                panel(axes, figures, problem)
                axes.set_title(problem)
                axes.label_outer()
            figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
            figure.savefig(folder / f"{name}.svg", metadata={"Date": None})


def _time(axes: Axes, figures: Figures, problem: str) -> None:
    sizes = figures.plan.sizes
    for p in figures.plan.timed_ranks:
        axes.loglog(sizes, [figures.native(p, problem, n).seconds for n in sizes], "o-", label=f"p = {p}")
    axes.set(xlabel="rows", ylabel="seconds")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()


def _speedup(axes: Axes, figures: Figures, problem: str) -> None:
    plan = figures.plan
    axes.loglog(plan.ranks, plan.ranks, color=MUTED, label="ideal")
    timed, modelled = plan.timed_ranks, [p for p in plan.ranks if figures.speedup(problem, p)]
    if modelled != timed:
        axes.plot(
            modelled, [figures.speedup(problem, p) or 0 for p in modelled], "--", c=PLAIN, label="model"
        )
    axes.plot(timed, [figures.speedup(problem, p) or 0 for p in timed], "o-", c=PLAIN, label="measured")
    axes.plot(PAPER_RANKS, PAPER_SPEEDUPS[problem], "s", color=INK, label="the paper")
    axes.set_ylabel("speed-up")
    axes.set_yscale("log", base=2)
    axes.yaxis.set_major_formatter("{x:g}")
    _label_ranks(axes, plan.ranks)


def _weak(axes: Axes, figures: Figures, problem: str) -> None:
    plan = figures.plan
    costs = [figures.native(p, problem, plan.weak_rows * p) for p in plan.ranks]
    timed = [1e3 * cost.seconds for cost in costs[: len(plan.timed_ranks)]]
    axes.semilogx(plan.timed_ranks, timed, "s-", color=ACCENT, label="wall time")
    axes.plot(plan.ranks, [1e3 * cost.rank_compute for cost in costs], "o-", c=PLAIN, label="busiest rank")
    axes.update_datalim([(1, 0)])
    axes.set_ylabel("ms")
    _label_ranks(axes, plan.ranks)


def _communication(axes: Axes, figures: Figures, problem: str) -> None:
    plan = figures.plan
    runs = [(NATIVE, p, plan.count_rows) for p in plan.ranks if p == 1 or figures.speedup(problem, p)]
    runs += [(CAPPED, p, plan.capped_rows) for p in plan.capped_ranks]
    for place, (network, p, n) in enumerate(runs):
        cost, machine = figures.results.mean(network, p, problem, n), figures.machine(network, p)
        modelled = machine if network == NATIVE and p > plan.cores else None
        share = 100 * min(1, cost.compute / (modelled.seconds(cost) if modelled else cost.seconds))
        axes.bar(
            place,
            [share, 100 - share],
            bottom=[0, share],
            color=[PLAIN, ACCENT],
            edgecolor="white",
            hatch="///" if modelled else "",
            label="" if place else ["computation", "communication\nand waiting"],
        )
    axes.set_xticks(range(len(runs)), [f"{p}{'*' if network == CAPPED else ''}" for network, p, _ in runs])
    axes.tick_params(axis="x", labelsize=7)
    axes.set(xlabel="ranks (* at 100 Mbit/s)" if plan.capped else "ranks", ylabel="% of the time")


def _label_ranks(axes: Axes, ranks: list[int]) -> None:
    ticks = [p for p in ranks if p.bit_count() == 1]
    axes.set_xticks(ticks, map(str, ticks))
    axes.set_xlabel("ranks")
    axes.minorticks_off()
