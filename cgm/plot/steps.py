"""Profiles from the stretches or the bins of the depth. They come in sorted parts, so no row need be held."""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from cgm.plot.profile import CELLS, Peak, Profile, distance_from, shaded
from cgm.runtime import Comm
from cgm.runtime.repeating import heads_of
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts, some
from cgm.sweep.spans import Bins, groups_of

_LEVELS = 1 << 20  # A mean is drawn as a whole number of these parts of the peak, which add up exactly.


class Survey(NamedTuple):
    groups: Array
    """The first few."""
    total: int
    peak: Peak | None


def survey(comm: Comm, steps: Parts[Any], most_groups: int) -> Survey:
    """Collective."""

    def own() -> tuple[list[int], int, int, Peak | None]:
        groups, count, last, peak = list[int](), 0, -1, None
        for part in steps:
            codes, height = (group := groups_of(part))[heads_of(group)], part[-1]
            codes = codes[codes != last]
            groups += codes[: most_groups - len(groups)].tolist()
            count, last = count + len(codes), int(group[-1])
            if peak is None or height.max() > peak.weight:
                at = int(height.argmax())
                peak = Peak(int(group[at]), part.start[at], part.end[at], height[at].item())
        return groups, count, last, peak

    found = [each for each in comm.all_gather_from(own) if each[1]]
    shared = sum(earlier[2] == later[0][0] for earlier, later in pairwise(found))
    groups = np.unique([*chain(*(each[0] for each in found))]).astype(np.int64)[:most_groups]
    peak = max((each[3] for each in found if each[3]), key=lambda peak: peak.weight, default=None)
    return Survey(groups, sum(each[1] for each in found) - shared, peak)


def step_profiles(
    comm: Comm, steps: Parts[Any], spans: Parts[Any] | None, groups: Array, highest: float, on_one_axis: bool
) -> list[Profile]:
    """The same on every rank. A cell has the top, and the mean of the means, of all that it touches."""
    cells, has_means = CELLS // (1 if on_one_axis else max(1, len(groups))), isinstance(steps.blank, Bins)

    def runs(parts: Parts[Any]) -> Iterator[tuple[int, Any]]:
        for part in parts:
            bounds = groups_of(part).searchsorted([groups, groups + 1]).T.tolist()
            yield from ((k, some(part, slice(*own))) for k, own in enumerate(bounds) if own[0] < own[1])

    ends = [*chain(*comm.all_gather_from(lambda: [(k, run.start[0], run.end[-1]) for k, run in runs(steps)]))]
    own_ends = ([each for each in ends if on_one_axis or each[0] == k] for k in range(len(groups)))
    extents = [(min(each[1] for each in own), max(each[2] for each in own)) for own in own_ends]
    lengths = [float(distance_from(np.asarray(last), origin)) or 1.0 for origin, last in extents]

    def own_cells() -> tuple[Array, Array]:
        load, sums = np.zeros((len(groups), cells)), np.zeros((3, len(groups), cells), np.int64)
        for k, run in runs(steps):
            edges, origin = np.linspace(0, lengths[k], cells + 1), extents[k][0]
            first = distance_from(run.end, origin).searchsorted(edges[:-1], "right")
            stop = distance_from(run.start, origin).searchsorted(edges[1:])
            at = np.flatnonzero(first < stop)
            bounds = np.column_stack([first[at], stop[at]]).ravel()
            load[k, at] = np.maximum(load[k, at], np.maximum.reduceat(np.append(run[-1], 0), bounds)[::2])
            if has_means:
                levels = np.rint(np.append(run.mean, 0) / (highest or 1) * _LEVELS).astype(np.int64)
                sums[:2, k, at] += np.add.reduceat(levels, bounds)[::2], (stop - first)[at]
        for k, run in runs(spans) if spans else ():
            sums[2, k] += shaded([run.start, run.end], extents[k][0], lengths[k], cells)
        return load, sums

    loads, sums = zip(*comm.all_gather_from(own_cells))
    load, (levels, counts, marked) = np.max(loads, axis=0), np.sum(sums, axis=0)
    means = levels / np.maximum(counts, 1) / _LEVELS * highest
    return [
        Profile(
            group,
            extents[k][0],
            lengths[k],
            load[k],
            np.zeros(cells),
            marked[k] > 0,
            means[k] if has_means else None,
        )
        for k, group in enumerate(groups.tolist())
    ]
