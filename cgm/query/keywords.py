"""The keywords whose values are text in a syntax of ours. The command parses them before NumPy loads."""

import re
from typing import Any, NamedTuple

from cgm.errors import InputError

OF_NUMBERS = ("sum", "min", "max", "mean", "weighted-mean")
OPERATIONS = (*OF_NUMBERS, "first", "last", "list", "distinct", "count-distinct")
_BEDTOOLS_EQUIVALENTS = {
    "collapse": "list",
    "count_distinct": "count-distinct",
    "count": "the column 'rows', which is always written",
}


def operations(text: str) -> list[tuple[str, str]]:
    """Parse a comma-separated list of COL:OP.

    >>> operations("score:sum,4:list")
    [('score', 'sum'), ('4', 'list')]
    """
    asked = [item.rpartition(":")[::2] for item in text.split(",")]
    for column, operation in asked:
        if not column or operation not in OPERATIONS:
            item = f"{column}{':' * bool(column)}{operation}"
            equivalent = _BEDTOOLS_EQUIVALENTS.get(operation)
            hint = f"; instead of {operation}, use {equivalent}" if equivalent else ""
            raise InputError(f"{item!r} is not COL:OP, with OP one of {', '.join(OPERATIONS)}{hint}")
    return asked


class Enough(NamedTuple):
    """How much two rows must share to count as a pair."""

    length: Any = None
    """As the user gave it, until the input's units are known."""
    share: tuple[int, int] | None = None
    """The numerator and the denominator of a part of the first row."""
    is_reciprocal: bool = False


def least_overlap(given: Any, reciprocal: bool) -> Enough | None:
    """Parse a length, or a percentage.

    >>> least_overlap("12.5%", True)
    Enough(length=None, share=(125, 1000), is_reciprocal=True)
    """
    if not (isinstance(given, str) and "%" in given):
        if reciprocal:
            raise InputError("--reciprocal needs a share, as in --min-overlap 50%")
        return None if given is None else Enough(length=given)
    if found := re.fullmatch(r"(\d{0,3})(?:\.(\d{1,7}))? ?%", given.strip(), re.ASCII):
        whole, places = found[1], found[2] or ""
        if 0 < (part := int(f"0{whole}{places}")) <= (all_of_it := 100 * 10 ** len(places)):
            return Enough(share=(part, all_of_it), is_reciprocal=reciprocal)
    raise InputError(
        f"--min-overlap: {given!r} is not a percentage above 0 and up to 100, with at most 7 decimals"
    )


def size(text: str) -> int:
    """Parse a size in bytes. Units are always binary: G, GB and GiB are the same.

    >>> size("200M") == 200 * 2**20, size("1.5GB") == size("1536mib")
    (True, True)
    """
    if found := re.fullmatch(r"(\d{1,19}(?:\.\d*)?|\.\d+) ?(?:([KMGT])I?)?B?", text.upper(), re.ASCII):
        amount = int(float(found[1]) * 1024 ** " KMGT".index(found[2] or " "))
        if 0 < amount < 2**63:
            return amount
    raise InputError(f"{text!r} is not a size such as 200M or 1.5G")
