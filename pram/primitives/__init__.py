"""Basic PRAM algorithms. Every function runs in counted steps and leaves its arguments unchanged."""

from pram.primitives.compaction import compact, indices_of
from pram.primitives.euler import TreeNumbers, euler_tour, link_children, number_forest
from pram.primitives.fields import NIL
from pram.primitives.jumping import find_roots, fold_to_root
from pram.primitives.lists import list_rank, list_scan
from pram.primitives.merging import merge
from pram.primitives.moves import concatenate, copy, gather
from pram.primitives.scans import (
    broadcast,
    first_max,
    first_min,
    reduce,
    scan,
    segmented_broadcast,
)
from pram.primitives.smaller import nearest_smaller
from pram.primitives.sorting import sort

__all__ = [
    "NIL",
    "TreeNumbers",
    "broadcast",
    "compact",
    "concatenate",
    "copy",
    "euler_tour",
    "find_roots",
    "first_max",
    "first_min",
    "fold_to_root",
    "gather",
    "indices_of",
    "link_children",
    "list_rank",
    "list_scan",
    "merge",
    "nearest_smaller",
    "number_forest",
    "reduce",
    "scan",
    "segmented_broadcast",
    "sort",
]
