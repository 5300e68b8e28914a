"""Stateless random numbers, which therefore do not depend on the number of ranks."""

import numpy as np
from numpy.typing import NDArray

_GOLDEN_RATIO = 0x9E3779B97F4A7C15


def scramble(words: NDArray[np.uint64], salt: int) -> NDArray[np.uint64]:
    """Hash each word with the SplitMix64 finaliser; each salt gives a different bijection."""
    mixed = words + np.uint64((salt + 1) * _GOLDEN_RATIO % 2**64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(factor)
    mixed ^= mixed >> np.uint64(31)
    return mixed
