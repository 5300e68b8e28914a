"""Errors for two files of one input that do not match."""

from collections.abc import Sequence

from cgm.errors import InputError
from cgm.io.options import DELIMITER_NAMES
from cgm.wording import count

_DELIMITERS = {mark: f"{name}s" for name, mark in DELIMITER_NAMES.items() if name.isalpha()}


class TwoFiles:
    """Two files, by name. The methods take a value for each, and raise `InputError` if they differ."""

    def __init__(self, name: str, other: str) -> None:
        self._name, self._other = name, other

    def refusal(self, one: str, other: str, advice: str = "") -> InputError:
        advice = advice or "the files of one input must have the same columns, in the same order"
        return InputError(f"{self._name} {one}, but {self._other} {other}; {advice}")

    def check_delimiters(self, one: str, other: str, advice: str = "") -> None:
        if one != other:
            one, other = (_DELIMITERS.get(mark, repr(mark)) for mark in (one, other))
            advice = advice or "the files of one input must have the same delimiter"
            raise self.refusal(f"separates its fields by {one}", f"by {other}", advice)

    def check_widths(self, one: int, other: int) -> None:
        if one != other:
            raise self.refusal(f"has {count(one, 'column')}", f"has {other:,}")

    def check_names(self, one: Sequence[str], other: Sequence[str]) -> None:
        for column, (name, expected) in enumerate(zip(one, other), 1):
            if _plain(name) != _plain(expected):
                raise self.refusal(f"has {name[:60]!r} as column {column}", f"has {expected[:60]!r}")
        self.check_widths(len(one), len(other))


def _plain(name: str) -> str:
    from unicodedata import normalize

    return normalize("NFKC", name).strip().casefold()
