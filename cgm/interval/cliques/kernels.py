# mypy: disable-error-code="valid-type, index, operator, attr-defined"
"""The compiled loops of the sweep for cliques."""

import cython

coordinate = cython.fused_type(cython.longlong, cython.double)
TOGETHER = cython.declare(cython.Py_ssize_t, 16)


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
    with cython.nogil:
        for i in range(count - 8):
            end: cython.longlong = right[i]
            met: cython.Py_ssize_t = i + 4 * (left[i + 4] <= end)
            met += 2 * (left[met + 2] <= end)
            last_met[i], last_begun[far] = met + (left[met + 1] <= end), i
            far += left[i + 8] <= end
        for i in range(max(count - 8, 0), count):
            last_begun[far], far = i, far + 1
        i = 0
        while i < far:
            _search_on(left, right, cython.address(last_begun[i]), min(TOGETHER, far - i), last_met)
            i += TOGETHER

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
@cython.nogil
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
    with cython.nogil:
        while missing and row >= 0:
            members[missing - 1] = row
            missing, row = missing - (last_met[row] >= last), row - 1


def least_ends(
    last_met: cython.const[cython.longlong][::1], end: cython.const[coordinate][::1], least: coordinate[::1]
) -> None:
    """For each row r in `last_met`, set `least[r]` to the smallest end of the rows with that `last_met`."""
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(end.shape[0]):
            least[last_met[i]] = end[i]
        for i in range(end.shape[0]):
            least[last_met[i]] = min(least[last_met[i]], end[i])
            if coordinate is cython.double:  # noqa: SIM102
                if end[i] == 0 and least[last_met[i]] == 0:  # -0 counts as before 0.
                    least[last_met[i]] = -(-least[last_met[i]] - end[i])
