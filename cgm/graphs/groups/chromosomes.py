"""One spelling for a chromosome's names: UCSC has chr1 and chrM where Ensembl has 1 and MT."""

import re

import numpy as np

from cgm.graphs.groups.byte_strings import Texts

BARE_NAME = r"\d\d?[LRABD]?|[XYWZM]|MT|[IVX]{1,5}"
"""A chromosome's name without "chr"."""

_NAME = rb"(?:(?i:chr)_?0?)?(%s)(?![^\0,])" % BARE_NAME.encode()  # the first field of a group's name


def bare_name(name: bytes) -> bytes:
    """Ensembl's spelling of a chromosome. Any other name is unchanged.

    Examples:
        >>> [*map(bare_name, [b"chr2L", b"Chr01", b"chrM", b"chris", b"07"])]
        [b'2L', b'1', b'MT', b'chris', b'07']
    """
    found = re.match(_NAME, name)
    return name if found is None else {b"M": b"MT"}.get(found[1], found[1]) + name[found.end() :]


def is_numbered(name: bytes) -> bool:
    """Whether a name is that of a chromosome with two spellings."""
    return bool(re.fullmatch(_NAME, name))


def respelled(listed: list[bytes], used: set[bytes]) -> list[bytes]:
    """A list of chromosomes in the spelling of the `used` names, unless either has both.

    Examples:
        >>> respelled([b"1", b"2", b"MT", b"KI270728.1"], {b"Chr01"})
        [b'Chr01', b'chr2', b'chrM', b'KI270728.1']
    """
    by_bare = {bare_name(name): name for name in used}
    if used <= {*listed} or len(by_bare) < len(used) or len({*map(bare_name, listed)}) < len(listed):
        return listed
    is_prefixed = any(name[:3].lower() == b"chr" for name in used)

    def spelled(bare: bytes) -> bytes:
        return by_bare.get(bare, b"chr" + bare.removesuffix(b"T") if is_prefixed else bare)

    return [spelled(bare_name(name)) if is_numbered(name) else name for name in listed]


def bare_names(names: Texts) -> Texts:
    filled = np.flatnonzero(names.lengths)
    suspects = filled[np.isin(names.data[names.offsets[filled]], list(b"cCM"))]
    return names.replaced(suspects, map(bare_name, names.take(suspects).tolist()))
