"""Turn group names into numbers, over the ranks, with no rank holding all the names."""

from __future__ import annotations

from bisect import bisect_right
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts, decode
from cgm.graphs.groups.chromosomes import bare_names, is_numbered
from cgm.graphs.groups.kernels import NameTable, hash_texts
from cgm.runtime import Blocks

if TYPE_CHECKING:
    from cgm.runtime import Comm

MAX_GROUPS = 2**31 - 1
GROUP_SEPARATOR = b"\0"
"""Separates the fields of a group name that is made from several columns of a file."""


class GroupNames:
    """The groups' names. Each stays on the rank that holds the group's first row."""

    def __init__(self, comm: Comm, names: Texts, blocks: Blocks) -> None:
        self.comm = comm
        self.blocks = blocks
        self.total = blocks.total
        self.columns: list[str] = []
        """The columns that the names came from, if they came from a table."""
        self.rowless: list[bytes] = []
        """More groups, whose codes follow `total`: those that only a target named. Every rank has all."""
        self.typed: Any = None
        """For typed columns, a function that gives this rank's names as `TypedRows`."""
        self._names = names

    def lookup(self, codes: Any) -> Texts:
        """The names of these codes. Collective; the ranks may ask for different ones."""
        if not self.rowless:
            return fetch_texts(self.blocks, codes, self._names)
        added = Texts.of(self.rowless * (self.comm.rank == self.comm.size - 1))
        blocks = Blocks(self.comm, [*self.blocks.offsets[:-1], self.total + len(self.rowless)])
        return fetch_texts(blocks, codes, Texts.concatenated([self._names, added]))

    def codes_in(self, other: GroupNames) -> tuple[NDArray[np.int64], bool]:
        """The code that `other` has for each name on this rank, or -1. Collective.

        A chromosome may have its other spelling there, unless either side has both. The second value says
        whether any had.
        """
        _refuse_two_encodings(self.comm, self._names, other._names)
        ours, theirs = canonical(self._names), canonical(other._names)
        codes = _codes_among(ours, theirs, other.blocks)
        if not self.comm.max(bool((codes < 0).any())):
            return codes, False
        respelled = np.where(
            codes < 0, _codes_among(bare_names(ours), bare_names(theirs), other.blocks), codes
        )
        return respelled, self.comm.max(bool((respelled != codes).any()))

    def numbered_chromosomes(self) -> set[bytes]:
        """The first fields such as chr1 or X, of which there can only be a few. Collective."""
        firsts = (name.partition(GROUP_SEPARATOR)[0] for name in self._names.tolist())
        return set().union(*self.comm.all_gather({*filter(is_numbered, firsts)}, "names"))

    def places_by_name(self, listed: dict[bytes, int] | None = None) -> NDArray[np.int64]:
        """The global position of each name on this rank in byte order, by a sample sort. Collective.

        Args:
            listed: a number for the first field of each name, which takes precedence over byte order.

        Raises:
            InputError: a name is not listed.
        """
        from cgm.runtime import Route

        comm, names = self.comm, self._names.tolist()
        if listed is not None:
            with comm.agreeing():
                numbers = listed_numbers(self._names, listed)
            names = [number.to_bytes(8) + name for number, name in zip(numbers, names)]
        sample = sorted(chain(*comm.all_gather(sorted(names)[:: 1 + self.total // comm.size**2], "names")))
        splitters = [sample[len(sample) * rank // comm.size] for rank in range(1, comm.size) if sample]
        owners = np.array([bisect_right(splitters, name) for name in names], np.int64)
        arrived = deliver(comm, Texts.of(names), owners).tolist()
        places = np.empty(len(arrived), np.int64)
        places[sorted(range(len(arrived)), key=arrived.__getitem__)] = Blocks.of(comm, len(arrived)).indices()
        return Route(comm, owners).reply(places)

    def strings(self, codes: Any) -> list[str]:
        """Like `lookup`, as Python strings, with commas between the fields of several columns."""
        names = self.lookup(codes).tolist()
        return [decode(name.replace(GROUP_SEPARATOR, b",") if self.columns[1:] else name) for name in names]


def _codes_among(wanted: Texts, known: Texts, blocks: Blocks) -> NDArray[np.int64]:
    """The global index in `known` of each `wanted` name; -1 unless both have it exactly once. Collective."""
    from cgm.runtime import Route

    # Equal names go to the same rank.
    comm, table, met, routes = blocks.comm, NameTable(), [], []
    for names in known, wanted:
        judges = _judges(comm, names)
        routes.append(Route(comm, judges))
        met.append(intern(table, deliver(comm, names, judges)))
    codes = np.full(table.count, -1)
    codes[met[0]] = routes[0].send(blocks.indices())
    for numbers in met:
        codes[np.bincount(numbers, minlength=table.count) > 1] = -1
    return routes[1].reply(codes[met[1]])


class Unlisted(InputError):
    """A group is missing from the user's list of groups."""


def listed_numbers(names: Texts, listed: dict[bytes, int]) -> list[int]:
    """The number that `listed` gives the first field of each name."""
    try:
        return [listed[name.partition(GROUP_SEPARATOR)[0]] for name in canonical(names).tolist()]
    except KeyError as error:
        raise Unlisted(f"the group {decode(error.args[0])[:60]!r} is not listed") from None


def fetch_texts(blocks: Blocks, indices: Any, texts: Texts) -> Texts:
    """Read `texts`, which are laid out as `blocks`, at global indices. Collective."""
    from cgm.runtime import Route

    wanted, positions = _distinct(np.asarray(indices, np.int64))
    route = Route(blocks.comm, blocks.owner(wanted))
    asked = route.send(wanted) - blocks.start
    askers = route.send(np.full(len(wanted), blocks.comm.rank))
    # Ascending indices have ascending owners, so the replies arrive in the order of `wanted`.
    return deliver(blocks.comm, texts.take(asked), askers).take(positions)


def number_groups(comm: Comm, labels: Any) -> tuple[NDArray[np.int32], GroupNames]:
    """Number the distinct labels from 0, in the order of the rows in which they first appear.

    `labels` has one name for each of this rank's rows: `Texts`, or an array whose items are
    compared as text. Takes a constant number of rounds, and memory for this rank's rows and a
    hashed share of the names.

    Examples:
        >>> from cgm.runtime import world
        >>> codes, names = number_groups(world(), ["chrX", "7", "chrX", "07"])
        >>> codes.tolist(), names.strings([2, 0])
        ([0, 1, 0, 2], ['07', 'chrX'])
    """
    table = NameTable()
    codes = intern(table, as_names(labels))
    renumbering, names = unite(comm, table)
    return renumbering[codes], names


def intern(table: NameTable, names: Texts) -> NDArray[np.int32]:
    """The numbers of `names` in `table`. New names are added to it."""
    codes = np.empty(len(names), np.int32)
    table.number(names.data, names.offsets[:-1], names.offsets[1:], codes)
    return codes


def unite(
    comm: Comm, table: NameTable, respells: bool = False, file: str = ""
) -> tuple[NDArray[np.int32], GroupNames]:
    """The global code of each number in this rank's `table`, and the names by global code.

    If it `respells`, chr1 and 1 are one group, under the name that comes first. `file` is for messages.
    """
    names = Texts(*table.names())
    _refuse_two_encodings(comm, names, file=file)
    keys = bare_names(canonical(names)) if respells else canonical(names)
    if comm.size == 1 and keys is names:
        return np.arange(len(names), dtype=np.int32), GroupNames(comm, names, Blocks.of(comm, len(names)))

    from cgm.runtime import Route

    # 1. Equal names go to the same rank, where they arrive in the order of their rows.
    judges = _judges(comm, keys)
    route = Route(comm, judges)
    met = intern(NameTable(), deliver(comm, keys, judges))
    leads = np.diff(np.maximum.accumulate(met), prepend=-1) > 0

    # 2. Each rank numbers the names whose first row it holds.
    own = route.reply(leads)
    blocks = Blocks.of(comm, int(own.sum()))
    if blocks.total > MAX_GROUPS:
        raise InputError(f"there are {blocks.total:,} groups, and the limit is {MAX_GROUPS:,}")
    proposed = (blocks.start - 1 + np.cumsum(own)).astype(np.int32)

    # 3. The other ranks that hold a name receive its number.
    codes = route.reply(route.send(proposed)[leads][met])
    return codes, GroupNames(comm, names.take(np.flatnonzero(own)), blocks)


def as_fields(values: Any) -> Texts:
    """Like `as_names`, but None and NaN are empty."""
    if isinstance(values, Texts) or np.asarray(values).dtype.kind not in "fO":
        return as_names(values)
    return as_names(np.array(["" if v is None or v != v else v for v in np.asarray(values).tolist()], object))


def _judges(comm: Comm, names: Texts) -> NDArray[np.int64]:
    hashes = np.empty(len(names), np.uint32)
    hash_texts(names.data, names.offsets, hashes)
    return (hashes % comm.size).astype(np.int64)


def as_names(labels: Any) -> Texts:
    """Labels of any type as text."""
    if isinstance(labels, Texts):
        return labels
    labels = np.asarray(labels)
    if labels.dtype.kind in "Siub":
        return Texts.padded(labels.astype("S"))
    return Texts.of(
        label if isinstance(label, bytes) else str(label).encode(errors="surrogatepass")
        for label in labels.tolist()
    )


def canonical(names: Texts) -> Texts:
    """The names normalized to NFC, so that accented letters compare equal however they were stored."""
    accented = names.beyond_ascii()
    if not len(accented):
        return names
    from unicodedata import normalize

    spellings = (name.decode(errors="surrogateescape") for name in names.take(accented).tolist())
    return names.replaced(accented, (normalize("NFC", s).encode(errors="surrogateescape") for s in spellings))


def _refuse_two_encodings(comm: Comm, *sets: Texts, file: str = "") -> None:
    """A name in UTF-8 would not meet the same name in another encoding. Collective."""
    accented = (
        name
        for names in sets
        if len(indices := names.beyond_ascii())
        for name in names.take(indices).tolist()
    )
    examples = {decode(name).encode() == name: decode(name[:60]) for name in accented}
    examples = dict(chain(*(theirs.items() for theirs in comm.all_gather(examples, "encodings"))))
    if len(examples) > 1:
        cause = f"the name '{examples[True]}' is UTF-8, but '{examples[False]}' is not"
        raise InputError(f"{file and f'{file}: '}{cause}; save all rows as UTF-8")


def _distinct(codes: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The distinct codes, ascending, and where each code is among them. Adjacent repeats are not sorted."""
    heads = np.flatnonzero(np.diff(codes, prepend=-1))
    distinct, positions = np.unique(codes[heads], return_inverse=True)
    return distinct, np.repeat(positions, np.diff(heads, append=len(codes)))


def deliver(comm: Comm, texts: Texts, ranks: NDArray[np.int64]) -> Texts:
    """Send text i to `ranks[i]`. They arrive as by a `Route`: by source rank, in order."""
    order = np.argsort(ranks, kind="stable")
    cuts = np.searchsorted(ranks[order], np.arange(comm.size + 1))
    texts = texts.take(order)
    pieces = [texts[start:stop] for start, stop in pairwise(cuts)]
    data = comm.exchange([piece.data for piece in pieces])
    lengths = comm.exchange([piece.lengths for piece in pieces])
    return Texts.sized(np.concatenate(data), np.concatenate(lengths))
