# mypy: disable-error-code="valid-type, index, operator, attr-defined"
"""The compiled loops of the joins.

Queries come in any order, so each loop prefetches what a later query will read.
"""

import cython
from cython.cimports.cgm.runtime.hints import prefetch

coordinate = cython.fused_type(cython.longlong, cython.double)
AHEAD = cython.declare(cython.Py_ssize_t, 16)


def fill_table(
    marks: cython.const[cython.longlong][::1], groups: cython.longlong[:, ::1], table: cython.uint[::1]
) -> None:
    """Cut each group's range into a cell for every two marks, and note the first mark of each cell.

    A row of `groups` has its first mark's place, and gets that mark, the log of its cells' width and its
    last cell. The last row only ends the one before.

    The entries of group g begin in `table` at half its first mark's place, plus 2g.
    """
    group: cython.Py_ssize_t
    i: cython.Py_ssize_t
    with cython.nogil:
        for group in range(groups.shape[0] - 1):
            begin: cython.Py_ssize_t = groups[group, 0]
            count: cython.Py_ssize_t = groups[group + 1, 0] - begin
            last: cython.ulonglong = max(count // 2 - 1, 0)
            low: cython.ulonglong = marks[begin] if count else 0
            shift: cython.int = 0
            while count and shift < 63 and (marks[begin + count - 1] - low) >> shift > last:
                shift += 1
            groups[group, 1], groups[group, 2], groups[group, 3] = low, shift, last
            cells: cython.p_uint = cython.address(table[begin // 2 + 2 * group])
            for i in range(begin, begin + count):
                cells[min((marks[i] - low) >> shift, last) + 1] += 1
            cells[0] = begin
            for i in range(max(count // 2, 1)):
                cells[i + 1] += cells[i]


def find_places(
    marks: cython.const[cython.longlong][::1],
    groups: cython.const[cython.longlong][:, ::1],
    table: cython.const[cython.uint][::1],
    first_code: cython.longlong,
    codes: cython.const[cython.int][::1],
    points: cython.const[cython.longlong][::1],
    begins: cython.longlong[::1],
    places: cython.longlong[::1],
) -> None:
    """How many marks come before each point's group, and up to the point. `groups` begin at `first_code`.

    Sorted points lie a few steps from the one before. Others are found in blocks, by the table.
    """
    entries = cython.declare(cython.p_const_uint[64])
    ends = cython.declare(cython.longlong[64])
    at: cython.p_const_longlong = cython.address(marks[0])
    first: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        while first < points.shape[0]:
            stop: cython.Py_ssize_t = min(first + 64, points.shape[0])
            for i in range(first, stop):
                slot: cython.Py_ssize_t = min(max(codes[i] - first_code, 0), groups.shape[0] - 2)
                group: cython.p_const_longlong = cython.address(groups[0, 0]) + 4 * slot
                above: cython.ulonglong = cython.cast(cython.ulonglong, max(points[i], group[1])) - group[1]
                cell: cython.ulonglong = min(above >> group[2], cython.cast(cython.ulonglong, group[3]))
                begins[i], ends[i - first] = group[0], group[4]
                entries[i - first] = cython.address(table[0]) + (group[0] >> 1) + 2 * slot + cell
                prefetch(entries[i - first])
            for i in range(stop - first):
                prefetch(at + entries[i][0])
                prefetch(at + entries[i][0] + 7)
            for i in range(first, stop):
                point: cython.longlong = points[i]
                low: cython.Py_ssize_t = entries[i - first][0]
                high: cython.Py_ssize_t = entries[i - first][1]
                if high - low < 8 and low + 8 <= ends[i - first]:  # The next cell's marks are all later.
                    low += 4 * (at[low + 3] <= point)
                    low += 2 * (at[low + 1] <= point)
                    high = low = low + (at[low] <= point)
                while low < high:
                    middle: cython.Py_ssize_t = (low + high) >> 1
                    passed: cython.Py_ssize_t = at[middle] <= point
                    low, high = low + ((middle + 1 - low) & -passed), middle + ((high - middle) & -passed)
                places[i] = low

            code: cython.int = codes[stop - 1]
            begin: cython.Py_ssize_t = begins[stop - 1]
            end: cython.Py_ssize_t = ends[stop - 1 - first]
            first, low = stop, places[stop - 1]
            while first < points.shape[0] and codes[first] == code:
                point, high = points[first], low
                while low < end and low - high < 8 and at[low] <= point:
                    low += 1
                while low > begin and high - low < 8 and at[low - 1] > point:
                    low -= 1
                if low - high == 8 or high - low == 8:
                    break
                begins[first], places[first] = begin, low
                first += 1


def read_totals(
    totals: cython.const[cython.longlong][:, ::1],
    begins: cython.const[cython.longlong][::1],
    places: cython.const[cython.longlong][::1],
    found: cython.longlong[:, ::1],
) -> None:
    """Copy the row of `totals` at each place into a column of `found`; or row 0, before a group's marks."""
    last: cython.Py_ssize_t = places.shape[0] - 1
    i: cython.Py_ssize_t
    column: cython.Py_ssize_t
    with cython.nogil:
        for i in range(places.shape[0]):
            prefetch(cython.address(totals[places[min(i + 2 * AHEAD, last)], 0]))
            row: cython.Py_ssize_t = places[i] if places[i] > begins[i] else 0
            for column in range(totals.shape[1]):
                found[column, i] = totals[row, column]


def read_next_marks(
    marks: cython.const[cython.longlong][::1],
    groups: cython.const[cython.longlong][:, ::1],
    first_code: cython.longlong,
    codes: cython.const[cython.int][::1],
    places: cython.const[cython.longlong][::1],
    found: cython.longlong[::1],
) -> None:
    """`~` of the mark at each place that `find_places` gave, or the least integer after a group's marks."""
    highest: cython.longlong = 0x7FFFFFFFFFFFFFFF
    last: cython.Py_ssize_t = places.shape[0] - 1
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(places.shape[0]):
            prefetch(cython.address(marks[0]) + places[min(i + 2 * AHEAD, last)])
            slot: cython.Py_ssize_t = min(max(codes[i] - first_code, 0), groups.shape[0] - 2)
            found[i] = ~(marks[places[i]] if places[i] < groups[slot + 1, 0] else highest)


def link_nests(nodes: cython.longlong[:, ::1], jumps: cython.uint[::1], depths: cython.uint[::1]) -> None:
    """Give each node its parent: the nearest earlier one that ends later. Node 0 is the root.

    A node has its last cell, and a word with its parent above its place. `jumps` has further ancestors, in a
    skew-binary pattern, so that any climb takes logarithmic time.
    """
    jumps[0] = depths[0] = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(1, nodes.shape[0]):
            parent: cython.Py_ssize_t = i - 1
            while parent and nodes[parent, 0] <= nodes[i, 0]:
                parent = nodes[parent, 1] >> 32
            nodes[i, 1] |= parent << 32
            above: cython.uint = jumps[parent]
            is_even: cython.bint = depths[parent] - depths[above] == depths[above] - depths[jumps[above]]
            jumps[i], depths[i] = jumps[above] if is_even else parent, depths[parent] + 1


@cython.ccall
def list_hits(
    nodes: cython.const[cython.longlong][:, ::1],
    jumps: cython.const[cython.uint][::1],
    begins: cython.const[cython.longlong][::1],
    stops: cython.const[cython.longlong][::1],
    firsts: cython.const[cython.longlong][::1],
    query: cython.Py_ssize_t,
    hits: cython.longlong[::1],
) -> tuple[cython.Py_ssize_t, cython.Py_ssize_t]:
    """From `query` on, list the nodes after `begins` and up to `stops` that reach `firsts`.

    A hit has its query above its node's place. Returns the first query that did not fit, and the count.
    """
    count: cython.Py_ssize_t = 0
    with cython.nogil:
        while query < firsts.shape[0]:
            prefetch(cython.address(nodes[stops[min(query + AHEAD, firsts.shape[0] - 1)], 0]))
            first: cython.longlong = firsts[query]
            node: cython.Py_ssize_t = stops[query]
            begin: cython.Py_ssize_t = begins[query]
            low: cython.Py_ssize_t = count
            while node > begin:
                if nodes[node, 0] >= first:
                    if count == hits.shape[0]:
                        return query, low
                    hits[count] = query << 32 | cython.cast(cython.uint, nodes[node, 1])
                    count, node = count + 1, node - 1
                    continue
                node = nodes[node, 1] >> 32
                while nodes[node, 0] < first:
                    node = jumps[node] if nodes[jumps[node], 0] < first else nodes[node, 1] >> 32
            high: cython.Py_ssize_t = count - 1
            while low < high:
                hits[low], hits[high] = hits[high], hits[low]
                low, high = low + 1, high - 1
            query += 1
    return query, count


def list_uncovered(
    start: cython.const[coordinate][::1],
    end: cython.const[coordinate][::1],
    row: cython.const[cython.longlong][::1],
    at: cython.const[cython.longlong][::1],
    cover_start: cython.const[coordinate][::1],
    cover_end: cython.const[coordinate][::1],
    piece: cython.Py_ssize_t,
    stop: cython.Py_ssize_t,
    reached: coordinate[::1],
    found_row: cython.longlong[::1],
    found_start: coordinate[::1],
    found_end: coordinate[::1],
    is_cut: cython.uchar[::1],
) -> int:
    """What the covers leave of the pieces from `piece` on, and its count. Those before `stop` are finished.

    The covers are sorted by the piece that they are `at`, and by start. `reached[0]` is how far the open
    piece has been followed. A piece of no length is left unless a cover holds it.
    """
    count: cython.Py_ssize_t = 0
    cover: cython.Py_ssize_t = 0
    place: coordinate = reached[0]
    with cython.nogil:
        while piece < start.shape[0]:
            is_point: cython.bint = start[piece] == end[piece]
            while cover < at.shape[0] and at[cover] == piece:
                if cover_end[cover] > max(cover_start[cover], place) and (
                    is_point or cover_start[cover] < end[piece]
                ):
                    found_row[count], found_start[count], found_end[count] = (
                        row[piece],
                        place,
                        cover_start[cover],
                    )
                    is_cut[count] = True
                    count += place < cover_start[cover]
                    place = cover_end[cover]
                cover += 1
            if piece == stop:
                break
            found_row[count], found_start[count], found_end[count] = row[piece], place, end[piece]
            is_cut[count] = place != start[piece]
            count += (place < end[piece]) | (is_point & (place == end[piece]))
            piece += 1
            place = start[min(piece, start.shape[0] - 1)]
    reached[0] = place
    return count


def widen_to_nearest(
    start: cython.const[coordinate][::1],
    end: cython.const[coordinate][::1],
    reach: cython.const[cython.longlong][::1],
    low: cython.const[cython.longlong][::1],
    high: cython.const[cython.longlong][::1],
    low_end: cython.const[coordinate][::1],
    high_start: cython.const[coordinate][::1],
    first: cython.longlong[::1],
    last: cython.longlong[::1],
    gaps: coordinate[::1],
    sides: cython.schar[::1],
) -> None:
    """Stretch the cells of each piece that nothing reaches to its nearer neighbour, or to both in a tie.

    `low` and `high` are the neighbours' cells, or the extreme integers if there are none. A piece's side is
    -1 if it is stretched backwards, else 1 if it is stretched, and else 0.
    """
    highest: cython.longlong = 0x7FFFFFFFFFFFFFFF
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(start.shape[0]):
            back: coordinate = start[i] - low_end[i]
            on: coordinate = high_start[i] - end[i]
            has_low: cython.bint = (reach[i] < first[i]) & (low[i] != ~highest)
            has_high: cython.bint = (reach[i] < first[i]) & (high[i] != highest)
            goes_back: cython.longlong = has_low & ~(has_high & (on < back))
            goes_on: cython.longlong = has_high & ~(has_low & (back < on))
            first[i] ^= (first[i] ^ (low[i] - goes_back)) & -goes_back
            last[i] ^= (last[i] ^ high[i]) & -goes_on
            gap: coordinate = back if goes_back else on
            gaps[i], sides[i] = gap if goes_back | goes_on else 0, goes_on | -goes_back


def keep_nearest(
    start: cython.const[coordinate][::1],
    end: cython.const[coordinate][::1],
    gaps: cython.const[coordinate][::1],
    sides: cython.const[cython.schar][::1],
    their_start: cython.const[coordinate][::1],
    their_end: cython.const[coordinate][::1],
    is_first: cython.bint,
    latest: cython.longlong,
    at: cython.longlong[::1],
    place: cython.longlong[::1],
    distances: coordinate[::1],
) -> int:
    """Move to the front the hits that lie at their piece's gap, and return their count.

    With `is_first` a piece keeps one, and `latest` has its own already. A distance backwards is negative.
    A piece's only hit must be the nearest, which saves reading it. The outermost may have more.
    """
    count: cython.Py_ssize_t = 0
    before: cython.longlong = at[0]
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(at.shape[0]):
            piece: cython.longlong = at[i]
            gap: coordinate = gaps[piece]
            side: coordinate = sides[piece]
            is_kept: cython.longlong = not (is_first & (piece == latest))
            if (side != 0) & ((piece == before) | (piece == at[min(i + 1, at.shape[0] - 1)])):
                back: coordinate = start[piece] - their_end[place[i]]
                is_kept &= max(back, their_start[place[i]] - end[piece]) == gap
                side = -1 if back == gap else 1
            at[count], place[count], distances[count] = piece, place[i], side * gap if gap else 0
            latest ^= (latest ^ piece) & -is_kept
            count, before = count + is_kept, piece
    return count
