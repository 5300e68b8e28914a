"""Samples of the rows, from which the ranks plan a sort."""

import numpy as np

from cgm.runtime import Comm
from cgm.runtime.local_sort import WordOrder
from cgm.runtime.packing import Packing
from cgm.runtime.sample_sort import SENT_SAMPLES_A_RANK, quantile_places
from cgm.runtime.transport import Array
from cgm.runtime.words import Words, scrambled

_MOST_SAMPLES = 4096


def sample_places(count: int, ranks: int) -> Array:
    """Sample positions among a rank's `count` rows: one from each of some equal ranges.

    All ranks' samples together are a small part of one rank's share.
    """
    samples = min(count, max(4, min(count // (8 * ranks), max(_MOST_SAMPLES, 64 * ranks))))
    bounds = np.arange(samples + 1) * count // max(samples, 1)
    return bounds[:-1] + scrambled(np.arange(count, count + samples)) % np.diff(bounds)


def sorted_sample(packing: Packing, sample: list[Array]) -> Words:
    WordOrder(words := packing.pack(sample), packing.key_bounds(), leads_back=False)
    return words


def common_sample(comm: Comm, packing: Packing, sample: list[Array], count: int) -> tuple[Words, Array]:
    """The quantiles of all ranks' samples, sorted, and how many rows each stands for. One round."""
    own = sorted_sample(packing, sample)
    step = max(1.0, len(own[0]) / max(SENT_SAMPLES_A_RANK, comm.size))
    places = quantile_places(comm, len(own[0]), step)
    table = [*(column[places] for column in own), np.full(len(places), count / max(len(places), 1))]
    words = [*map(np.concatenate, zip(*comm.exchange_tables([table] * comm.size, "runs: samples")))]
    WordOrder(words, packing.key_bounds(), leads_back=False)
    return words[:-1], words[-1]
