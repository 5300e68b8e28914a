"""Parsing of numbers that may have exponents, decimal commas or thousands separators."""

import re
from typing import NamedTuple

_MAX_CHARACTERS = 400
_AMBIGUOUS = r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}"
_PATTERNS = {
    mark: rf"""(?P<sign>[-+]?)
        (?P<whole>\d* | [1-9]\d{{0,2}} (?P<gap>[{other}' ]) (?:\d{{2,3}}(?P=gap))* \d{{3}})
        (?:[{mark}](?P<fraction>\d*))?
        (?:[eE](?P<exponent>[-+]?\d{{1,4}}))?"""
    for mark, other in (".,", ",.")
}


class Number(NamedTuple):
    """Exactly `digits` times ten to the `power`."""

    digits: int
    power: int
    is_literal_integer: bool

    def integer(self) -> int | None:
        """The value, if it is whole: 1e+05 and 12.0 are."""
        if self.power >= 0:
            return int(self.digits * 10**self.power)
        whole, rest = divmod(self.digits, 10**-self.power)
        return None if rest else int(whole)

    def times(self, unit: int) -> int:
        """The value times `unit`, rounded half to even."""
        if self.power >= 0:
            return int(self.digits * unit * 10**self.power)
        return int(round(self.digits * unit, self.power) // 10**-self.power)

    def shortest(self) -> "Number":
        """Without the zeros that end its digits."""
        zeros = len(str(self.digits)) - len(str(self.digits).rstrip("0"))
        return self._replace(digits=self.digits // 10**zeros, power=self.power + zeros if self.digits else 0)

    def nearest_float(self) -> float:
        return float(f"{self.digits}e{self.power}")


def parse_number(text: str, mark: str) -> Number | None:
    """Parse `text` with `mark` as the decimal mark, or return None if it is not a number.

    Examples:
        >>> parse_number("1.234,5", ",")
        Number(digits=12345, power=-1, is_literal_integer=False)
    """
    if len(text) > _MAX_CHARACTERS or not text.isascii() or text[:1].isalpha():
        return None
    if text.isdigit():
        return Number(int(text), 0, True)
    found = re.fullmatch(_PATTERNS[mark], text, re.VERBOSE)
    if not found or not (found["whole"] or found["fraction"]):
        return None
    whole = found["whole"].replace(found["gap"], "") if found["gap"] else found["whole"]
    fraction = found["fraction"] or ""
    return Number(
        int(found["sign"] + whole + fraction),
        int(found["exponent"] or 0) - len(fraction),
        found["fraction"] is None and found["exponent"] is None,
    )


def is_number(text: str) -> bool:
    return any(parse_number(text, mark) for mark in _PATTERNS)


def ambiguous_mark(text: str) -> str | None:
    """The mark in a number such as 1,234, which may separate either decimals or thousands."""
    found = re.fullmatch(_AMBIGUOUS, text)
    return found[1] if found else None
