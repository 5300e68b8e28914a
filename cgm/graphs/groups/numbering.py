"""Turn group names into numbers, over the ranks, with no rank holding all the names."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts, decode
from cgm.graphs.groups.kernels import NameTable, hash_texts
from cgm.runtime import Blocks, InputError

if TYPE_CHECKING:
    from cgm.runtime import Comm

MAX_GROUPS = 2**31 - 1
GROUP_SEPARATOR = b"\0"
"""Joins the cells of a group that several columns of a file name."""


class GroupNames:
    """The groups' names. Each stays on the rank that holds the group's first row."""

    def __init__(self, comm: Comm, names: Texts, blocks: Blocks) -> None:
        self.comm = comm
        self.blocks = blocks
        self.total = blocks.total
        self.columns: list[str] = []
        """The columns that the names came from, if they came from a table."""
        self._names = names

    def lookup(self, codes: Any) -> Texts:
        """The names of these codes. Collective; the ranks may ask for different ones."""
        from cgm.runtime import Route

        wanted, positions = _distinct(np.asarray(codes, np.int64))
        route = Route(self.comm, self.blocks.owner(wanted))
        asked = route.send(wanted) - self.blocks.start
        askers = route.send(np.full(len(wanted), self.comm.rank))
        # Ascending codes have ascending owners, so the replies arrive in the order of `wanted`.
        return _deliver(self.comm, self._names.take(asked), askers).take(positions)

    def strings(self, codes: Any) -> list[str]:
        """Like `lookup`, as Python strings, with commas between the cells of several columns."""
        names = self.lookup(codes).tolist()
        return [decode(name.replace(GROUP_SEPARATOR, b",") if self.columns[1:] else name) for name in names]


def number_groups(comm: Comm, labels: Any) -> tuple[NDArray[np.int32], GroupNames]:
    """Number the distinct labels from 0, in the order of the rows in which they first appear.

    `labels` has one name for each of this rank's rows: `Texts`, or an array whose items are
    compared as text. Takes a constant number of rounds, and memory for this rank's rows and a
    hashed share of the names.

    >>> from cgm.runtime import world
    >>> codes, names = number_groups(world(), ["chrX", "7", "chrX", "07"])
    >>> codes.tolist(), names.strings([2, 0])
    ([0, 1, 0, 2], ['07', 'chrX'])
    """
    table = NameTable()
    codes = intern(table, labels if isinstance(labels, Texts) else _as_texts(np.asarray(labels)))
    renumbering, names = unite(comm, table)
    return renumbering[codes], names


def intern(table: NameTable, names: Texts) -> NDArray[np.int32]:
    """The numbers of `names` in `table`, which learns those that are new."""
    codes = np.empty(len(names), np.int32)
    table.number(names.data, names.offsets[:-1], names.offsets[1:], codes)
    return codes


def unite(comm: Comm, table: NameTable) -> tuple[NDArray[np.int32], GroupNames]:
    """The global code of each number in this rank's `table`, and the names by global code."""
    names = Texts(*table.names())
    keys = canonical(names)
    if comm.size == 1 and keys is names:
        return np.arange(len(names), dtype=np.int32), GroupNames(comm, names, Blocks.of(comm, len(names)))

    from cgm.runtime import Route

    # 1. Equal names meet on one rank, where they arrive in the order of their rows.
    hashes = np.empty(len(keys), np.uint32)
    hash_texts(keys.data, keys.offsets, hashes)
    judges = (hashes % comm.size).astype(np.int64)
    route = Route(comm, judges)
    met = intern(NameTable(), _deliver(comm, keys, judges))
    leads = np.diff(np.maximum.accumulate(met), prepend=-1) > 0

    # 2. Each rank numbers the names that it saw before any other.
    own = route.reply(leads)
    blocks = Blocks.of(comm, int(own.sum()))
    if blocks.total > MAX_GROUPS:
        raise InputError(f"there are {blocks.total:,} groups, and the limit is {MAX_GROUPS:,}")
    proposed = (blocks.start - 1 + np.cumsum(own)).astype(np.int32)

    # 3. The later holders of a name learn its number.
    codes = route.reply(route.send(proposed)[leads][met])
    return codes, GroupNames(comm, names.take(np.flatnonzero(own)), blocks)


def _as_texts(labels: NDArray[Any]) -> Texts:
    if labels.dtype.kind in "Siub":
        return Texts.padded(labels.astype("S"))
    return Texts.of(
        label if isinstance(label, bytes) else str(label).encode(errors="surrogatepass")
        for label in labels.tolist()
    )


def canonical(names: Texts) -> Texts:
    """The names with one spelling for each accented letter, however a system stored it."""
    accented = names.holding(names.data > 127)
    if not len(accented):
        return names
    from unicodedata import normalize

    spellings = names.take(accented).tolist()
    return names.replaced(accented, (normalize("NFC", decode(s)).encode() for s in spellings))


def _distinct(codes: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The distinct codes, ascending, and where each code is among them. Runs cost no sorting."""
    heads = np.flatnonzero(np.diff(codes, prepend=-1))
    distinct, positions = np.unique(codes[heads], return_inverse=True)
    return distinct, np.repeat(positions, np.diff(heads, append=len(codes)))


def _deliver(comm: Comm, texts: Texts, ranks: NDArray[np.int64]) -> Texts:
    """Send text i to `ranks[i]`. They arrive as by a `Route`: by source rank, in order."""
    order = np.argsort(ranks, kind="stable")
    cuts = np.searchsorted(ranks[order], np.arange(comm.size + 1))
    texts = texts.take(order)
    pieces = [texts[start:stop] for start, stop in pairwise(cuts)]
    data = comm.exchange([piece.data for piece in pieces])
    lengths = comm.exchange([piece.lengths for piece in pieces])
    return Texts.sized(np.concatenate(data), np.concatenate(lengths))
