"""Formatting of numbers, lists and sentences for messages."""

from __future__ import annotations

import re

_OPPOSITES = {"half-open": "inclusive=False", "month-first": "day_first=False", "no-header": "header=False"}
_SWITCHES = """inclusive day-first header closed overnight stranded sorted skip-invalid skip-empty
    skip-isolated split verify reciprocal escape-formulas count-files per-group histogram label-attribute
    length"""
_SETTINGS = """start end duration group weight unit epoch as-of gap feature format decimal delimiter encoding
    graph memory limit genome target bin aggregate min-overlap min-length at-least before after plot tracks
    tz at turnover at-most capacity title"""
_PROSE = "and|or|is|the|if|to|for|in|applies|takes|needs|counts|cannot|with|allows|may|so"


def number(amount: float) -> str:
    """`amount` with thousands separators, and without the noise of binary fractions.

    >>> number(1234567), number(0.1 + 0.2)
    ('1,234,567', '0.3')
    """
    return f"{amount:,}" if isinstance(amount, int) else f"{amount:,.12g}"


def inflected(noun: str, amount: int, plural: str | None = None) -> str:
    """The noun's singular or plural, to go with `amount`."""
    return noun if amount == 1 else plural or noun + "s"


def count(amount: int, noun: str, plural: str | None = None) -> str:
    """`amount` followed by the noun's singular or plural.

    >>> count(1, "row"), count(2000, "row"), count(0, "vertex", "vertices")
    ('1 row', '2,000 rows', '0 vertices')
    """
    return f"{amount:,} {inflected(noun, amount, plural)}"


def with_count(template: str, amount: int) -> str:
    """Replace ``{noun}`` in the template with `amount` and that noun.

    >>> with_count("left out {job step} of the log", 2)
    'left out 2 job steps of the log'
    """
    before, _, rest = template.partition("{")
    noun, _, after = rest.partition("}")
    return before + count(amount, noun) + after


def listing(items: list[str]) -> str:
    """Join the items with commas and a final "and".

    >>> listing(["line 2", "line 5", "line 9"])
    'line 2, line 5 and line 9'
    """
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def sentence(clause: str) -> str:
    """The clause with a capital and, unless it ends in a table, a full stop.

    >>> sentence("skipped 2 rows")
    'Skipped 2 rows.'
    """
    return clause[:1].upper() + clause[1:] + ("" if clause.endswith(".") or "\n" in clause else ".")


def printable(text: str) -> str:
    r"""`text` with control characters escaped, since it may come from a file or a file name.

    >>> print(printable("chr\x1b[2J1"))
    chr\x1b[2J1
    """
    return "".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in text)


def size_text(amount: float) -> str:
    """Format a size as ``--memory`` accepts it.

    >>> size_text(99), size_text(200 * 2**20), size_text(1.5 * 2**30)
    ('99B', '200M', '1.5G')
    """
    power = min((max(int(amount), 1).bit_length() - 1) // 10, 4)
    amount /= 1024**power
    return (f"{amount:.0f}" if amount >= 100 else f"{amount:.3g}") + "BKMGT"[power]


def as_keywords(message: str) -> str:
    """A message's flags as the keywords that Python takes.

    >>> as_keywords("add --group a,b or --start 2, and pass --half-open or --overnight; see --as-of TIME")
    "add group='a,b' or start=2, and pass inclusive=False or overnight=True; see as_of=TIME"
    """

    def keyword(found: re.Match[str]) -> str:
        flag, word = found[1], found[2] or ""
        if flag in _OPPOSITES or flag in _SWITCHES.split():
            return _OPPOSITES.get(flag, f"{flag.replace('-', '_')}=True") + f" {word}" * bool(word)
        if flag not in _SETTINGS.split():
            return found[0]
        name = flag.replace("-", "_")
        if not word or re.fullmatch(_PROSE, word):
            return f"{name}=" + f" {word}" * bool(word)
        value = word if word.isupper() or word.isdigit() else repr(word)
        return f"{name}={'None' if (name, word) == ('limit', 'none') else value}"

    return re.sub(r"(?<![\w'-])--([a-z]+(?:-[a-z]+)*)(?: (\w+(?:[,.:]\w+)*%?|[,.](?!\w)))?", keyword, message)
