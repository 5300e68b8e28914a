# mypy: disable-error-code="valid-type, index, operator, attr-defined"
"""The compiled loops of the sweeps."""

import cython

coordinate = cython.fused_type(cython.longlong, cython.double)
number = cython.fused_type(cython.int, cython.longlong)
TOGETHER = cython.declare(cython.Py_ssize_t, 16)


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
        span_group[span], span_start[span], span_end[span], span_size[span] = group[stop], before, reach, rows
    for i in range(span, 0, -1):
        span_size[i] -= span_size[i - 1]
    return span + 1


def number_rows(
    sizes: cython.const[cython.longlong][::1],
    done: cython.longlong,
    label: cython.longlong,
    labels: number[::1],
) -> tuple[int, int]:
    """Fill `labels`, which must be zeros, continuing span 0, of which `done` rows already have `label`.

    The spans must have enough rows. Return the last row's span, and how many of its rows are then done.
    Marking and summing is cheaper than a loop for each span, whose end cannot be predicted.
    """
    span: cython.Py_ssize_t = 0
    end: cython.Py_ssize_t = sizes[0] - done
    i: cython.Py_ssize_t
    while end < labels.shape[0]:
        labels[end] = 1
        span += 1
        end += sizes[span]
    for i in range(labels.shape[0]):
        label += labels[i]
        labels[i] = label
    return span, sizes[span] - (end - labels.shape[0])


def find_cliques(
    left: cython.const[cython.longlong][::1],
    right: cython.const[cython.longlong][::1],
    last_met: cython.longlong[::1],
    last_begun: cython.longlong[::1],
    size: cython.longlong[::1],
) -> int:
    """Find the maximal cliques of rows sorted by `left`, and return their number.

    `last_met` gets the last row that starts by each row's end. Each such row is the `last_begun` of a maximal
    clique, whose `size` is the rows so far minus those that have ended. Most rows meet few later rows, and
    need only three branch-free steps.
    """
    count: cython.Py_ssize_t = left.shape[0]
    far: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    for i in range(count - 8):
        end: cython.longlong = right[i]
        met: cython.Py_ssize_t = i + 4 * (left[i + 4] <= end)
        met += 2 * (left[met + 2] <= end)
        last_met[i], last_begun[far] = met + (left[met + 1] <= end), i
        far += left[i + 8] <= end
    for i in range(max(count - 8, 0), count):
        last_begun[far], far = i, far + 1
    for i in range(0, far, TOGETHER):
        _search_on(left, right, cython.address(last_begun[i]), min(TOGETHER, far - i), last_met)

    size[:] = 0
    for i in range(count):
        size[last_met[i]] += 1
    cliques: cython.Py_ssize_t = 0
    depth: cython.longlong = 0
    for i in range(count):
        ending: cython.longlong = size[i]
        last_begun[cliques], size[cliques] = i, depth + 1
        cliques += ending > 0
        depth += 1 - ending
    return cliques


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _search_on(
    left: cython.const[cython.longlong][::1],
    right: cython.const[cython.longlong][::1],
    rows: cython.p_longlong,
    count: cython.Py_ssize_t,
    last_met: cython.longlong[::1],
) -> cython.void:
    """Run the binary searches of several ascending rows in lockstep, to hide each step's latency."""
    last: cython.Py_ssize_t = left.shape[0] - 1
    ends = cython.declare(cython.longlong[16])
    met = cython.declare(cython.Py_ssize_t[16])
    step: cython.Py_ssize_t = 8
    k: cython.Py_ssize_t
    for k in range(count):
        ends[k], met[k] = right[rows[k]], rows[k]
        while met[k] + step <= last and left[met[k] + step] <= ends[k]:
            step *= 2
    while step > 1:
        step >>= 1
        for k in range(count):
            tried: cython.Py_ssize_t = min(met[k] + step, last)
            met[k] += (tried - met[k]) & -cython.cast(cython.Py_ssize_t, left[tried] <= ends[k])
    for k in range(count):
        last_met[rows[k]] = met[k]


def find_members(
    last_met: cython.const[cython.longlong][::1], last: cython.Py_ssize_t, members: cython.longlong[::1]
) -> None:
    """Fill `members` with the rows up to `last` that meet it. They are usually just before it."""
    missing: cython.Py_ssize_t = members.shape[0]
    row: cython.Py_ssize_t = last
    while missing and row >= 0:
        members[missing - 1] = row
        missing, row = missing - (last_met[row] >= last), row - 1


def least_ends(
    last_met: cython.const[cython.longlong][::1], end: cython.const[coordinate][::1], least: coordinate[::1]
) -> None:
    """For each row r in `last_met`, set `least[r]` to the smallest end of the rows with that `last_met`."""
    i: cython.Py_ssize_t
    for i in range(end.shape[0]):
        least[last_met[i]] = end[i]
    for i in range(end.shape[0]):
        least[last_met[i]] = min(least[last_met[i]], end[i])
        if coordinate is cython.double:  # noqa: SIM102
            if end[i] == 0 and least[last_met[i]] == 0:  # -0 counts as before 0.
                least[last_met[i]] = -(-least[last_met[i]] - end[i])
