"""The keywords whose values are text in a syntax of ours. The command parses them before NumPy loads."""

import re

from cgm.errors import InputError

OF_NUMBERS = ("sum", "min", "max", "mean")
OPERATIONS = (*OF_NUMBERS, "first", "last", "list", "distinct")
_BEDTOOLS_EQUIVALENTS = {"collapse": "list", "count": "the column 'rows', which is always written"}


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
