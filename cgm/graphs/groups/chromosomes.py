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


def bare_names(names: Texts) -> Texts:
    filled = np.flatnonzero(names.lengths)
    suspects = filled[np.isin(names.data[names.offsets[filled]], list(b"cCM"))]
    return names.replaced(suspects, map(bare_name, names.take(suspects).tolist()))
