"""Connected components of unsorted rows (Ferreira et al., section 4.2): a sort, and then prefix sums.

Each run is reduced to its own components, and only those are sent. The same sweep then finds the components
among all ranks' spans. Five rounds, and a sixth to send the labels back.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from cgm.interval.spans import Spans
from cgm.interval.sweeps.components import Components, components_of, numbered, sweep
from cgm.interval.sweeps.fields import fields_of_unions, from_fields, to_fields
from cgm.interval.sweeps.rows import Rows
from cgm.interval.sweeps.unsorted import Plan, Unsorted, make_plan, merged_rows
from cgm.runtime.runs import space
from cgm.runtime.runs.exchange import Runs
from cgm.runtime.runs.order import WordOrder
from cgm.runtime.runs.packing import Field, Words
from cgm.runtime.runs.space import Column
from cgm.runtime.transport import Array
from cgm.runtime.words import look_up


def merge_unsorted(rows: Unsorted) -> Components:
    """The components' spans. A span is sent with its row count as its weight."""
    like, counted = rows.like._replace(weight=None), rows.like._replace(weight=np.empty(0, np.int64))

    # 1. Sort the rows into runs, and reduce each run to its own components.
    plan = make_plan(rows, lambda fields, most: [*fields_of_unions(like, fields), Field(0, most)])
    runs = plan.runs(rows)
    with runs.locally():
        for words in rows.packed(plan.packing, plan.run_rows, is_last_pass=True):
            WordOrder(words, plan.packing, leads_back=False)
            if plan.is_one_run:
                return components_of(rows.comm, _batches(plan, like, words), like)
            runs.add_parts(_as_fields(counted, _reduced(plan, like, words)), words[0])
            words.clear()

    # 2. Exchange the runs, sweep them as they are merged, and join the spans that cross ranks.
    runs.exchange(plan.splitters)
    return components_of(rows.comm, merged_rows(runs, counted), like, runs, is_counted=True)


def label_unsorted(rows: Unsorted) -> list[Column]:
    """The number of each row's component, in consecutive pieces."""
    like = rows.like._replace(weight=None)

    # 1. Sort the rows into runs, and reduce each run to its components. Each row keeps its span's number.
    plan = make_plan(rows, lambda fields, _: fields_of_unions(like, fields))
    runs, labels, dtype = plan.runs(rows), [], np.int32 if plan.total < 2**31 else np.int64
    with runs.locally():
        for words in rows.packed(plan.packing, plan.run_rows, is_last_pass=True):
            order = WordOrder(words, plan.packing, leads_back=True)
            numbers = [np.empty(len(words[0]), dtype)]
            if plan.is_one_run:
                deque(_reduced(plan, like, words, numbers[0]), maxlen=0)
            else:
                runs.add_parts(_as_fields(like, _reduced(plan, like, words, numbers[0])), words[0])
            words.clear()
            if plan.spills or plan.is_one_run:
                labels.append(runs.space.kept(order.back(numbers.pop())))
                del order
            else:  # In sorted order, step 3 reads its table sequentially.
                labels.append(numbers.pop())
    if plan.is_one_run:
        return labels

    # 2. Find each span's component among all ranks' spans.
    replies = _components_of_spans(runs, plan, like, dtype)

    # 3. The rows look their span's component up.
    with runs.locally():
        for column in labels:
            _update(column, partial(look_up, next(replies)))
    return labels if plan.spills or not labels else [order.back(labels.pop())]


def _components_of_spans(runs: Runs, plan: Plan, like: Rows, dtype: type) -> Iterator[Array]:
    """For each of this rank's runs, the number of each span's component."""
    # 1. Exchange the runs, and number the components as they are merged.
    runs.exchange(plan.splitters)
    count, last = 0, None
    with runs.locally():
        answers = runs.blank_answers(dtype)
        for window in runs.windows(leads_back=True):
            batch, before = from_fields(like, runs.packing.unpack(window.words)), last
            closed, last = next(sweep([batch], before))
            window.deal(numbered(count, before, closed, last, np.empty(len(batch.start), dtype)), answers)
            count += len(closed.size)

    # 2. Join the components that cross ranks. That sweeps the first window again, seldom more.
    def again() -> Iterator[Spans]:
        return (closed for closed, _ in sweep(merged_rows(runs, like)))

    found = Components(runs.comm, again, count, last, like)

    # 3. Each span's component goes back to its run.
    with runs.locally():
        for column in answers:
            _update(column, found.renumbered)
    return runs.reply(answers)


def _batches(plan: Plan, like: Rows, run: Words) -> Iterator[Rows]:
    for rows in space.batches(len(run[0])):
        yield from_fields(like, plan.packing.unpack([column[rows] for column in run]))


def _reduced(plan: Plan, like: Rows, run: Words, numbers: Array | None = None) -> Iterator[Spans]:
    """The components of a sorted run. `numbers` is filled with each row's component."""
    count, before = 0, None
    for rows, (closed, last) in zip(space.batches(len(run[0])), sweep(_batches(plan, like, run))):
        if numbers is not None:
            numbered(count, before, closed, last, numbers[rows])
        count, before = count + len(closed.size), last
        yield closed
    if before:
        yield before.as_spans(like)


def _as_fields(like: Rows, parts: Iterable[Spans]) -> Iterator[list[Array]]:
    for group, start, end, size, _ in parts:
        yield to_fields(
            like._replace(group=group, start=start, end=end, weight=None if like.weight is None else size)
        )


def _update(column: Column, change: Callable[[Any], Array]) -> None:
    for rows in space.batches(len(column)):
        column[rows] = change(np.asarray(column[rows]))
