# mypy: disable-error-code="valid-type, index, operator, attr-defined"
"""The compiled loops of the sweep for components."""

import cython

coordinate = cython.fused_type(cython.longlong, cython.double)
number = cython.fused_type(cython.int, cython.longlong)


def merge_rows(
    group: cython.const[cython.int][::1],
    start: cython.const[coordinate][::1],
    end: cython.const[coordinate][::1],
    counts: cython.const[cython.longlong][::1],
    half_open: cython.bint,
    gap: cython.const[coordinate][::1],
    previous: cython.const[coordinate][::1],
    span_group: cython.int[::1],
    span_start: coordinate[::1],
    span_end: coordinate[::1],
    span_size: cython.longlong[::1],
) -> int:
    """Continue the open span at index 0, whose last row began at `previous[0]`. Return the number of spans.

    `group` is empty if there are no groups, and `counts` if every row counts once. An integer `gap[0]` is
    unsigned. Every row stores the open span, which is cheaper than a branch that cannot be predicted,
    and so the output needs room for one extra span.
    """
    one: cython.longlong = 1
    step: cython.Py_ssize_t = counts.shape[0] > 0
    count: cython.p_const_longlong = cython.address(counts[0]) if step else cython.address(one)
    allowed: coordinate = gap[0]
    reach: coordinate = span_end[0]
    before: coordinate = previous[0]
    rows: cython.longlong = span_size[0]  # so far, in all spans
    span: cython.Py_ssize_t = 0
    first: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        while True:
            current: cython.int = span_group[span]
            opened: cython.Py_ssize_t = span
            stop: cython.Py_ssize_t = start.shape[0]
            if group.shape[0] and group[stop - 1] != current:
                stop = first
                while group[stop] == current:
                    stop += 1
            for i in range(first, stop):
                begins: coordinate = start[i]
                fresh: cython.Py_ssize_t = begins > reach
                if half_open:  # A row that only touches the span still meets a point that lies there.
                    fresh = (begins >= reach) & (begins != before)
                elif allowed:
                    if coordinate is cython.double:
                        fresh = begins > reach + allowed
                    else:
                        fresh &= cython.cast(cython.ulonglong, begins) - reach > cython.cast(
                            cython.ulonglong, allowed
                        )
                span_start[span + 1] = begins
                span, rows, count = span + fresh, rows + count[0], count + step
                reach, before = max(reach, end[i]), begins
                if coordinate is cython.double:  # noqa: SIM102
                    if reach == 0 and end[i] == 0:  # 0 counts as after -0, in whatever order they come.
                        reach += end[i]
                span_end[span], span_size[span] = reach, rows
            for i in range(opened, span + 1):
                span_group[i] = current
            if stop == start.shape[0]:
                break
            span, rows, count, first = span + 1, rows + count[0], count + step, stop + 1
            reach, before = end[stop], start[stop]
            span_group[span], span_start[span], span_end[span], span_size[span] = (
                group[stop],
                before,
                reach,
                rows,
            )
        for i in range(span, 0, -1):
            span_size[i] -= span_size[i - 1]
    return span + 1


def number_rows(
    sizes: cython.const[cython.longlong][::1], label: cython.longlong, labels: number[::1]
) -> None:
    """Fill `labels`, which must be zeros, with `sizes[k]` times `label + k`. Only the first size may be 0.

    Marking and summing is cheaper than a loop for each span, whose end cannot be predicted.
    """
    end: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(sizes.shape[0] - 1):
            end += sizes[i]
            labels[end] = 1
        for i in range(labels.shape[0]):
            label += labels[i]
            labels[i] = label
