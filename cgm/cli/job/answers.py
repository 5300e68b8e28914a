"""Each problem's result as a value, a sentence, a table and a picture. All are collective."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from cgm.cli.job.state import Answer, Job
from cgm.io.text.writer import write_columns
from cgm.runtime.transport import Array
from cgm.wording import count, number

if TYPE_CHECKING:
    from cgm.interval import Clique, Spans, Stats


def components(job: Job, labels: Array) -> Answer:
    found = _classes(job, labels)
    return _labelled(job, "component", labels, found, f"{count(found, 'component')} among {_rows(job)}")


def coloring(job: Job, labels: Array) -> Answer:
    found = _classes(job, labels)
    said = f"The fewest colors (rooms, tracks) for {_rows(job)}: {found:,}"
    return _labelled(job, "color", labels, found, said)


def clique_cover(job: Job, labels: Array) -> Answer:
    found = _classes(job, labels)
    return _labelled(job, "clique", labels, found, f"The fewest cliques that hold {_rows(job)}: {found:,}")


def bfs(job: Job, parents: Array) -> Answer:
    return _forest(job, parents, "breadth-first tree")


def dfs(job: Job, parents: Array) -> Answer:
    return _forest(job, parents, "depth-first tree")


def spanning_forest(job: Job, parents: Array) -> Answer:
    return _forest(job, parents, "spanning tree")


def cover(job: Job, chosen: Array) -> Answer:
    if job.options.target is None:
        return _subset(job, chosen, "The fewest rows that cover as much as all")
    start, end = job.options.target
    where = " in every group" if job.source.group_columns else ""
    return _subset(job, chosen, f"The fewest rows that cover {start} to {end}{where}")


def independent_set(job: Job, chosen: Array) -> Answer:
    return _subset(job, chosen, "The most rows of which no two meet")


def dominating_set(job: Job, chosen: Array) -> Answer:
    return _subset(job, chosen, "The fewest rows that meet all the others")


def connected_dominating_set(job: Job, chosen: Array) -> Answer:
    return _subset(job, chosen, "The fewest rows that meet all the others and connect each component")


def total_dominating_set(job: Job, chosen: Array) -> Answer:
    every = "every row with a neighbour" if job.options.skip_isolated else "every row"
    return _subset(job, chosen, f"The fewest rows that include a neighbour of {every}")


def cut_vertices(job: Job, chosen: Array) -> Answer:
    return _subset(job, chosen, "Rows whose removal splits their component")


def bridges(job: Job, edges: tuple[Array, Array]) -> Answer:
    found = job.comm.sum(len(edges[0]))
    said = f"{count(found, 'bridge')} among {_rows(job)}"
    return Answer(
        found, said, lambda out: write_columns(out, {"u": edges[0], "v": edges[1]}), {"edges": edges}
    )


def blocks(job: Job, members: tuple[Array, Array]) -> Answer:
    block, vertex = members
    found, k = _classes(job, block), job.options.k
    said = f"{count(found, 'block' if k == 2 else f'{k}-connected component')} among {_rows(job)}"
    return Answer(found, said, lambda out: write_columns(out, {"block": block, "vertex": vertex}))


def clique(job: Job, peak: Clique) -> Answer:
    weight, said = _peak(job, peak.group, peak.start, peak.end, peak.size, peak.weight)
    members = peak.members
    return Answer(weight, said, lambda out: job.source.write_subset(out, members), {"chosen": members})


def group_cliques(job: Job, peaks: tuple[Array, Spans]) -> Answer:
    members, spans = peaks
    groups = job.details["groups"] = job.comm.sum(len(spans.start))
    weight, said = _highest(job, spans)
    said = f"{said}; the highest peak of {count(groups, 'group')}" if groups else said
    return Answer(weight, said, lambda out: job.source.write_spans(out, spans), {"chosen": members})


def merge(job: Job, spans: Spans) -> Answer:
    found = job.comm.sum(len(spans.start))
    said = f"{count(found, 'span')} merged from {_rows(job)}"
    return Answer(found, said, lambda out: job.source.write_spans(out, spans))


def maximal_cliques(job: Job, spans: Spans) -> Answer:
    found = job.comm.sum(len(spans.start))
    said = f"{count(found, 'maximal clique')} among {_rows(job)}"
    return Answer(found, said, lambda out: job.source.write_spans(out, spans))


def stats(job: Job, figures: Stats) -> Answer:
    job.details.update(figures._asdict())
    own = slice(None if job.comm.rank == 0 else 0)
    columns = {name: np.array([figure])[own] for name, figure in figures._asdict().items()}
    said = (
        f"{_rows(job)} in {count(figures.groups, 'group')} make {count(figures.edges, 'edge')} and "
        f"{count(figures.components, 'component')}; the largest degree is {figures.largest_degree:,} "
        f"and the peak depth {figures.peak_depth:,}"
    )
    return Answer(figures.edges, said, lambda out: write_columns(out, columns))


def _rows(job: Job) -> str:
    return count(job.rows, "row")


def _classes(job: Job, labels: Array) -> int:
    """The number of classes, given labels that count from 0."""
    return job.comm.max(int(labels.max(initial=-1))) + 1


def _labelled(
    job: Job, column: str, labels: Array, value: int, said: str, drawn_as: str = "labels"
) -> Answer:
    return Answer(value, said, lambda out: job.source.write_labelled(out, column, labels), {drawn_as: labels})


def _forest(job: Job, parents: Array, tree: str) -> Answer:
    roots = job.comm.sum(int(np.count_nonzero(parents < 0)))
    return _labelled(job, "parent", parents, roots, f"{count(roots, tree)} over {_rows(job)}", "parents")


def _subset(job: Job, chosen: Array, what: str) -> Answer:
    size = job.comm.sum(int(np.count_nonzero(chosen)))
    said = f"{what}: {size:,} of {job.rows:,}"
    return Answer(size, said, lambda out: job.source.write_subset(out, chosen), {"chosen": chosen})


def _highest(job: Job, spans: Spans) -> tuple[float, str]:
    """The first of the heaviest spans, as `_peak` puts it."""
    mine = None
    if len(spans.start):
        weights = spans.size if spans.weight is None else spans.weight
        best = int(weights.argmax())
        group = None if spans.group is None else spans.group[best]
        mine = (group, spans.start[best], spans.end[best], spans.size[best], weights[best])
    found = filter(None, job.comm.all_gather(mine))
    return _peak(job, *max(found, key=lambda span: span[-1], default=(None, None, None, 0, 0)))


def _peak(job: Job, group: Any, start: Any, end: Any, size: int, weight: Any) -> tuple[float, str]:
    """A clique's weight, and the sentence that says how much, how many rows, and where or when."""
    weight = weight.item() if isinstance(weight, np.generic) else weight
    if size == 0:
        return weight, "There are no rows, so there is no peak"
    if job.origin and start < end:
        start += job.origin
    table = job.source
    name = None if group is None else table.group_names([group])[0]
    start, end = table.show_coordinate(start), table.show_coordinate(end)
    job.details["peak"] = {"rows": int(size), "group": name, "start": start, "end": end}
    where = f"at {start}" if start == end else f"from {start} to {end}"
    where += "" if name is None else f" in {name}"
    if job.options.weight is None:
        return weight, f"At the peak, {size:,} of {_rows(job)} overlap {where}"
    return (
        weight,
        f"The peak of {job.options.weight} is {number(weight)}, with {size:,} of {_rows(job)} {where}",
    )
