"""Samples of the rows, from which the ranks plan a sort."""

import numpy as np

from cgm.graphs.order import as_numbers
from cgm.runtime import Comm
from cgm.runtime.local_sort import WordOrder
from cgm.runtime.packing import Packing
from cgm.runtime.sample_sort import SENT_SAMPLES_A_RANK, quantile_places
from cgm.runtime.transport import Array
from cgm.runtime.words import Words, scrambled
from cgm.sweep.fields import from_fields
from cgm.sweep.rows import Rows

_MOST_SAMPLES = 4096


def sample_places(count: int, ranks: int) -> Array:
    """Sample positions among a rank's `count` rows: one from each of some equal ranges.

    All ranks' samples together are a small part of one rank's share.
    """
    samples = min(count, max(4, min(count // (8 * ranks), max(_MOST_SAMPLES, 64 * ranks))))
    bounds = np.arange(samples + 1) * count // max(samples, 1)
    return bounds[:-1] + scrambled(np.arange(count, count + samples)) % np.diff(bounds)


def common_sample(comm: Comm, packing: Packing, sample: list[Array], count: int) -> tuple[Words, Array]:
    """The quantiles of all ranks' samples, sorted, and how many rows each stands for. One round."""
    own = _sorted(packing, sample)
    step = max(1.0, len(own[0]) / max(SENT_SAMPLES_A_RANK, comm.size))
    places = quantile_places(comm, len(own[0]), step)
    table = [*(column[places] for column in own), np.full(len(places), count / max(len(places), 1))]
    words = [*map(np.concatenate, zip(*comm.exchange_tables([table] * comm.size, "runs: samples")))]
    WordOrder(words, packing.key_bounds(), leads_back=False)
    return words[:-1], words[-1]


def stretched_sample(like: Rows, packing: Packing, sample: list[Array], count: int) -> Rows:
    """A sorted sample that lies as deep as all `count` rows: one in k is made k times as long."""
    rows = from_fields(like, packing.unpack(_sorted(packing, sample)))
    start, end = (as_numbers(side).astype(float) for side in (rows.start, rows.end))
    with np.errstate(all="ignore"):
        end = start + (end - start + (rows.gap or 0)) * (count / len(start))
    return Rows(rows.group, start, end, None, True, None)


def _sorted(packing: Packing, sample: list[Array]) -> Words:
    WordOrder(words := packing.pack(sample), packing.key_bounds(), leads_back=False)
    return words
