"""The answers that are about rows, and come from the library's function of the problem's name."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cgm.graphs.decimals import from_units
from cgm.io.values.printing import as_lengths, as_text
from cgm.io.write import write_columns, write_group_totals, write_labels, write_subset
from cgm.query.job import Job
from cgm.query.query import Answer
from cgm.query.values import stretch
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts
from cgm.sweep.spans import Gaps, WithColumns
from cgm.wording import count, number

AMONG = "{counted} among {rows}"
_BYTES_TO_CHECK_A_MEMBERSHIP = 96


def solved(job: Job, function: str, **arguments: Any) -> Any:
    """For an answer that depends only on which rows meet."""
    job.give_up_coordinates()
    return job.solve(function, **arguments)


def of(
    function: str, present: Callable[..., Answer], *words: str, **arguments: Any
) -> Callable[[Job], Answer]:
    return lambda job: present(job, solved(job, function, **arguments), *words)


def labels(job: Job, classes: Array | Parts[Array], column: str, sentence: str = AMONG) -> Answer:
    """A class for each row, from 0, in a new column."""
    highest = -1

    def note(part: Array) -> None:
        nonlocal highest
        highest = max(highest, int(part.max()))

    job.phases.begin("write")
    parts = Parts.of(classes).shown_to(job.comm, note)
    job.write(lambda out: write_labels(out, job.table, column, parts, job.label_attribute))
    parts.total(job.comm)
    found = job.comm.max(highest) + 1
    return Answer(found, filled(job, sentence, found, column), {"labels": classes})


def forest(job: Job, parents: Array, noun: str) -> Answer:
    job.write(lambda out: write_labels(out, job.table, "parent", Parts.of(parents), job.label_attribute))
    roots = job.comm.sum(int(np.count_nonzero(parents < 0)))
    return Answer(roots, f"{count(roots, noun)} over {all_rows(job)}", {"parents": parents})


def subset(job: Job, chosen: Array, what: str) -> Answer:
    job.write(lambda out: write_subset(out, job.table, Parts.of(chosen)))
    size = job.comm.sum(int(np.count_nonzero(chosen)))
    return Answer(size, f"{what}: {size:,} of {job.row_count:,}", {"chosen": chosen})


def edges(job: Job, ends: tuple[Array, Array], noun: str) -> Answer:
    job.write(lambda out: write_columns(out, dict(zip("uv", ends))))
    found = job.comm.sum(len(ends[0]))
    return Answer(found, filled(job, AMONG, found, noun), {"edges": ends})


def blocks(job: Job, k: int) -> Answer:
    job.give_up_coordinates()
    pairs = job.call("blocks", job.load(), k=k)
    job.require_room_to_hold(Parts.of(pairs[0]), _BYTES_TO_CHECK_A_MEMBERSHIP, "blocks")
    job.check("blocks", pairs, k=k)
    job.write(lambda out: write_columns(out, dict(zip(("block", "vertex"), pairs))))
    found = job.comm.max(int(pairs[0].max(initial=-1))) + 1
    noun = "biconnected component" if k == 2 else f"{k}-connected component"
    return Answer(found, filled(job, AMONG, found, noun))


def heaviest(job: Job) -> Answer:
    from cgm.interval.exact_sums import total_of

    chosen = solved(job, "heaviest_independent_set")
    weight = from_units(total_of(job.graph.rows, job.graph.weight * chosen), job.table.scale.weight)
    answer = subset(job, chosen, "Heaviest set of non-overlapping rows")
    return answer._replace(
        value=weight, sentence=f"{answer.sentence}, with a total weight of {number(weight)}"
    )


def cover(job: Job, target: Any) -> Answer:
    if target is None:
        return subset(job, solved(job, "cover"), "Fewest rows that cover everything the input covers")
    job.load()
    chosen = job.solve("cover", target=stretch(job.table, "--target", target))
    where = " to ".join(map(as_text, target)) + " in every group" * bool(job.table.group_columns)
    return subset(job, chosen, f"Fewest rows that cover {where}")


def stats(job: Job) -> Answer:
    found = solved(job, "stats")
    job.details.update(found._asdict())
    own = slice(None if job.comm.rank == 0 else 0)
    job.write(
        lambda out: write_columns(out, {name: np.array([n])[own] for name, n in found._asdict().items()})
    )
    return Answer(
        found.edges,
        f"The graph of {all_rows(job)} in {count(found.groups, 'group')} has {count(found.edges, 'edge')} "
        f"and {count(found.components, 'component')}; the largest degree is {found.largest_degree:,} "
        f"and the peak depth is {found.peak_depth:,}",
    )


def group_stats(job: Job) -> Answer:
    from cgm.interval.group_stats import group_stats as of_groups

    found = of_groups(job.load())
    if job.query.verify:
        from cgm.verify import group_totals

        job.phases.begin("verify")
        job.note_proof(group_totals.group_stats(job.graph, found))
    like, places = found.start.dtype, job.table.scale.coordinate
    columns: dict[str, Any] = {"rows": found.rows}
    columns |= {name: as_lengths(getattr(found, name), like, places) for name in ("length", "covered")}
    lines = WithColumns(Gaps(*found[:3]), columns | {"peak_depth": found.peak_depth})
    job.write(lambda out: write_group_totals(out, job.table, lines))
    groups = job.details["groups"] = job.comm.sum(len(found.rows))
    peak = job.details["peak_depth"] = job.comm.max(int(found.peak_depth.max(initial=0)))
    said = (
        f"Totals for {count(groups, 'group')} of {all_rows(job)}"
        + ", with lengths in seconds" * job.table.notation.is_time
    )
    return Answer(groups, f"{said}; the peak depth is {peak:,}")


def all_rows(job: Job) -> str:
    return count(job.row_count, "row")


def filled(job: Job, sentence: str, found: int, noun: str) -> str:
    """A sentence may hold {found}; {counted}, the same with its noun; and {rows}, as in "40 rows"."""
    return sentence.format(found=f"{found:,}", counted=count(found, noun), rows=all_rows(job))
