# mypy: disable-error-code="valid-type, index"
"""The compiled loops of the depth sweep."""

import cython

word = cython.fused_type(cython.uchar, cython.ushort, cython.uint, cython.ulonglong)
# A second name lets two arguments differ in width.
other_word = cython.fused_type(cython.uchar, cython.ushort, cython.uint, cython.ulonglong)
coordinate = cython.fused_type(cython.longlong, cython.double)


def find_stretches(
    group: cython.const[cython.int][::1],
    at: cython.const[cython.longlong][::1],
    change: cython.const[cython.longlong][::1],
    current: cython.int,
    here: cython.longlong,
    load: cython.longlong,
    found_group: cython.int[::1],
    found_start: cython.longlong[::1],
    found_end: cython.longlong[::1],
    found_level: cython.longlong[::1],
) -> tuple[int, int]:
    """Continue the open stretch at index 0. The previous event, at `here` in group `current`, left `load`.

    Return the index of the stretch left open, and the last load, which is -1 if a load has overflowed.
    `group` is empty if there are no groups.
    """
    grouped: cython.bint = group.shape[0] > 0
    open_group: cython.int = found_group[0]
    open_level: cython.longlong = found_level[0]
    signs: cython.longlong = load
    kept: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(at.shape[0]):
            code: cython.int = group[i] if grouped else 0
            if at[i] != here and code == current:
                if load != open_level or code != open_group:
                    kept += open_level >= 0
                    open_group, open_level = code, load
                    found_group[kept], found_start[kept], found_level[kept] = code, here, load
                found_end[kept] = at[i]
            current, here, load = code, at[i], cython.cast(cython.ulonglong, load) + change[i]
            signs |= load
    return kept, load if signs >= 0 else -1


def spell_out(
    first_group: cython.const[cython.int][::1],
    first_start: cython.const[cython.longlong][::1],
    stops: cython.const[cython.longlong][::1],
    length: cython.const[word][::1],
    level: cython.const[other_word][::1],
    least: cython.ulonglong,
    most: cython.ulonglong,
    found_group: cython.int[::1],
    found_start: cython.longlong[::1],
    found_end: cython.longlong[::1],
    found_level: cython.longlong[::1],
) -> int:
    """Lay each group's stretches end to end. Keep those of levels `least` to `most`; return their number."""
    kept: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t = 0
    run: cython.Py_ssize_t
    with cython.nogil:
        for run in range(stops.shape[0]):
            here: cython.ulonglong = first_start[run]
            code: cython.int = first_group[run]
            stop: cython.Py_ssize_t = stops[run]
            while i < stop:
                found_group[kept], found_start[kept], found_level[kept] = code, here, level[i]
                here += length[i]
                found_end[kept] = here
                kept += (level[i] >= least) & (level[i] <= most)
                i += 1
    return kept


def add_by(
    codes: cython.const[word][::1],
    values: cython.const[other_word][::1],
    sums: cython.longlong[::1],
) -> None:
    """As `np.add.at`, which is several times slower."""
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(codes.shape[0]):
            sums[codes[i]] += values[i]


def cut_at_bins(
    group: cython.const[cython.int][::1],
    start: cython.const[coordinate][::1],
    end: cython.const[coordinate][::1],
    level: cython.const[cython.longlong][::1],
    bin_group: cython.const[cython.int][::1],
    bin_start: cython.const[coordinate][::1],
    bin_end: cython.const[coordinate][::1],
    stretch: cython.Py_ssize_t,
    found_length: coordinate[::1],
    found_level: cython.longlong[::1],
    heads: cython.longlong[::1],
    peaks: cython.longlong[::1],
) -> tuple[int, int]:
    """List the parts that the stretches from `stretch` on have in each bin, and each bin's first and highest.

    Every bin gets a part. Returns the first stretch that goes beyond the bins, and the number of parts.
    """
    count: cython.Py_ssize_t = 0
    bin: cython.Py_ssize_t
    with cython.nogil:
        for bin in range(bin_group.shape[0]):
            low: coordinate = bin_start[bin]
            high: coordinate = bin_end[bin]
            peak: cython.longlong = 0
            heads[bin] = count
            while True:
                found_length[count] = min(end[stretch], high) - max(start[stretch], low)
                found_level[count], count, peak = level[stretch], count + 1, max(peak, level[stretch])
                if end[stretch] > high:
                    break
                stretch += 1
                if stretch == start.shape[0] or start[stretch] >= high or group[stretch] != bin_group[bin]:
                    break
            peaks[bin] = peak
    return stretch, count
